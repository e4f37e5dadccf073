package result

import (
	"io"
	"math"

	"faintrack/internal/text"
	"faintrack/internal/write/atomicfile"
)

// Sheet writes a CSV file of numbers. Each is the shortest text that reads back
// as the same float64.
type Sheet struct {
	out io.Writer
	row []byte
}

// NewSheet adds a CSV file to a batch.
func NewSheet(batch *atomicfile.Batch, name, header string) (*Sheet, error) {
	out, err := batch.Create(name)
	if err != nil {
		return nil, err
	}
	_, err = out.WriteString(header + "\n")
	return &Sheet{out: out}, err
}

// Row writes one row. A value that is not known is NaN, and its cell is left empty.
func (s *Sheet) Row(values ...float64) error { return s.rowWith(values, "") }

// rowWith ends the row with a text that needs no quotes, unless that is empty.
func (s *Sheet) rowWith(values []float64, last string) error {
	s.row = s.row[:0]
	for _, v := range values {
		if !math.IsNaN(v) {
			s.row = text.AppendNumber(s.row, v)
		}
		s.row = append(s.row, ',')
	}
	if last != "" {
		s.row = append(append(s.row, last...), ',')
	}
	s.row[len(s.row)-1] = '\n'
	_, err := s.out.Write(s.row)
	return err
}
