package table

import (
	"errors"
	"fmt"
	"log/slog"
	"regexp"
	"strings"
	"unicode"

	"faintrack/internal/read/date"
	"faintrack/internal/runinfo"
)

// Times are those of the frames, in the file's own unit.
type Times struct {
	Values []float64
	// Seconds is the length of that unit, or 0 if it is not known.
	Seconds float64
}

var (
	timeColumn = wanted{"time", "timestamp", "time stamp", "time_stamp", "times", "timestamps", "seconds", "elapsed", "datetime", "date-obs", "mjd", "jd", "utc", "t"}
	// framesTitle is a header under which the first numbers are not times.
	framesTitle = regexp.MustCompile(`(?i)^frames?"?([,;\t|]|$)`)
)

// ReadTimes reads one time a line, or the time column of a table. A time is a number; a date, which
// becomes Unix seconds; or a time of day, which becomes seconds since the first midnight. Times must increase.
func ReadTimes(path string) (Times, error) {
	content, err := load(path)
	if err != nil {
		return Times{}, err
	}
	return parseTimes(path, content)
}

func parseTimes(path, content string) (t Times, err error) {
	g, err := readGrid(path, content, timeColumn)
	if errors.Is(err, errNoHeader) {
		g, err = readLines(path, content)
	}
	if err != nil {
		return t, err
	}
	column := g.columns[0]
	numbers, err := g.style(column)
	if err != nil {
		return t, err
	}
	var previous, firstKind string
	midnight := 0.0
	var cells []string
	for _, r := range g.rows {
		cells = append(cells, r.cell(column))
	}
	for i, plain := range date.YearFirst(cells) {
		r, cell := g.rows[i], cells[i]
		value, kind, err := parseTime(plain, numbers)
		const day = 86400
		if n := len(t.Values); kind == "times of day" && n > 0 && midnight+value < t.Values[n-1]-day/2 {
			midnight += day
		}
		switch value += midnight; {
		case err != nil:
		case firstKind == "":
			firstKind = kind
		case kind != firstKind:
			err = fmt.Errorf("%s follows %s; use %s or %s, not both", cell, previous, min(kind, firstKind), max(kind, firstKind))
		case value <= t.Values[len(t.Values)-1]:
			err = fmt.Errorf("%s is not after %s; times must increase from frame to frame", cell, previous)
		}
		if err != nil {
			return t, g.errorAt(r, err)
		}
		t.Values, previous = append(t.Values, value), cell
	}
	if t.Seconds = 1; firstKind == "numbers" {
		t.Seconds = g.timeUnit(t.Values[0])
	}
	return t, nil
}

func parseTime(cell string, numbers numberStyle) (value float64, kind string, err error) {
	if strings.ContainsAny(cell, ":-/ Tt.") && len(cell) > 3 {
		if seconds, _, ok := date.Parse(cell); ok {
			return seconds, "dates", nil
		}
		if seconds, _, ok := date.TimeOfDay(cell); ok {
			return seconds, "times of day", nil
		}
	}
	if value, err = numbers.parse("the time", cell); err != nil {
		err = fmt.Errorf("%w, a time of day, or a date such as 1 Mar 2024 or those of ISO 8601", err)
	}
	return value, "numbers", err
}

// timeUnit goes by the header. A time stamp with no unit may show it by its size.
func (g *grid) timeUnit(first float64) float64 {
	title, unit := g.titles[g.columns[0]], g.units[g.columns[0]]
	switch {
	case unit != "":
		return runinfo.Seconds(unit)
	case title == "mjd" || title == "jd":
		return runinfo.Seconds("day")
	case title == "seconds":
		return 1
	}
	for _, unit := range []string{"s", "ms", "us", "ns"} {
		if seconds := first * runinfo.Seconds(unit); strings.Contains(title, "stamp") && seconds > 1e9 && seconds < 2.5e9 {
			slog.Warn("the time stamps are taken for Unix times; a header such as \"timestamp (ms)\" states their unit", "file", g.path, "unit", unit)
			return runinfo.Seconds(unit)
		}
	}
	return 0
}

// readLines reads a file with no column of times as a lone one, below any titles.
func readLines(path, content string) (*grid, error) {
	s, g := newSheet(path, content), &grid{path: path, header: header{titles: []string{""}, units: []string{""}, columns: []int{0}}}
	var cells []string
	title := ""
	for line, ok := s.next(); ok; line, ok = s.next() {
		cell := strings.TrimSpace(strings.Trim(line, " \t,;\""))
		_, _, isDate := date.Parse(cell)
		switch isTitle := cells == nil && !isDate && strings.IndexFunc(cell, unicode.IsLetter) == 0; {
		case isTitle && framesTitle.MatchString(cell):
			return nil, s.errorf("the table has frames but no column named time")
		case isTitle:
			title = cell
		case !isComment(cell):
			g.rows, cells = append(g.rows, row{s.line, []string{cell}}), append(cells, cell)
		}
	}
	for _, delimiter := range []string{",", ";", "\t", "|"} {
		if len(cells) > 0 && strings.Contains(cells[0], delimiter) && strings.Count(title, delimiter) == strings.Count(cells[0], delimiter) && !strings.Contains(title, ", ") {
			return nil, fmt.Errorf("%s: which column of %q is the time? Name it time in the header", path, title)
		}
	}
	if arePairs(cells) {
		return nil, fmt.Errorf("%s: %q could be a time with a decimal comma, or a frame and its time; use decimal points, or add the header frame,time", path, cells[1])
	}
	return g, s.err
}

// arePairs reports whether numbers with decimal commas or spaces also make sense as two
// columns: frames that count up, and whole times that increase.
func arePairs(cells []string) bool {
	var before [2]int
	for i, cell := range cells {
		var pair [2]int
		if _, err := fmt.Sscanf(strings.Replace(cell, " ", ",", 1), "%d,%d", &pair[0], &pair[1]); err != nil {
			return false
		}
		if i > 0 && (pair[0] <= before[0] || pair[1] <= before[1]) {
			return false
		}
		before = pair
	}
	return len(cells) > 2
}
