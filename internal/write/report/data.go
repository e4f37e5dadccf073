package report

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"faintrack/internal/write/figure"
	"faintrack/model"
	"faintrack/stages/search"
)

// This file writes the data that page/run.js reads.

// about is all that is not a list.
type about struct {
	Title   string     `json:"title"`
	Tracker string     `json:"tracker"`
	Rows    int        `json:"rows"`
	Columns int        `json:"columns"`
	Cell    model.Pair `json:"cell"`
	Origin  model.Pair `json:"origin"`
	PSF     model.Pair `json:"psf"`
	Stretch float64    `json:"stretch"`
	Bin     int        `json:"bin"`

	First     int `json:"first"`
	Latest    int `json:"latest"`
	PointStep int `json:"pointStep"`
	// Strength says what a track's strength is: "amplitude" or "rate".
	Strength  string   `json:"strength"`
	SpeedUnit string   `json:"speedUnit"`
	Colours   []string `json:"colours"`
	Notes     []string `json:"notes"`
	Settings  string   `json:"settings"`

	Clock     clock         `json:"clock"`
	Search    bool          `json:"search"`
	Depth     *search.Depth `json:"depth"`
	DepthText string        `json:"depthText"`
}

type pathData struct {
	ID       int         `json:"id"`
	First    int         `json:"first"`
	Older    bool        `json:"older,omitempty"`
	Frames   int         `json:"frames"`
	Strength float32     `json:"strength"`
	Speed    float32     `json:"speed"`
	Points   polyline    `json:"points"`
	Patches  *patches    `json:"patches,omitempty"`
	Curves   *curvesData `json:"curves,omitempty"`
	*target
}

// polyline is written as one flat list, with no more digits than can be seen.
type polyline []point

func (line polyline) MarshalJSON() ([]byte, error) {
	text := []byte{'['}
	add := func(v float64, digits int) { text = strconv.AppendFloat(append(text, ','), v, 'g', digits, 32) }
	for _, p := range line {
		text = strconv.AppendInt(text, int64(p.frame), 10)
		for _, v := range [...]float32{p.column, p.row, p.ground[0] - p.column, p.ground[1] - p.row} {
			add(math.Round(float64(v)*100)/100, -1)
		}
		for _, v := range [...]float32{p.covariance[0], p.covariance[1], p.covariance[2], p.existence, p.strength} {
			add(float64(v), 3)
		}
		text = append(text, ',')
	}
	text[len(text)-1] = ']'
	return text, nil
}

// WriteData writes the report as JSON, without the pictures before a frame.
func (r *Report) WriteData(w io.Writer, from int) error {
	about, err := r.about()
	if err != nil {
		return err
	}
	start, _ := slices.BinarySearchFunc(r.frames, from, func(f frame, index int) int { return cmp.Compare(f.Index, index) })

	// The lists go out an item at a time, so the page is never whole in memory.
	out := bufio.NewWriter(w)
	fmt.Fprint(out, `{"about":`)
	room := maxPage - r.weight()
	err = cmp.Or(
		json.NewEncoder(out).Encode(about),
		writeList(out, "frames", r.frames[start:], func(f frame) any { return f }),
		writeList(out, "truth", r.truth.sorted(), func(p *path) any { return p.data() }),
	)
	// The page shows the smoothed tracks first, so their table comes first in the room that is left.
	if r.smoothed.byID != nil {
		err = cmp.Or(err, r.writeSet(out, "smoothed", &r.smoothed, r.smoothedScores, packed(r.Tables[1], &room)))
	}
	err = cmp.Or(err, r.writeSet(out, "plain", &r.tracks, r.scores, packed(r.Tables[0], &room)))
	fmt.Fprint(out, "}")
	return cmp.Or(err, out.Flush())
}

func (p *path) data() pathData {
	return pathData{
		ID: p.id, First: p.born, Older: p.older, Frames: p.frames, Strength: narrow(p.strength / float64(p.frames)), Speed: p.travel.mean(),
		Points: p.line(), Patches: p.stack.patches(),
	}
}

