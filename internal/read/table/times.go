package table

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"
	"unicode"

	"faintrack/internal/text"
)

const maxTimesFile = 256 << 20

// framesTitle is a header under which the first numbers are not times.
var framesTitle = regexp.MustCompile(`(?i)^frames?"?([,;\t|]|$)`)

// The forms of ISO 8601 that are read. Each takes a fraction of a second too.
var timeLayouts = []string{
	"2006-01-02T15:04:05Z07:00", "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05Z07", "2006-01-02T15:04:05",
	"2006-01-02T15:04Z07:00", "2006-01-02T15:04", "2006-01-02", "20060102T150405Z0700", "20060102T150405",
}

// ReadTimes reads one time a line, or the time column of a table. A time is a
// number, or an ISO 8601 date, which becomes Unix seconds. Times must increase.
func ReadTimes(path string) ([]float64, error) {
	content, err := text.ReadFile(path, maxTimesFile)
	if err != nil {
		return nil, err
	}
	var times []float64
	var previous string
	add := func(s *sheet, cell string) error {
		value, isDate := parseDate(cell)
		if !isDate {
			var err error
			if value, err = s.numbers.parse("the time", cell); err != nil {
				return fmt.Errorf("%w or an ISO 8601 date", err)
			}
		}
		if _, wasDate := parseDate(previous); len(times) > 0 && wasDate != isDate {
			return fmt.Errorf("%s follows %s; use dates or numbers, not both", cell, previous)
		}
		if len(times) > 0 && value <= times[len(times)-1] {
			return fmt.Errorf("%s is not after %s; times must increase from frame to frame", cell, previous)
		}
		times, previous = append(times, value), cell
		return nil
	}

	err = scan(path, strings.NewReader(content), func(s *sheet) error {
		return s.rows([]string{"time"}, func(cells []string) error { return add(s, cells[0]) })
	})
	if !errors.Is(err, errNoHeader) {
		return times, err
	}
	var cells []string
	err = scan(path, strings.NewReader(content), func(s *sheet) error {
		for line, ok := s.next(); ok; line, ok = s.next() {
			cell := strings.TrimSpace(strings.Trim(line, " \t,;\""))
			isTitle := len(times) == 0 && strings.IndexFunc(cell, unicode.IsLetter) == 0
			if isTitle && framesTitle.MatchString(cell) {
				return s.errorf("the table has frames but no column named time")
			}
			if isTitle || isComment(cell) {
				continue
			}
			if err := add(s, cell); err != nil {
				return s.errorf("%w", err)
			}
			cells = append(cells, cell)
		}
		return nil
	})
	if err == nil && arePairs(cells) {
		err = fmt.Errorf("%s: %q could be a time with a decimal comma, or a frame and its time; use decimal points, or add the header frame,time", path, cells[1])
	}
	return times, err
}

// arePairs reports whether numbers with decimal commas also make sense as two
// columns: frames that count up, and whole times that increase.
func arePairs(cells []string) bool {
	var before [2]int
	for i, cell := range cells {
		var pair [2]int
		if _, err := fmt.Sscanf(cell, "%d,%d", &pair[0], &pair[1]); err != nil {
			return false
		}
		if i == 0 && pair[0] > 1 || i > 0 && (pair[0] != before[0]+1 || pair[1] <= before[1]) {
			return false
		}
		before = pair
	}
	return len(cells) > 2
}

func parseDate(cell string) (seconds float64, ok bool) {
	cell = strings.Replace(cell, "/", "-", 2) // with the year first, slashes leave no doubt
	if len(cell) < len("2006-01-02") || cell[4] != '-' && cell[8] != 'T' {
		return 0, false
	}
	cell = strings.Replace(cell, " ", "T", 1)
	for _, layout := range timeLayouts {
		if t, err := time.Parse(layout, cell); err == nil {
			return float64(t.Unix()) + float64(t.Nanosecond())/1e9, true
		}
	}
	return 0, false
}
