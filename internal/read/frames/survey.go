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

// setCalibrationApart comes before the names of the files are looked at, since those of darks and flats follow patterns of their own.
func (o Options) setCalibrationApart(l *listing) {
	if !slices.ContainsFunc(o.formats(), func(f format) bool { return f.mainFirst && hasExtension(l.files[0], f.extensions...) }) {
		return
	}
	o.among, l.headers = asPictures, map[string]member{}
	var frames []string
	var calibration []member
	for _, path := range l.files {
		m, err := o.header(path)
		if err == nil && m.facts.Role != "" {
			calibration = append(calibration, m)
			continue
		}
		if frames = append(frames, path); err == nil { // else it may yet be left out by its name
			l.headers[path] = m
		}
	}
	if frames != nil {
		l.files, l.calibration = frames, calibration
	}
}

func (o Options) header(path string) (member, error) {
	s, err := o.openFile(path)
	if err != nil {
		return member{}, err
	}
	return member{path, s.shape(), s.facts, nil}, s.close()
}

// survey reads the headers, and puts the files in the order of their dates.
// The first file settles whether a few planes in each are channels.
func (o *Options) survey(found *listing) (members []member, err error) {
	if len(found.files) == 1 {
		s, err := o.openFile(found.files[0])
		if err != nil {
			return nil, err
		}
		return []member{{s.path, s.shape(), s.facts, s}}, nil
	}
	for _, path := range found.files {
		m, known := found.headers[path]
		if !known || o.among != asPictures {
			if m, err = o.header(path); err != nil {
				return nil, err
			}
		}
		if members = append(members, m); m.shape.Frames > 1 {
			o.among = asStacks
		}
	}
	if found.calibration != nil { // they may have taken some of the numbers
		found.places = nil
	}
	if !o.Untimed {
		sortByDate(found, members)
	}
	return members, nil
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
		about.Notes = append(about.Notes, facts.Notes...)
	}
	about.Pixel, about.Unit, about.Skies = facts.Pixel, facts.Unit, facts.Skies
	about.Credits, about.Shots = facts.Credits, facts.Shots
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
