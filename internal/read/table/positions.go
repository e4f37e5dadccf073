package table

import (
	"errors"
	"fmt"
	"log/slog"
	"math"
	"slices"
	"strconv"
	"strings"

	"faintrack/internal/read/date"
	"faintrack/internal/runinfo"
	"faintrack/model"
)

// Positions holds the targets or tracks of each frame that has any.
type Positions map[int][]model.Target

// Frames returns the number of frames up to the last that has a position.
func (p Positions) Frames() int {
	frames := 0
	for frame := range p {
		frames = max(frames, frame+1)
	}
	return frames
}

// Point is a row of a table of tracks.
type Point struct {
	Frame int
	model.Target
	// More has a value for each of the table's further columns. One that is missing is NaN.
	More []float64
}

// Tracks is a table of them, in the order of its file.
type Tracks struct {
	Points []Point
	// Unit is that of the positions, if the file states one other than pixels.
	Unit string
	// More names the further columns of numbers.
	More []string
	// Counted says that the file's format settles the number of its first frame.
	Counted bool
}

// Positions sorts the points by frame.
func (t Tracks) Positions() Positions {
	positions := Positions{}
	for _, p := range t.Points {
		positions[p.Frame] = append(positions[p.Frame], p.Target)
	}
	return positions
}

// Span returns the first and the last frame that have a point. With none, the last is -1.
func (t Tracks) Span() (first, last int) {
	first, last = math.MaxInt, -1
	for _, p := range t.Points {
		first, last = min(first, p.Frame), max(last, p.Frame)
	}
	return first, last
}

// CountFrom renumbers the frames, of which the first has some number.
func (t *Tracks) CountFrom(number int) error {
	if first, _ := t.Span(); first < number {
		return fmt.Errorf("it has a frame %d, so its frames cannot count from %d", first, number)
	}
	for i := range t.Points {
		t.Points[i].Frame -= number
	}
	t.Counted = true
	return nil
}

// Move takes each position p to origin + p × scale.
func (t *Tracks) Move(origin, scale model.Pair) {
	for i := range t.Points {
		p := &t.Points[i].Position
		p[0], p[1] = origin[0]+p[0]*scale[0], origin[1]+p[1]*scale[1]
	}
}

// The names that other tools give the columns.
var (
	frameColumn = wanted{"frame", "frame_id", "frameid", "frame_number", "slice", "slice n°", "t"}
	idColumn    = wanted{"id", "particle", "track_id", "trackid", "track id", "track", "track n°", "trajectory"}
	xColumn     = wanted{"x", "position_x"}
	yColumn     = wanted{"y", "position_y"}
)

// ReadTracks reads a table with the columns frame, id, x and y, or the tracks that trackpy, TrackMate, napari,
// MOTChallenge or the ISBI challenge write. An id may be a name, which is then given a negative number.
func ReadTracks(path string) (Tracks, error) {
	content, err := load(path)
	if err != nil {
		return Tracks{}, err
	}
	return parseTracks(path, content)
}

// ReadTruth is ReadTracks, with a warning for a file that has none.
func ReadTruth(path string) (Tracks, error) {
	truth, err := ReadTracks(path)
	if err == nil && len(truth.Points) == 0 {
		slog.Warn("the truth has no positions, so every track counts as false", "file", path)
	}
	return truth, err
}

func parseTracks(path, content string) (Tracks, error) {
	if strings.HasPrefix(strings.TrimSpace(content), "<") {
		return readXML(path, content)
	}
	if strings.TrimSpace(content) == "" {
		return Tracks{}, nil
	}
	g, err := readGrid(path, content, frameColumn, idColumn, xColumn, yColumn)
	if errors.Is(err, errNoHeader) {
		if boxes, isMOT, err := readMOT(path, content); isMOT {
			return boxes, err
		}
	}
	if err != nil {
		return Tracks{}, err
	}
	return g.tracks()
}

// lengthUnit is empty for pixels, and for words that are no unit.
func lengthUnit(unit string) string {
	if runinfo.Convert(unit, unit) == 0 {
		return ""
	}
	return unit
}

