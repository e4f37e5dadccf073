package convert

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"faintrack/internal/read/table"
	"faintrack/internal/text"
)

const choiceVersion = 1

// Choice is what a reader of the report has made of the tracks that it listed.
type Choice struct {
	Version int `json:"version"`
	// Smoothed says that the ids are those of tracks-smoothed.csv.
	Smoothed  bool      `json:"smoothed"`
	Accepted  []trackID `json:"accepted"`
	Undecided []trackID `json:"undecided"`
}

// trackID refuses a null, which an int would take for track 0.
type trackID int

func (id *trackID) UnmarshalJSON(value []byte) error {
	number, err := strconv.Atoi(string(value))
	if err != nil {
		return fmt.Errorf("%.20q is not the id of a track", value)
	}
	*id = trackID(number)
	return nil
}

// ReadChoice reads the file that the report saves.
func ReadChoice(path string) (c Choice, err error) {
	content, err := text.ReadFile(path, 64<<20)
	if err != nil {
		return c, err
	}
	if err = json.Unmarshal([]byte(content), &c); err == nil && c.Version < 1 {
		err = errors.New("it has no version")
	}
	switch {
	case err != nil:
		return c, fmt.Errorf("%s is not a choice of tracks: %w; make one with \"Save choice\" in the report", path, err)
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
		_, found := slices.BinarySearch(chosen, trackID(p.ID))
		return !found
	})
	return tracks
}
