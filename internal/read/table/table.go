// Package table reads truth, track and time files as spreadsheets save them. It imports nothing above read.
package table

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"

	"faintrack/internal/text"
)

const (
	maxLine = 1 << 20
	// maxPreamble is how many lines of titles and notes may precede the header.
	maxPreamble = 50
)

var errNoHeader = errors.New("has no header")

var (
	// failedFormula is what a spreadsheet shows in place of a value. It is no comment.
	failedFormula = regexp.MustCompile(`^#(N/A|NV|[A-Z/0]+[!?]|#{3,})([,;\t|]|$)`)
	// unit may follow the name of a column, as in "x (px)".
	unit = regexp.MustCompile(` ?(\([^(),;\t|]*\)|\[[^][,;\t|]*\])`)
)

func isComment(line string) bool {
	return strings.HasPrefix(line, "#") && (!failedFormula.MatchString(line) || strings.Trim(line, "#") == "")
}

// sheet is an open file, read a line at a time.
type sheet struct {
	path    string
	lines   *bufio.Scanner
	line    int
	numbers numberStyle
}

func read(path string, use func(*sheet) error) error {
	file, err := os.Open(path)
	if err != nil {
		return text.FileError(path, err)
	}
	defer file.Close()
	return scan(path, text.Decode(file), use)
}

func scan(path string, content io.Reader, use func(*sheet) error) error {
	s := &sheet{path: path, lines: bufio.NewScanner(content)}
	s.lines.Buffer(nil, maxLine)
	s.lines.Split(splitLines)

	err := use(s)
	switch scanErr := s.lines.Err(); {
	case errors.Is(scanErr, bufio.ErrTooLong):
		return fmt.Errorf("%s, line %d is longer than %d MiB; is it a text file?", path, s.line+1, maxLine>>20)
	case scanErr != nil:
		return text.FileError(path, scanErr)
	case err != nil:
		return err
	}
	return s.numbers.finish(path)
}

// splitLines ends a line at LF, CRLF or CR.
func splitLines(data []byte, atEOF bool) (advance int, line []byte, err error) {
	i := bytes.IndexAny(data, "\r\n")
	switch {
	case i >= 0 && bytes.HasPrefix(data[i:], []byte("\r\n")):
		return i + 2, data[:i], nil
	case i >= 0 && (atEOF || data[i] == '\n' || i+1 < len(data)):
		return i + 1, data[:i], nil
	case atEOF && len(data) > 0:
		return len(data), data, nil
	}
	return 0, nil, nil
}

// next returns the next line that is not empty.
func (s *sheet) next() (string, bool) {
	for s.lines.Scan() {
		s.line++
		line := s.lines.Text()
		if strings.Trim(line, " \t,;|\"\x1a\u00a0") != "" {
			return line, true
		}
	}
	return "", false
}

func (s *sheet) errorf(format string, args ...any) error {
	return fmt.Errorf("%s, line %d: %w", s.path, s.line, fmt.Errorf(format, args...))
}

// rows finds the header that has all the named columns, and calls visit with
// those cells of each row below it.
func (s *sheet) rows(names []string, visit func(cells []string) error) error {
	h, err := s.findHeader(names)
	if err != nil {
		return err
	}
	s.numbers.delimiter = h.delimiter
	cells := make([]string, len(names))
	for line, ok := s.next(); ok; line, ok = s.next() {
		if isComment(line) {
			continue
		}
		fields := split(s.wholeRow(line, h.delimiter), h.delimiter)
		if len(fields) > h.width && slices.ContainsFunc(fields[h.width:], func(f string) bool { return f != "" }) {
			return s.errorf("the row has %d cells, but the header has %d", len(fields), h.width)
		}
		for i, column := range h.columns {
			if column >= len(fields) || fields[column] == "" {
				return s.errorf("%s is empty", names[i])
			}
			cells[i] = fields[column]
		}
		if err := visit(cells); err != nil {
			return s.errorf("%w", err)
		}
	}
	return nil
}

// wholeRow adds the lines that follow for as long as a quoted cell is open.
func (s *sheet) wholeRow(line string, delimiter rune) string {
	opensCell := strings.HasPrefix(line, `"`) || strings.Contains(line, string(delimiter)+`"`)
	for opensCell && strings.Count(line, `"`)%2 == 1 && len(line) < maxLine && s.lines.Scan() {
		s.line++
		line += " " + s.lines.Text()
	}
	return line
}

type header struct {
	delimiter rune
	width     int
	columns   []int // of the names asked for
}

func (s *sheet) findHeader(names []string) (header, error) {
	missing := names
	for line, ok := s.next(); ok && s.line <= maxPreamble; line, ok = s.next() {
		if strings.HasPrefix(line, "PK\x03\x04") {
			return header{}, fmt.Errorf("%s is an Excel or OpenDocument workbook; save the sheet as CSV", s.path)
		}
		titles := unit.ReplaceAllString(strings.ToLower(strings.TrimLeft(line, "#")), "")
		for _, delimiter := range ",;\t| " {
			fields := split(titles, delimiter)
			h := header{delimiter: delimiter, width: len(fields)}
			var absent []string
			for _, name := range names {
				column := slices.Index(fields, name)
				h.columns = append(h.columns, column)
				if column < 0 {
					absent = append(absent, name)
				} else if slices.Contains(fields[column+1:], name) {
					return h, s.errorf("the header has two columns named %s", name)
				}
			}
			if h.width == 1 {
				h.delimiter = '\t' // in a lone column, a comma is part of a number
			}
			// One name among words is more likely a title than a header.
			if len(absent) == 0 && (delimiter != ' ' || len(names) > 1) {
				return h, nil
			}
			if len(absent) < len(missing) {
				missing = absent
			}
		}
	}
	return header{}, fmt.Errorf("%s %w with the columns %s; it lacks %s", s.path, errNoHeader, strings.Join(names, ", "), strings.Join(missing, ", "))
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
