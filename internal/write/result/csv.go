package result

import (
	"bufio"
	"strconv"

	"faintrack/internal/write/atomicfile"
)

// Sheet writes a CSV file of numbers. Each is the shortest text that reads back
// as the same float64.
type Sheet struct {
	out *bufio.Writer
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

// Row writes one row.
func (s *Sheet) Row(values ...float64) error {
	s.row = s.row[:0]
	for _, v := range values {
		s.row = append(AppendNumber(s.row, v), ',')
	}
	s.row[len(s.row)-1] = '\n'
	_, err := s.out.Write(s.row)
	return err
}

// AppendNumber uses an exponent only for very small numbers, so that frames, ids
// and Unix times stay plain.
func AppendNumber(text []byte, v float64) []byte {
	switch {
	case v == float64(int32(v)): // -0 too
		return strconv.AppendInt(text, int64(v), 10)
	case -1e-4 < v && v < 1e-4:
		return strconv.AppendFloat(text, v, 'e', -1, 64)
	}
	return strconv.AppendFloat(text, v, 'f', -1, 64)
}
