package table

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

const (
	// maxPreamble is how many lines of titles and notes may precede the header.
	maxPreamble = 50
	// maxSubheads is how many rows of longer names and units may follow it.
	maxSubheads = 3
)

var (
	errNoHeader = errors.New("has no header")
	// unit may follow the name of a column, as in "x (px)". It may have spaces, so it is first made one word with it.
	unit     = regexp.MustCompile(` ?(?:\(([^(),;\t|]*)\)|\[([^][,;\t|]*)\])`)
	unitTail = regexp.MustCompile(`^(.+?)[ _/]+(px|pix|pixels?|[nuµμmck]?m|microns?|arcsec|deg|[nuµμm]?s|sec|seconds|min)$`)
)

// wanted is a column, by the names that it may have. The first is ours, and the earlier is preferred.
type wanted []string

type header struct {
	delimiter rune
	// titles are in lower case, and have no units.
	titles, units []string
	columns       []int // of those that are wanted
}

func readTitles(line string, delimiter rune) header {
	h := header{delimiter: delimiter}
	marked := unit.ReplaceAllStringFunc(strings.ToLower(strings.TrimLeft(line, "#")), func(text string) string {
		return "\x00" + strings.ReplaceAll(strings.Trim(text, " ()[]"), " ", "")
	})
	for _, field := range split(marked, delimiter) {
		title, unit, _ := strings.Cut(field, "\x00")
		h.titles, h.units = append(h.titles, title), append(h.units, unit)
	}
	return h
}

// find returns the column that has the best of some names, or -1. One like "x_um" is a last resort.
func (h *header) find(names wanted) (int, error) {
	for _, name := range names {
		column := slices.Index(h.titles, name)
		// pandas writes the frame twice if that is the index too.
		if column >= 0 && slices.Contains(h.titles[column+1:], name) && (column > 0 || name != "frame") {
			return 0, fmt.Errorf("the header has two columns named %s", name)
		}
		if column >= 0 {
			return column, nil
		}
	}
	for column, title := range h.titles {
		if parts := unitTail.FindStringSubmatch(title); parts != nil && slices.Contains(names, parts[1]) {
			h.units[column] = parts[2]
			return column, nil
		}
	}
	return -1, nil
}

func (s *sheet) findHeader(columns []wanted) (header, error) {
	var names []string
	for _, c := range columns {
		names = append(names, c[0])
	}
	missing := names
	for line, ok := s.next(); ok && s.line <= maxPreamble; line, ok = s.next() {
		if strings.HasPrefix(line, "PK\x03\x04") {
			return header{}, fmt.Errorf("%s is an Excel or OpenDocument workbook; save the sheet as CSV", s.path)
		}
		for _, delimiter := range ",;\t| " {
			h := readTitles(line, delimiter)
			var absent []string
			for _, c := range columns {
				column, err := h.find(c)
				if err != nil {
					return h, s.errorf("%w", err)
				}
				if h.columns = append(h.columns, column); column < 0 {
					absent = append(absent, c[0])
				}
			}
			if len(h.titles) == 1 {
				h.delimiter = '\t' // in a lone column, a comma is part of a number
			}
			// One name among words is more likely a title than a header.
			if len(absent) == 0 && (delimiter != ' ' || len(names) > 1 || len(h.titles) == 2 && slices.Contains(frameColumn, h.titles[0])) {
				return h, nil
			}
			if len(absent) < len(missing) {
				missing = absent
			}
		}
	}
	return header{}, fmt.Errorf("%s %w with the columns %s; it lacks %s", s.path, errNoHeader, strings.Join(names, ", "), strings.Join(missing, ", "))
}

// takeSubhead reports whether a row has no number where one is wanted, and takes any units from it.
func (h *header) takeSubhead(fields []string) bool {
	for _, column := range h.columns {
		if column < len(fields) && (strings.ContainsAny(fields[column], "0123456789#") || fields[column] != "" && isBlank(fields[column])) {
			return false
		}
	}
	for column, field := range fields[:min(len(fields), len(h.units))] {
		if inner := strings.ToLower(strings.Trim(field, "()[] ")); len(inner) < len(field) || unitTail.MatchString("x "+inner) {
			h.units[column] = inner
		}
	}
	return true
}