func (g *grid) tracks() (t Tracks, err error) {
	// TrackMate numbers each spot too, and a track that splits has several in a frame.
	track := slices.Index(g.titles, "track_id")
	trackMate := track >= 0 && g.titles[g.columns[2]] == "position_x"
	if trackMate {
		g.columns[1], t.Counted = track, true
	}
	if t.Unit = lengthUnit(g.units[g.columns[2]]); t.Unit != lengthUnit(g.units[g.columns[3]]) {
		return t, fmt.Errorf("%s has x and y in different units", g.path)
	}
	if unit := g.units[g.columns[0]]; runinfo.Seconds(unit) > 0 {
		return t, fmt.Errorf("%s has times in %s, but no column named frame", g.path, unit)
	}
	numbers, err := g.style(g.columns[0], g.columns[2], g.columns[3])
	if err != nil {
		return t, err
	}
	more := g.further(numbers)
	for _, column := range more {
		t.More = append(t.More, g.titles[column])
	}

	ids, lineOf := namer{}, map[[2]int]int{}
	for _, r := range g.rows {
		frame, id, x, y := r.cell(g.columns[0]), r.cell(g.columns[1]), r.cell(g.columns[2]), r.cell(g.columns[3])
		if len(r.cells) > max(g.columns[2], g.columns[3]) && (isBlank(x) || isBlank(y)) || trackMate && isBlank(id) {
			continue
		}
		if i := slices.Index([]string{frame, id, x, y}, ""); i >= 0 {
			return t, g.errorAt(r, fmt.Errorf("%s is empty", []string{"frame", "id", "x", "y"}[i]))
		}
		var values [3]float64
		for i, cell := range []string{frame, x, y} {
			if values[i], err = numbers.parse([]string{"frame", "x", "y"}[i], cell); err != nil {
				return t, g.errorAt(r, err)
			}
		}
		if !isIndex(values[0]) {
			return t, g.errorAt(r, fmt.Errorf("frame is %q, but must be a whole number from 0 on", frame))
		}
		p := Point{Frame: int(values[0]), Target: model.Target{ID: ids.of(id), Position: model.Pair{values[1], values[2]}}}
		if first, repeated := lineOf[[2]int{p.Frame, p.ID}]; repeated && !trackMate {
			return t, g.errorAt(r, fmt.Errorf("frame %d has id %.40q already, on line %d", p.Frame, id, first))
		} else if repeated {
			p.ID = ids.of(fmt.Sprint("line ", r.line))
		}
		for _, column := range more {
			p.More = append(p.More, g.value(numbers, r, column))
		}
		lineOf[[2]int{p.Frame, p.ID}], t.Points = r.line, append(t.Points, p)
	}
	if strings.HasPrefix(g.titles[g.columns[0]], "slice") && t.CountFrom(1) == nil {
		slog.Info("ImageJ counts its slices from 1", "file", g.path)
	}
	return t, nil
}

// value returns the number in a further column, or NaN. That of the column utc is a Unix time.
func (g *grid) value(numbers numberStyle, r row, column int) float64 {
	if g.titles[column] == "utc" {
		if seconds, _, ok := date.Parse(r.cell(column)); ok {
			return seconds
		}
	}
	value, err := numbers.parse("", r.cell(column))
	if err != nil {
		return math.NaN()
	}
	return value
}

// own reports whether the table is one of this program's, in which an empty cell is a number that is not known.
func (g *grid) own() bool {
	return slices.Contains(g.titles, "flux_error") || slices.Contains(g.titles, "existence")
}

// further returns the other columns that have a name of their own, and a number in their first row.
func (g *grid) further(numbers numberStyle) (columns []int) {
	for column, title := range g.titles[:min(len(g.titles), 64)] {
		if len(g.rows) > 0 && title != "" && slices.Index(g.titles, title) == column && !slices.Contains(g.columns, column) {
			if first := g.rows[0]; first.cell(column) == "" && g.own() || !math.IsNaN(g.value(numbers, first, column)) {
				columns = append(columns, column)
			}
		}
	}
	return columns
}

// InUnit takes the positions from the further columns that have them in some unit, as a run's tracks may, or else
// converts them. It reports whether it could.
func (t *Tracks) InUnit(unit string) bool {
	for _, own := range []string{runinfo.Micron, runinfo.Metre, runinfo.Arcsecond} {
		x, y := slices.Index(t.More, "x_"+own), slices.Index(t.More, "y_"+own)
		if t.Unit == "" && x >= 0 && y >= 0 && !slices.ContainsFunc(t.Points, func(p Point) bool { return math.IsNaN(p.More[x] + p.More[y]) }) {
			for i, p := range t.Points {
				t.Points[i].Position = model.Pair{p.More[x], p.More[y]}
			}
			t.Unit = own
		}
	}
	factor := runinfo.Convert(t.Unit, unit)
	if factor > 0 {
		t.Move(model.Pair{}, model.Pair{factor, factor})
		t.Unit = unit
	}
	return factor > 0
}

func isIndex(v float64) bool { return v >= 0 && v < math.MaxInt32 && v == math.Trunc(v) }

// namer gives each name a negative id.
type namer map[string]int

func (n namer) of(cell string) int {
	if v, err := strconv.ParseFloat(cell, 64); err == nil && isIndex(v) {
		return int(v)
	}
	if n[cell] == 0 {
		n[cell] = -1 - len(n)
	}
	return n[cell]
}
