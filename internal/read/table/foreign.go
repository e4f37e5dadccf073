package table

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"log/slog"
	"math"
	"strconv"
	"strings"

	"faintrack/model"
)

// readMOT reads MOTChallenge's boxes: frame, id, left, top, width, height, confidence, and two or three more.
// Frames and pixels count from 1.
func readMOT(path, content string) (t Tracks, isMOT bool, err error) {
	s, ids, seen := newSheet(path, content), namer{}, map[[2]int]bool{}
	for line, ok := s.next(); ok; line, ok = s.next() {
		cells := strings.Fields(strings.ReplaceAll(line, ",", " "))
		var v [7]float64
		valid := len(cells) == 9 || len(cells) == 10
		for i := 0; valid && i < len(v); i++ {
			v[i], err = numberStyle{'.'}.parse("", cells[i])
			valid = err == nil
		}
		if valid = valid && isIndex(v[0]-1) && v[1] == math.Trunc(v[1]) && v[4] >= 0 && v[5] >= 0; !valid {
			return t, isMOT, s.errorf("this is no row of MOTChallenge's, like those before it")
		}
		if isMOT = true; len(cells) == 9 && v[6] == 0 { // a true box that is not to be counted
			continue
		}
		if v[1] < 0 { // a detection
			cells[1] = fmt.Sprint("line ", s.line)
		}
		p := Point{Frame: int(v[0]) - 1, Target: model.Target{ID: ids.of(cells[1]), Position: model.Pair{v[2] - 1 + v[4]/2, v[3] - 1 + v[5]/2}}}
		if seen[[2]int{p.Frame, p.ID}] {
			return t, true, s.errorf("frame %s has id %s already", cells[0], cells[1])
		}
		seen[[2]int{p.Frame, p.ID}], t.Points = true, append(t.Points, p)
	}
	if t.Counted = true; isMOT {
		slog.Info("the table has no header, and is read as MOTChallenge's boxes", "file", path)
	}
	return t, isMOT, s.err
}

// xmlReader gathers the tracks of the ISBI 2012 challenge, of TrackMate's export in that form, or of its own model.
type xmlReader struct {
	Tracks
	known  bool
	track  int
	spots  map[string]Point
	seen   map[[2]int]bool
	extras namer
	// owners has the track of each point. shown has those that passed TrackMate's filters, and is nil if it has none.
	owners []int
	shown  map[int]bool
}

func readXML(path, content string) (Tracks, error) {
	r := &xmlReader{Tracks: Tracks{Counted: true}, track: -1, spots: map[string]Point{}, seen: map[[2]int]bool{}, extras: namer{}}
	decoder := xml.NewDecoder(strings.NewReader(content))
	decoder.CharsetReader = func(_ string, in io.Reader) (io.Reader, error) { return in, nil } // it has been decoded
	for {
		token, err := decoder.Token()
		if element, ok := token.(xml.StartElement); ok {
			err = r.take(element)
		}
		switch line, _ := decoder.InputPos(); {
		case err == io.EOF && !r.known: //nolint:errorlint // it is never wrapped
			return Tracks{}, fmt.Errorf("%s is XML, but neither TrackMate's nor that of the ISBI challenge", path)
		case err == io.EOF: //nolint:errorlint // likewise
			return r.filtered(), nil
		case err != nil:
			return Tracks{}, fmt.Errorf("%s, line %d: %w", path, line, err)
		}
	}
}

func (r *xmlReader) take(element xml.StartElement) (err error) {
	values := map[string]string{}
	for _, a := range element.Attr {
		values[a.Name.Local] = a.Value
	}
	point := func(names ...string) (p Point) {
		var v [3]float64
		for i, name := range names {
			var bad error
			v[i], bad = numberStyle{'.'}.parse(name, values[name])
			err = cmp.Or(err, bad)
		}
		if !isIndex(v[0]) {
			err = cmp.Or(err, fmt.Errorf("%s is %q, but must be a whole number from 0 on", names[0], values[names[0]]))
		}
		return Point{Frame: int(v[0]), Target: model.Target{Position: model.Pair{v[1], v[2]}}}
	}
	switch element.Name.Local {
	case "TrackContestISBI2012", "Tracks", "Model":
		r.known, r.Unit = true, lengthUnit(values["spaceUnits"]+values["spatialunits"])
	case "particle":
		r.track++
	case "detection":
		if !isBlank(values["x"]) && !isBlank(values["y"]) {
			r.add(point("t", "x", "y"))
		}
	case "Spot":
		r.spots[values["ID"]] = point("FRAME", "POSITION_X", "POSITION_Y")
	case "Track":
		r.track = r.extras.of(values["TRACK_ID"])
	case "FilteredTracks":
		r.shown = map[int]bool{}
	case "TrackID":
		if r.shown != nil {
			r.shown[r.extras.of(values["TRACK_ID"])] = true
		}
	case "Edge":
		for _, end := range []string{values["SPOT_SOURCE_ID"], values["SPOT_TARGET_ID"]} {
			if p, waits := r.spots[end]; waits {
				r.add(p)
				delete(r.spots, end)
			}
		}
	}
	return err
}

// add gives the second spot of a track in one frame an id of its own.
func (r *xmlReader) add(p Point) {
	if p.ID = r.track; r.seen[[2]int{p.Frame, p.ID}] {
		p.ID = r.extras.of("spot "+strconv.Itoa(len(r.Points))) - 1
	}
	r.seen[[2]int{p.Frame, p.ID}], r.Points = true, append(r.Points, p)
	r.owners = append(r.owners, r.track)
}

// filtered returns the tracks without those that the user has filtered out.
func (r *xmlReader) filtered() Tracks {
	t := r.Tracks
	t.Points = nil
	for i, p := range r.Points {
		if r.shown == nil || r.shown[r.owners[i]] {
			t.Points = append(t.Points, p)
		}
	}
	return t
}
