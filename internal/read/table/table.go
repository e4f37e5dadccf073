// Package table reads truth, track and time files as spreadsheets and other tools save them. It imports nothing above read.
package table

import (
	"encoding/csv"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"faintrack/internal/text"
)

const maxFile, maxLine = 1 << 30, 1 << 20

// failedFormula is what a spreadsheet shows in place of a value. It is no comment.
var failedFormula = regexp.MustCompile(`^#(N/A|NV|[A-Z/0]+[!?]|#{3,})([,;\t|]|$)`)

func isComment(line string) bool {
	return strings.HasPrefix(line, "#") && (!failedFormula.MatchString(line) || strings.Trim(line, "#") == "")
}

func load(path string) (string, error) { return text.ReadFile(path, maxFile) }

// sheet is the text of a file, read a line at a time.
type sheet struct {
	path, rest string
	line       int
	err        error
}

func newSheet(path, content string) *sheet { return &sheet{path: path, rest: content} }

// take returns the next line, which ends at LF, CRLF or CR.
func (s *sheet) take() (line string) {
	end := strings.IndexAny(s.rest, "\r\n")
	if s.line++; end < 0 {
		line, s.rest = s.rest, ""
	} else {
		line, s.rest = s.rest[:end], strings.TrimPrefix(strings.TrimPrefix(s.rest[end:], "\r"), "\n")
	}
	if len(line) > maxLine {
		line, s.rest, s.err = "", "", fmt.Errorf("%s, line %d is longer than %d MiB; is it a text file?", s.path, s.line, maxLine>>20)
	}
	return line
}

// next returns the next line that is not empty.
func (s *sheet) next() (string, bool) {
	for s.rest != "" {
		if line := s.take(); strings.Trim(line, " \t,;|\"\x1a\u00a0") != "" {
			return line, true
		}
	}
	return "", false
}

func (s *sheet) errorf(format string, args ...any) error {
	return fmt.Errorf("%s, line %d: %w", s.path, s.line, fmt.Errorf(format, args...))
}

// wholeRow adds the lines that follow for as long as a quoted cell is open.
func (s *sheet) wholeRow(line string, delimiter rune) string {
	if !strings.HasPrefix(line, `"`) && !strings.Contains(line, string(delimiter)+`"`) {
		return line
	}
	parts := []string{line}
	for quotes, size := strings.Count(line, `"`), 0; quotes%2 == 1 && size < maxLine && s.rest != ""; {
		line = s.take()
		parts, quotes, size = append(parts, line), quotes+strings.Count(line, `"`), size+len(line)+1
	}
	return strings.Join(parts, " ")
}

// grid is the rows below a header.
type grid struct {
	path string
	header
	rows []row
}

type row struct {
	line  int
	cells []string
}

func (r row) cell(column int) string {
	if column < len(r.cells) {
		return r.cells[column]
	}
	return ""
}

func (g *grid) errorAt(r row, err error) error {
	return fmt.Errorf("%s, line %d: %w", g.path, r.line, err)
}

// style is that of the numbers in some columns.
func (g *grid) style(columns ...int) (numberStyle, error) {
	var cells []string
	for _, r := range g.rows {
		for _, column := range columns {
			cells = append(cells, r.cell(column))
		}
	}
	style, err := styleOf(cells, g.delimiter)
	if err != nil {
		return style, fmt.Errorf("%s: %w", g.path, err)
	}
	return style, nil
}

// readGrid finds the header that has all of some columns, and reads the rows below it.
func readGrid(path, content string, columns ...wanted) (*grid, error) {
	s := newSheet(path, content)
	h, err := s.findHeader(columns)
	if s.err != nil {
		return nil, s.err
	}
	if err != nil {
		return nil, err
	}
	g, width := &grid{path: path, header: h}, len(h.titles)
	// A name in the first column may begin with "#", which a number cannot.
	named := slices.Index(h.columns, 0) < 0 || len(columns) > 1 && h.columns[1] == 0
	var marked, unmarked bool
	for subheads := 0; ; {
		line, ok := s.next()
		if !ok {
			return g, s.err
		}
		if isComment(line) {
			cells := split(line, h.delimiter)
			if !named || len(cells) != width || strings.HasPrefix(line, "# ") || !strings.ContainsAny(cells[h.columns[len(columns)-1]], "0123456789") {
				continue
			}
			marked = true
		}
		r := row{cells: split(s.wholeRow(line, h.delimiter), h.delimiter), line: s.line}
		switch {
		case len(r.cells) > width && slices.ContainsFunc(r.cells[width:], func(cell string) bool { return cell != "" }):
			return nil, s.errorf("the row has %d cells, but the header has %d", len(r.cells), width)
		case len(g.rows) == 0 && subheads < maxSubheads && g.takeSubhead(r.cells):
			subheads++
			continue
		}
		if unmarked = unmarked || line[0] != '#'; marked && unmarked {
			return nil, s.errorf(`some rows begin with "#", which could be part of a name or make them comments; remove it, or put a space after it`)
		}
		g.rows = append(g.rows, r)
	}
}

// split cuts a row into trimmed cells.
func split(line string, delimiter rune) []string {
	if delimiter == ' ' {
		return strings.Fields(line)
	}
	fields := strings.Split(line, string(delimiter))
	if strings.Contains(line, `"`) {
		quoted := csv.NewReader(strings.NewReader(line))
		quoted.Comma, quoted.LazyQuotes, quoted.TrimLeadingSpace = delimiter, true, delimiter != '\t'
		if unquoted, err := quoted.Read(); err == nil {
			fields = unquoted
		}
	}
	for i := range fields {
		fields[i] = strings.TrimSpace(fields[i])
	}
	return fields
}
