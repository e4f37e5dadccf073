package convert

import (
	"encoding/json"
	"fmt"
	"slices"

	"faintrack/internal/read/table"
	"faintrack/internal/text"
)

const choiceVersion = 1

// Choice is what a reader of the report has made of the tracks that it listed.
type Choice struct {
	Version int `json:"version"`
	// Smoothed says that the ids are those of tracks-smoothed.csv.
	Smoothed  bool  `json:"smoothed"`
	Accepted  []int `json:"accepted"`
	Undecided []int `json:"undecided"`
}

// ReadChoice reads the file that the report saves.
func ReadChoice(path string) (c Choice, err error) {
	content, err := text.ReadFile(path, 64<<20)
	if err != nil {
		return c, err
	}
	switch err := json.Unmarshal([]byte(content), &c); {
	case err != nil || c.Version < 1:
		return c, fmt.Errorf("%s is not a choice of tracks; make one with \"Save choice\" in the report", path)
	case c.Version > choiceVersion:
		return c, fmt.Errorf("%s is of version %d, and this release reads version %d", path, c.Version, choiceVersion)
	}
	return c, nil
}

// Apply keeps the tracks that were accepted or, if none was, those that were not rejected.
func (c Choice) Apply(tracks table.Tracks) table.Tracks {
	chosen := c.Accepted
	if len(chosen) == 0 {
		chosen = c.Undecided
	}
	slices.Sort(chosen)
	tracks.Points = slices.DeleteFunc(tracks.Points, func(p table.Point) bool {
		_, found := slices.BinarySearch(chosen, p.ID)
		return !found
	})
	return tracks
}