// writeSet writes one set of tracks, with all that is said of it.
func (r *Report) writeSet(out *bufio.Writer, name string, set *paths, scores scores, table []byte) error {
	var gospa *[4]float32
	if len(scores.spans) > 0 {
		gospa = new(join(scores.spans).rms())
	}
	fmt.Fprintf(out, `,%q:{"count":%d,"gospa":`, name, r.count(set))
	encoder := json.NewEncoder(out)
	err := encoder.Encode(gospa)
	fmt.Fprint(out, `,"table":`)
	err = cmp.Or(err, encoder.Encode(table),
		writeList(out, "scores", scores.spans, func(s span) any { return []any{s.first, s.rms()} }),
		writeList(out, "tracks", set.sorted(), func(p *path) any {
			data := p.data()
			if set == &r.tracks {
				data.Curves, data.target = r.curves(p.id), r.target(p.id)
			}
			if r.rolling { // which may have passed over some
				data.Frames = p.last.frame + 1 - p.born
			}
			return data
		}),
	)
	return cmp.Or(err, out.WriteByte('}'))
}

func writeList[T any](out *bufio.Writer, name string, items []T, data func(T) any) error {
	fmt.Fprintf(out, ",%q:[", name)
	encoder := json.NewEncoder(out) // it escapes <, so no text can end the script element
	for i, item := range items {
		if i > 0 {
			fmt.Fprint(out, ",")
		}
		if err := encoder.Encode(data(item)); err != nil {
			return err
		}
	}
	return out.WriteByte(']')
}

func (r *Report) about() (about, error) {
	var settings strings.Builder
	encoder := yaml.NewEncoder(&settings)
	encoder.SetIndent(2)
	config, grid := r.header.Config, r.sensor.Grid
	config.Scenario.Targets = nil // they are the truth, and can be of any size
	err := cmp.Or(encoder.Encode(config), encoder.Close())

	a := about{
		Title: r.title, Tracker: config.Tracker, Rows: grid.Rows, Columns: grid.Columns, Cell: grid.Cell, Origin: grid.Origin,
		PSF: r.sensor.PSF.Width, Stretch: figure.Stretch(grid), Bin: r.camera.bin,
		First: r.first, Latest: r.latest, PointStep: r.pointStep,
		Strength: "amplitude", SpeedUnit: r.speedUnit, Notes: r.notes(), Clock: r.clock(), Settings: settings.String(),
	}
	if r.Found != nil {
		if a.Tracker, a.Search, a.Depth = r.Found.Command(), true, r.Found.Searched.Depth; a.Depth != nil {
			a.DepthText = a.Depth.String()
		}
	}
	if r.intensities {
		a.Strength = "rate"
	}
	for _, c := range figure.TrackColours {
		a.Colours = append(a.Colours, fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B))
	}
	return a, err
}

// count returns the number of tracks in a set, with those for which there was no room.
func (r *Report) count(set *paths) int {
	if r.rolling {
		return len(set.byID)
	}
	if r.Found != nil {
		return len(r.Found.Targets)
	}
	return max(set.seen, len(set.byID))
}

// notes tell the reader what seems wrong with the run, and what has been left out.
func (r *Report) notes() []string {
	notes := append([]string{}, r.Hints...)
	note := func(due bool, format string, args ...any) {
		if due {
			notes = append(notes, fmt.Sprintf(format, args...))
		}
	}
	note(r.Partial, "The run is partial: these are frames %d to %d.", r.first, r.latest)
	note(r.rolling && r.first > 0, "Only the latest frames are shown.")
	note(r.frameStep > r.pointStep, "Thinned to keep the page small: the player has one frame in %d.", r.frameStep)
	note(r.pointStep > 1, "There are over %d positions, so the player and the paths have one frame in %d; the CSV files have them all.", maxPoints, r.pointStep)
	note(r.scores.step > 1, "The GOSPA is averaged over spans of %d frames.", r.scores.step)
	note(r.camera.bin > 1, "Each pixel of a picture is the mean of %d × %[1]d cells.", r.camera.bin)
	note(r.count(&r.tracks) > len(r.tracks.byID), "Not all the tracks are shown; the longer ones are preferred.")
	note(r.prepared, "The run kept no raw frames, so these are the frames as the tracker saw them.")
	pictured := slices.ContainsFunc(r.frames, func(f frame) bool { return f.JPEG != nil })
	note(!pictured && len(r.frames) > 0, "There are no pictures: a hub keeps only tracks, and a user may be allowed no more.")
	note(pictured && slices.ContainsFunc(r.frames, func(f frame) bool { return f.JPEG == nil }), "Some frames have no picture, because the run had moved on.")
	return notes
}
