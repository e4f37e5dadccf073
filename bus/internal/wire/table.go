package wire

import (
	"encoding/binary"
	"fmt"
	"maps"
	"math"
	"slices"
	"unsafe"

	"github.com/vmihailenco/msgpack/v5"
)

const (
	// MaxWhole is the largest whole number on the wire. Every int holds it, and
	// every float64.
	MaxWhole = min(1<<53, math.MaxInt)
	maxRows  = 1 << 22
)

// table is a list of records on the wire. Each column has a little-endian float64
// for each record. A column of zeros may be left out, unless it is the first.
type table map[string]view

// EncodeMsgpack fixes the order of the columns, so that equal tables are equal bytes.
func (t table) EncodeMsgpack(e *msgpack.Encoder) error {
	err := e.EncodeMapLen(len(t))
	for _, name := range slices.Sorted(maps.Keys(t)) {
		if err == nil {
			err = e.EncodeMulti(name, []byte(t[name]))
		}
	}
	return err
}

// column maps a field of T to a number that is valid from low to high.
type column[T any] struct {
	name      string
	low, high float64
	get       func(values []float64, records []T)
	set       func(records []T, values []float64)
}

// place is where a field of type F lies in a record. It saves a call for each of
// the millions of values that a second of a crowded run can have.
type place[T, F any] uintptr

func placeOf[T, F any](field func(*T) *F) place[T, F] {
	record := new(T)
	return place[T, F](uintptr(unsafe.Pointer(field(record))) - uintptr(unsafe.Pointer(record)))
}

func (p place[T, F]) in(record *T) *F { return (*F)(unsafe.Add(unsafe.Pointer(record), p)) }

func number[T any, N int | float64](name string, low, high float64, field func(*T) *N) column[T] {
	at := placeOf(field)
	return column[T]{
		name, low, high,
		func(values []float64, records []T) {
			for i := range records[:len(values)] {
				values[i] = float64(*at.in(&records[i]))
			}
		},
		func(records []T, values []float64) {
			for i := range records[:len(values)] {
				*at.in(&records[i]) = N(values[i])
			}
		},
	}
}

func whole[T any](name string, field func(*T) *int) column[T] {
	return number(name, -MaxWhole, MaxWhole, field)
}

func flag[T any](name string, field func(*T) *bool) column[T] {
	return column[T]{
		name, 0, 1,
		func(values []float64, records []T) {
			for i := range values {
				if values[i] = 0; *field(&records[i]) {
					values[i] = 1
				}
			}
		},
		func(records []T, values []float64) {
			for i, v := range values {
				*field(&records[i]) = v != 0
			}
		},
	}
}

// layout lists the columns of a table of T.
type layout[T any] []column[T]

// batchRows is how many records are taken through all the columns at a time, so
// that they stay in the cache.
const batchRows = 64

// encode keeps the table's bytes in space, which it grows if need be.
func (l layout[T]) encode(records []T, space *[]byte) table {
	size := 8 * len(records)
	*space = slices.Grow((*space)[:0], max(1, len(l)*size))
	t, batch := table{l[0].name: (*space)[:size]}, make([]float64, batchRows)
	anyBits := make([]uint64, len(l))
	for start := 0; start < len(records); start += batchRows {
		values := batch[:min(batchRows, len(records)-start)]
		for k, c := range l {
			c.get(values, records[start:])
			data, bits := (*space)[k*size+8*start:(k+1)*size], anyBits[k]
			for i, v := range values {
				bits |= math.Float64bits(v)
				binary.LittleEndian.PutUint64(data[8*i:8*i+8], math.Float64bits(v))
			}
			anyBits[k] = bits
		}
	}
	for k, c := range l {
		if anyBits[k] != 0 {
			t[c.name] = (*space)[k*size : (k+1)*size]
		}
	}
	return t
}

func (l layout[T]) rows(t table) int { return len(t[l[0].name]) / 8 }

// decode reuses scratch if that is large enough.
func (l layout[T]) decode(t table, scratch []T) ([]T, error) {
	rows := l.rows(t)
	if rows > maxRows {
		return nil, fmt.Errorf("it has %d records, and the limit is %d", rows, maxRows)
	}
	columns := make([]view, len(l))
	for k, c := range l {
		data, present := t[c.name]
		if columns[k] = data; present && len(data) != 8*rows {
			return nil, fmt.Errorf("its column %q has %d bytes, where %d records take %d", c.name, len(data), rows, 8*rows)
		}
	}
	records, batch := slices.Grow(scratch[:0], rows)[:rows], make([]float64, batchRows)
	for start := 0; start < rows; start += batchRows {
		values := batch[:min(batchRows, rows-start)]
		clear(records[start:][:len(values)])
		for k, c := range l {
			if len(columns[k]) == 0 {
				continue
			}
			data := columns[k][8*start:]
			for i := range values {
				v := math.Float64frombits(binary.LittleEndian.Uint64(data[8*i : 8*i+8]))
				if values[i] = v; !(v >= c.low && v <= c.high) {
					return nil, checkRange(c.name, v, c.low, c.high)
				}
			}
			c.set(records[start:], values)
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
