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
	// write puts the values of some records in data, and returns all the bits that are set in any.
	write func(data []byte, records []T) (anyBits uint64)
	// read is its inverse. It returns the number of values before the first that is not valid.
	read func(records []T, data []byte) (valid int)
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
		func(data []byte, records []T) (anyBits uint64) {
			for i := 0; i < len(records) && len(data) >= 8; i, data = i+1, data[8:] {
				bits := math.Float64bits(float64(*at.in(&records[i])))
				binary.LittleEndian.PutUint64(data, bits)
				anyBits |= bits
			}
			return anyBits
		},
		func(records []T, data []byte) (i int) {
			for ; i < len(records) && len(data) >= 8; i, data = i+1, data[8:] {
				v := valueAt(data)
				if !(v >= low && v <= high) {
					break
				}
				*at.in(&records[i]) = N(v)
			}
			return i
		},
	}
}

func valueAt(data []byte) float64 { return math.Float64frombits(binary.LittleEndian.Uint64(data)) }

func whole[T any](name string, field func(*T) *int) column[T] {
	return number(name, -MaxWhole, MaxWhole, field)
}

func flag[T any](name string, field func(*T) *bool) column[T] {
	at := placeOf(field)
	return column[T]{
		name, 0, 1,
		func(data []byte, records []T) (anyBits uint64) {
			for i := range records {
				var bits uint64
				if *at.in(&records[i]) {
					bits = math.Float64bits(1)
				}
				binary.LittleEndian.PutUint64(data[8*i:], bits)
				anyBits |= bits
			}
			return anyBits
		},
		func(records []T, data []byte) int {
			for i := range records {
				v := valueAt(data[8*i:])
				if !(v >= 0 && v <= 1) {
					return i
				}
				*at.in(&records[i]) = v != 0
			}
			return len(records)
		},
	}
}

// layout lists the columns of a table of T.
type layout[T any] []column[T]

// batchRows is how many records are taken through all the columns at a time, so
// that they stay in the cache.
const batchRows = 64

// encode keeps the table's bytes in space, which it grows if need be. Look, unless it is nil, sees each batch of
// records first, and returns a number of columns after which they have only zeros.
func (l layout[T]) encode(records []T, space *[]byte, look func(batch []T) (columns int)) table {
	size := 8 * len(records)
	*space = slices.Grow((*space)[:0], max(1, len(l)*size))
	t, anyBits, used := table{l[0].name: (*space)[:size]}, make([]uint64, len(l)), 0
	for start := 0; start < len(records); start += batchRows {
		batch, columns := records[start:min(start+batchRows, len(records))], len(l)
		if look != nil {
			columns = look(batch)
		}
		for ; used < columns; used++ {
			clear((*space)[used*size : used*size+8*start])
		}
		for k, c := range l[:used] {
			anyBits[k] |= c.write((*space)[k*size+8*start:(k+1)*size], batch)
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

// decode reuses scratch if that is large enough. Finish, unless it is nil, completes each record.
func (l layout[T]) decode(t table, scratch []T, finish func(*T)) ([]T, error) {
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
	records := slices.Grow(scratch[:0], rows)[:rows]
	for start := 0; start < rows; start += batchRows {
		batch := records[start:min(start+batchRows, rows)]
		clear(batch)
		for k, c := range l {
			if len(columns[k]) == 0 {
				continue
			}
			if valid := c.read(batch, columns[k][8*start:]); valid < len(batch) {
				return nil, checkRange(c.name, valueAt(columns[k][8*(start+valid):]), c.low, c.high)
			}
		}
		for i := 0; finish != nil && i < len(batch); i++ {
			finish(&batch[i])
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
