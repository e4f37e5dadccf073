package result

import (
	"cmp"
	"fmt"
	"strings"

	"faintrack/configs"
	"faintrack/internal/runinfo"
	"faintrack/internal/text"
	"faintrack/internal/trackers/offline"
	"faintrack/model"
	"faintrack/stages/link"
	"faintrack/stages/score"
)

// summaryVersion is that of the format of summary.json.
const summaryVersion = 1

// Summary is the content of summary.json.
type Summary struct {
	Version int `json:"version"`
	// Command is track or search, and empty for a run.
	Command string `json:"command,omitempty"`
	// Partial says that the files do not cover the run from its start to its end.
	Partial    bool `json:"partial"`
	FirstFrame int  `json:"first_frame"`
	Frames     int  `json:"frames"`
	Tracks     int  `json:"tracks"`
	// Points is the number of rows in tracks.csv.
	Points            int `json:"points"`
	DroppedComponents int `json:"dropped_components"`
	// SkippedFrames counts the frames of a live sensor that were not tracked.
	SkippedFrames int `json:"skipped_frames"`
	// MissingFrames counts those in the gaps of a live run's files.
	MissingFrames   int             `json:"missing_frames,omitempty"`
	Seconds         float64         `json:"seconds"`
	SecondsPerFrame float64         `json:"seconds_per_frame"`
	GOSPA           *model.Score    `json:"gospa,omitempty"`
	GOSPASmoothed   *model.Score    `json:"gospa_smoothed,omitempty"`
	Identity        *score.Identity `json:"identity,omitempty"`
	// Search and Crowd are nil for a run.
	Search *offline.Searched `json:"search,omitempty"`
	Crowd  *link.Crowd       `json:"crowd,omitempty"`
	// Learned is what had been worked out from the frames by the last, and StillSpots counts the spots of that frame which the scene holds.
	Learned    model.Learned `json:"learned,omitzero"`
	StillSpots int           `json:"still_spots,omitempty"`
	// Unmatched are the frames that were not found on the scene, and Elsewhere those of another field than most show.
	Unmatched Spans `json:"unmatched_frames,omitempty"`
	Elsewhere Spans `json:"other_field_frames,omitempty"`
	// Credits are those that the files give.
	Credits runinfo.Credits `json:"credits,omitzero"`
	// Hints say what seems wrong with the run, and what to try.
	Hints  []string       `json:"hints"`
	Config configs.Config `json:"config"`
}

// String is the summary for people.
func (s Summary) String() string {
	var b strings.Builder
	name := cmp.Or(s.Command, s.Config.Tracker)
	fmt.Fprintf(&b, "%s: %s in %s (%.2f s)\n", name, text.Count(s.Tracks, "track"), text.Count(s.Frames, "frame"), s.Seconds)
	if s.Learned.Frames > 0 {
		fmt.Fprintf(&b, "Chose %s.\n", s.Config.Choices(s.Learned))
	}
	if s.Command == "track" {
		fmt.Fprintln(&b, s.Search)
	}
	if s.StillSpots > 0 {
		fmt.Fprintf(&b, "Left out %s.\n", text.Count(s.StillSpots, "still spot"))
	}
	for _, line := range s.strays() {
		fmt.Fprintln(&b, line)
	}
	if s.GOSPA != nil {
		fmt.Fprintln(&b, DescribeScore(*s.GOSPA))
	}
	if s.GOSPASmoothed != nil {
		fmt.Fprintln(&b, "Smoothed:", DescribeScore(*s.GOSPASmoothed))
	}
	if i := s.Identity; i != nil {
		fmt.Fprintf(&b, "Found %d of %s, after %.1f frames on average; switches %d, fragments %d\n",
			i.Found, text.Count(i.Targets, "target"), i.FramesToConfirm, i.Switches, i.Fragments)
	}
	if s.Search != nil && s.Search.Depth != nil {
		fmt.Fprintln(&b, s.Search.Depth)
	}
	if s.SkippedFrames > 0 {
		fmt.Fprintf(&b, "Skipped %s from the sensor.\n", text.Count(s.SkippedFrames, "frame"))
	}
	if s.Partial {
		fmt.Fprintf(&b, "The run is partial: the files hold frames %d to %d.\n", s.FirstFrame, s.FirstFrame+s.Frames+s.MissingFrames-1)
	}
	if s.MissingFrames > 0 {
		fmt.Fprintf(&b, "They lack %s; events.csv says which.\n", text.Count(s.MissingFrames, "frame"))
	}
	return b.String()
}

// DescribeScore puts an average score in one line.
func DescribeScore(s model.Score) string {
	return fmt.Sprintf("RMS GOSPA %.3f (localisation %.3f, false %.3f, missed %.3f)", s.Total, s.Localisation, s.False, s.Missed)
}
