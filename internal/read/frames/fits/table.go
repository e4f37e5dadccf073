package fits

import (
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"faintrack/internal/read/frames/array"
	"faintrack/internal/runinfo"
)

// table is a binary table. Its heap follows the rows.
type table struct {
	data          *io.SectionReader
	rows, rowSize int
	columns       []column
}

type column struct {
	name, number string
	// It takes so many bytes of each row, from an offset.
	offset, size int
	kind         byte
	// element is the kind in the heap, if the column points there.
	element byte
}

var (
	columnForm   = regexp.MustCompile(`^(\d{0,9})([LXBIJKAEDCMPQ])(.?)`)
	columnSizes  = map[byte]int{'L': 1, 'B': 1, 'I': 2, 'J': 4, 'K': 8, 'A': 1, 'E': 4, 'D': 8, 'C': 8, 'M': 16, 'P': 8, 'Q': 16}
	columnTypes  = map[byte]string{'B': "uint8", 'I': "int16", 'J': "int32", 'K': "int64", 'E': "float32", 'D': "float64", 'C': "complex64", 'M': "complex128"}
	pictureShape = regexp.MustCompile(`^\( *(\d{1,9}) *, *(\d{1,9}) *\)$`)
)

func (h *header) table(data *io.SectionReader, rows, rowSize int) table {
	t, offset := table{data: data, rows: rows, rowSize: rowSize}, 0
	for n := 1; n <= min(999, int(h.hint(0, "TFIELDS"))); n++ {
		c := column{name: h.cards["TTYPE"+strconv.Itoa(n)], number: strconv.Itoa(n), offset: offset}
		form := columnForm.FindStringSubmatch(h.cards["TFORM"+c.number])
		if form == nil {
			break
		}
		count, err := strconv.Atoi(form[1])
		if err != nil {
			count = 1
		}
		if c.kind, c.element, c.size = form[2][0], (form[3] + " ")[0], count*columnSizes[form[2][0]]; c.kind == 'X' {
			c.size = (count + 7) / 8
		}
		if offset += c.size; offset <= rowSize && c.size > 0 {
			t.columns = append(t.columns, c)
		}
	}
	return t
}

func (t table) column(name string) *column {
	if i := slices.IndexFunc(t.columns, func(c column) bool { return strings.EqualFold(c.name, name) }); i >= 0 {
		return &t.columns[i]
	}
	return nil
}

func (t table) read(c *column, row int, dst []byte) error {
	return array.Read(t.data, dst, int64(row)*int64(t.rowSize)+int64(c.offset))
}

func sampleOf(kind byte) array.Sample {
	sample, _ := array.Named(columnTypes[kind]) // the zero one is not valid
	sample.BigEndian = true
	return sample
}

// values returns a column as an array, whose rows have some shape.
func (h *header) values(t table, c *column, shape ...int) (a array.Array, ok bool) {
	a = array.Array{Name: c.name, Shape: append([]int{t.rows}, shape...), Sample: sampleOf(c.kind)}
	a.Data = array.Paged(c.size, func(row int, dst []byte) error { return t.read(c, row, dst) })
	a.Room = t.data.Size() / int64(t.rowSize) * int64(c.size)
	h.calibrate(&a, "TZERO"+c.number, "TSCAL"+c.number, "TNULL"+c.number)
	return a, a.Sample.Valid() && array.Product(array.Product(shape...), a.Sample.Size) == c.size
}

// pictures returns the columns that have one in each row, as in the target pixel files of Kepler and TESS.
func (h *header) pictures(t table) (pictures []array.Array) {
	for i := range t.columns {
		c := &t.columns[i]
		if shape := pictureShape.FindStringSubmatch(h.cards["TDIM"+c.number]); shape != nil {
			columns, _ := strconv.Atoi(shape[1]) // both have only digits
			rows, _ := strconv.Atoi(shape[2])
			if a, ok := h.values(t, c, rows, columns); ok {
				a.Axes = "TYX"
				pictures = append(pictures, a)
			}
		}
	}
	if c := t.column("TIME"); c != nil && pictures != nil {
		if times, ok := h.values(t, c); ok {
			clocks := h.columnClock(c, times)
			for i := range pictures {
				pictures[i].Clocks = clocks
			}
		}
	}
	return pictures
}

func (h *header) columnClock(c *column, times array.Array) []array.Clock {
	unit := strings.ToLower(h.cards["TUNIT"+c.number])
	seconds := runinfo.Seconds(unit)
	if strings.Contains(unit, "jd") {
		seconds = runinfo.Seconds("day")
	}
	clock := array.Clock{Name: "the column " + c.name, Seconds: times.Values(), Unitless: seconds == 0}
	for i, t := range clock.Seconds {
		if !clock.Unitless {
			clock.Seconds[i] *= seconds
		}
		clock.Resolution = max(clock.Resolution, times.Sample.Resolution(t)*seconds)
	}
	return []array.Clock{clock}
}
