package bus

import (
	"encoding/binary"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/vmihailenco/msgpack/v5"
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

// column maps a field of T to width numbers, each valid from low to high.
type column[T any] struct {
	name      string
	width     int
	low, high float64
	get       func(record *T, i int) float64
	set       func(record *T, i int, value float64)
}

func vector[T any](name string, width int, field func(*T, int) *float64) column[T] {
	return column[T]{
		name, width, -math.MaxFloat64, math.MaxFloat64,
		func(r *T, i int) float64 { return *field(r, i) },
		func(r *T, i int, v float64) { *field(r, i) = v },
	}
}

func number[T any](name string, low, high float64, field func(*T) *float64) column[T] {
	c := vector(name, 1, func(r *T, _ int) *float64 { return field(r) })
	c.low, c.high = low, high
	return c
}

func whole[T any](name string, field func(*T) *int) column[T] {
	return column[T]{
		name, 1, -maxWhole, maxWhole,
		func(r *T, _ int) float64 { return float64(*field(r)) },
		func(r *T, _ int, v float64) { *field(r) = int(v) },
	}
}

func flag[T any](name string, field func(*T) *bool) column[T] {
	return column[T]{
		name, 1, 0, 1,
		func(r *T, _ int) float64 {
			if *field(r) {
				return 1
			}
			return 0
		},
		func(r *T, _ int, v float64) { *field(r) = v != 0 },
	}
}

// layout lists the columns of a table of T.
type layout[T any] []column[T]

func (l layout[T]) encode(records []T) table {
	t := table{}
	for k, c := range l {
		data := make([]byte, 0, 8*c.width*len(records))
		var anyBits uint64
		for r := range records {
			for i := range c.width {
				bits := math.Float64bits(c.get(&records[r], i))
				data, anyBits = binary.LittleEndian.AppendUint64(data, bits), anyBits|bits
			}
		}
		if anyBits != 0 || k == 0 {
			t[c.name] = data
		}
	}
	return t
}

func (l layout[T]) decode(t table) ([]T, error) {
	rows := len(t[l[0].name]) / (8 * l[0].width)
	if rows > maxRows {
		return nil, fmt.Errorf("it has %d records, and the limit is %d", rows, maxRows)
	}
	records := make([]T, rows)
	for _, c := range l {
		data, present := t[c.name]
		if !present {
			continue
		}
		if len(data) != 8*c.width*rows {
			return nil, fmt.Errorf("its column %q has %d bytes, where %d records take %d", c.name, len(data), rows, 8*c.width*rows)
		}
		for r := range records {
			for i := range c.width {
				value := math.Float64frombits(binary.LittleEndian.Uint64(data[8*(r*c.width+i):]))
				if err := checkRange(c.name, value, c.low, c.high); err != nil {
					return nil, err
				}
				c.set(&records[r], i, value)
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
