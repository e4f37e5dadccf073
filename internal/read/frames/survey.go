package frames

import (
	"cmp"
	"fmt"
	"slices"

	"faintrack/internal/read/frames/array"
)

// member is what the header of one file of a sequence says.
type member struct {
	path  string
	shape Shape
	facts array.Facts
	// open is nil, unless the file is the only one.
	open *stack
}

// survey reads the headers, sets the calibration files apart, and puts the rest in the order of their dates.
// The first file settles whether a few planes in each are channels.
func (o *Options) survey(found *listing) (members, calibration []member, err error) {
	for _, path := range found.files {
		s, err := o.openFile(path)
		if err != nil {
			return nil, nil, err
		}
		if len(found.files) == 1 {
			return []member{{path, s.shape(), s.facts, s}}, nil, nil
		}
		if members = append(members, member{path, s.shape(), s.facts, nil}); s.shape().Frames > 1 {
			o.among = asStacks
		}
		if err := s.close(); err != nil {
			return nil, nil, err
		}
	}

	if slices.ContainsFunc(members, func(m member) bool { return m.facts.Role == "" }) {
		members = slices.DeleteFunc(members, func(m member) bool {
			if m.facts.Role != "" {
				calibration = append(calibration, m)
			}
			return m.facts.Role != ""
		})
	}
	if calibration != nil {
		found.places = nil
	}
	if !o.Untimed {
		sortByDate(found, members)
	}
	return members, calibration, nil
}

// sortByDate trusts only a clock that gives each file a date of its own.
func sortByDate(found *listing, members []member) {
	dates := map[float64]bool{}
	for _, m := range members {
		if c := m.facts.Clocks; len(c) > 0 && c[0].Dated && !c[0].Daily && len(c[0].Seconds) > 0 && c[0].Name == members[0].facts.Clocks[0].Name {
			dates[c[0].Seconds[0]] = true
		} else {
			return
		}
	}
	byDate := func(a, b member) int { return cmp.Compare(a.facts.Clocks[0].Seconds[0], b.facts.Clocks[0].Seconds[0]) }
	if len(dates) == len(members) && !slices.IsSortedFunc(members, byDate) {
		slices.SortFunc(members, byDate)
		found.notes = append(found.notes, "the files go in the order of "+members[0].facts.Clocks[0].Name+", which is not that of their names")
		found.places = nil
	}
}

// describeFacts adds the times and the geometry of the files. Their numbers have some places, if they have gaps.
func (o Options) describeFacts(about *Description, members []member, places []float64) {
	facts, frames := members[0].facts, members[0].shape.Frames
	if len(members) > 1 {
		var parts []array.Facts
		var counts []int
		frames = 0
		for _, m := range members {
			parts, counts, frames = append(parts, m.facts), append(counts, m.shape.Frames), frames+m.shape.Frames
		}
		facts = array.Gather(parts, counts)
	}
	about.Pixel, about.Unit, about.Skies = facts.Pixel, facts.Unit, facts.Skies
	if o.Untimed {
		return
	}
	timing, notes := timingOf(facts, frames)
	about.Timing, about.Notes = timing, append(about.Notes, notes...)
	if dated := timing.Source != "" && timing.Interval != facts.Interval; places == nil || dated {
		return
	}
	missing := int(places[len(places)-1]) + 1 - len(places)
	if len(places) != frames {
		about.Notes = append(about.Notes, fmt.Sprintf("by their numbers %d of the files are missing, and no time is allowed for them; --times gives the true times", missing))
		return
	}
	about.Timing.Source, about.Timing.Steps = "the numbers of the files", places
	about.Notes = append(about.Notes, fmt.Sprintf("by their numbers %d of the files are missing, and each gap is taken as a pause; --times gives other times", missing))
}
