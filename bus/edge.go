package bus

import (
	"fmt"
	"regexp"
	"slices"
)

// edge is one link of the pipeline.
type edge string

const (
	edgeConfig    edge = "config"
	edgeSensor    edge = "sensor"
	edgeRaw       edge = "raw"
	edgeMemory    edge = "memory"
	edgeFrames    edge = "frames"
	edgePixels    edge = "pixels"
	edgeTruth     edge = "truth"
	edgePrior     edge = "prior"
	edgePosterior edge = "posterior"
	edgeTracks    edge = "tracks"
	edgeScore     edge = "score"
)

// dataEdges have a message for each frame. They are listed in the order of writing.
var dataEdges = []edge{edgeRaw, edgePixels, edgeTruth, edgeFrames, edgePrior, edgePosterior, edgeTracks, edgeScore}

// allEdges ends with the one by which a run is known to exist.
var allEdges = append(slices.Clone(dataEdges), edgeSensor, edgeMemory, edgeConfig)

// statusSubject is where the stages of a run answer for themselves. It has no stream.
func statusSubject(run string) string { return edge("status").subject(run) }

func (e edge) subject(run string) string { return "tbd." + run + "." + string(e) }

// stream is unambiguous because no edge has an underscore in its name.
func (e edge) stream(run string) string { return "tbd_" + run + "_" + string(e) }

var runName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_-]{0,63}$`)

// CheckName refuses a run name that could be more than plain text in a subject
// or in the broker's paths.
func CheckName(run string) error {
	if !runName.MatchString(run) {
		return fmt.Errorf("%q cannot name a run; use up to 64 letters, digits, '-' and '_', starting with a letter or digit", run)
	}
	return nil
}
