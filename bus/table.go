package bus

import (
	"encoding/binary"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/vmihailenco/msgpack/v5"

	"faintrack/model"
)

const (
	// maxWhole is the largest whole number on the wire. Every int holds it, and
	// every float64.
	maxWhole = min(1<<53, math.MaxInt)
	maxRows  = 1 << 22
)

// table is a list of records on the wire. Each column is little-endian float64s,
// record by record. A column of zeros may be left out, unless it is the first.
type table map[string][]byte

// EncodeMsgpack fixes the order of the columns, so that equal tables are equal bytes.
func (t table) EncodeMsgpack(e *msgpack.Encoder) error {
	err := e.EncodeMapLen(len(t))
	for _, name := range slices.Sorted(maps.Keys(t)) {
		if err == nil {
			err = e.EncodeMulti(name, t[name])
		}
	}
	return err
}

// size is a little more than the table takes on the wire.
func (t table) size() (bytes int) {
	for name, data := range t {
		bytes += len(name) + len(data) + 8
	}
	return bytes
}

// column maps a field of T to width numbers, each valid from low to high.
type column[T any] struct {
	name      string
	width     int
	low, high float64
	get, set  func(record *T, values []float64)
}

func position[T any](field func(*T) *model.Pair) column[T] {
	return column[T]{
		"position", 2, -largestState, largestState,
		func(r *T, values []float64) { copy(values, field(r)[:]) },
		func(r *T, values []float64) { copy(field(r)[:], values) },
	}
}

func number[T any](name string, low, high float64, field func(*T) *float64) column[T] {
	return column[T]{
		name, 1, low, high,
		func(r *T, values []float64) { values[0] = *field(r) },
		func(r *T, values []float64) { *field(r) = values[0] },
	}
}

func whole[T any](name string, field func(*T) *int) column[T] {
	return column[T]{
		name, 1, -maxWhole, maxWhole,
		func(r *T, values []float64) { values[0] = float64(*field(r)) },
		func(r *T, values []float64) { *field(r) = int(values[0]) },
	}
}

func flag[T any](name string, field func(*T) *bool) column[T] {
	return column[T]{
		name, 1, 0, 1,
		func(r *T, values []float64) {
			if values[0] = 0; *field(r) {
				values[0] = 1
			}
		},
		func(r *T, values []float64) { *field(r) = values[0] != 0 },
	}
}

// layout lists the columns of a table of T.
type layout[T any] []column[T]

// batchRows is how many records are taken through all the columns at a time, so
// that they stay in the cache.
const batchRows = 64

func (l layout[T]) encode(records []T) table {
	columns := make([][]byte, len(l)) // each nil for as long as it is all zeros
	columns[0] = make([]byte, 8*l[0].width*len(records))
	space := make([]float64, len(triangle))
	for start := 0; start < len(records); start += batchRows {
		for k, c := range l {
			values := space[:c.width]
			for r := start; r < min(len(records), start+batchRows); r++ {
				c.get(&records[r], values)
				for i, v := range values {
					if bits := math.Float64bits(v); bits != 0 {
						if columns[k] == nil {
							columns[k] = make([]byte, 8*c.width*len(records))
						}
						binary.LittleEndian.PutUint64(columns[k][8*(r*c.width+i):], bits)
					}
				}
			}
		}
	}
	t := table{}
	for k, data := range columns {
		if data != nil {
			t[l[k].name] = data
		}
	}
	return t
}

func (l layout[T]) decode(t table) ([]T, error) {
	rows := len(t[l[0].name]) / (8 * l[0].width)
	if rows > maxRows {
		return nil, fmt.Errorf("it has %d records, and the limit is %d", rows, maxRows)
	}
	columns := make([][]byte, len(l))
	for k, c := range l {
		data, present := t[c.name]
		if columns[k] = data; present && len(data) != 8*c.width*rows {
			return nil, fmt.Errorf("its column %q has %d bytes, where %d records take %d", c.name, len(data), rows, 8*c.width*rows)
		}
	}
	records, space := make([]T, rows), make([]float64, len(triangle))
	for start := 0; start < rows; start += batchRows {
		for k, c := range l {
			values := space[:c.width]
			for r := start; len(columns[k]) > 0 && r < min(rows, start+batchRows); r++ {
				for i := range values {
					v := math.Float64frombits(binary.LittleEndian.Uint64(columns[k][8*(r*c.width+i):]))
					if values[i] = v; !(v >= c.low && v <= c.high) {
						return nil, checkRange(c.name, v, c.low, c.high)
					}
				}
				c.set(&records[r], values)
			}
		}
	}
	return records, nil
}

func checkRange(name string, value, low, high float64) error {
	if value >= low && value <= high {
		return nil
	}
	return fmt.Errorf("its %q has the impossible value %g", name, value)
}
