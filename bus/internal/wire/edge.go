// Package wire is the protocol: the edges of a run, what they keep, and the bytes of their messages. It imports
// runinfo and the layers below, and not NATS.
package wire

import (
	"fmt"
	"regexp"
	"slices"
)

// Edge is one link of the pipeline.
type Edge string

const (
	EdgeConfig    Edge = "config"
	EdgeSensor    Edge = "sensor"
	EdgeRaw       Edge = "raw"
	EdgeMemory    Edge = "memory"
	EdgeFrames    Edge = "frames"
	EdgePixels    Edge = "pixels"
	EdgeTruth     Edge = "truth"
	EdgePrior     Edge = "prior"
	EdgePosterior Edge = "posterior"
	EdgeTracks    Edge = "tracks"
	EdgeScore     Edge = "score"
	// EdgeConfirmed has the track reports of a live run. It alone may go on after an end.
	EdgeConfirmed Edge = "confirmed"
)

// DataEdges have a message for each frame. They are listed in the order of writing.
var DataEdges = []Edge{EdgeRaw, EdgePixels, EdgeTruth, EdgeFrames, EdgePrior, EdgePosterior, EdgeTracks, EdgeScore}

// AllEdges ends with the one by which a run is known to exist.
var AllEdges = append(slices.Clone(DataEdges), EdgeSensor, EdgeMemory, EdgeConfirmed, EdgeConfig)

// StatusSubject is where the stages of a run answer for themselves. It has no stream.
func StatusSubject(run string) string { return Edge("status").Subject(run) }

// PlainSubject is where the broker repeats each track report that it stores. It has no stream.
func PlainSubject(run string) string { return Edge("json").Subject(run) }

func (e Edge) Subject(run string) string { return "tbd." + run + "." + string(e) }

// Stream is unambiguous because no edge has an underscore in its name.
func (e Edge) Stream(run string) string { return "tbd_" + run + "_" + string(e) }

var runName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_-]{0,63}$`)

// CheckName refuses a run name that could be more than plain text in a subject
// or in the broker's paths.
func CheckName(run string) error {
	if !runName.MatchString(run) {
		return fmt.Errorf("%q cannot name a run; use up to 64 letters, digits, '-' and '_', starting with a letter or digit", run)
	}
	return nil
}
