// Package netcdf reads the classic netCDF formats. Version 4 is HDF5. Of the formats it imports only array and labelled.
package netcdf

import (
	"bufio"
	"io"
	"math"
	"strings"

	"faintrack/internal/read/frames/array"
	"faintrack/internal/read/frames/labelled"
)

const textType = 2

var types = map[int]string{1: "int8", textType: "uint8", 3: "int16", 4: "int32", 5: "float32", 6: "float64", 7: "uint8", 8: "uint16", 9: "uint32", 10: "int64", 11: "uint64"}

// DefaultFill returns what marks the values that were never written, unless a variable names another. Bytes have none.
func DefaultFill(s array.Sample) labelled.Attribute {
	return labelled.Attribute{Numbers: map[string][]float64{
		"int16": {-32767}, "uint16": {math.MaxUint16}, "int32": {-2147483647}, "uint32": {math.MaxUint32},
		"int64": {-9223372036854775806}, "uint64": {18446744073709551614}, "float32": {9.969209968386869e36}, "float64": {9.969209968386869e36},
	}[s.String()]}
}

// header reads the start of a file. After an error it gives zeros.
type header struct {
	in   *bufio.Reader
	left int64
	// The bytes of a count and of an offset.
	count, offset int
	err           error
}

func (h *header) bytes(n int) []byte {
	padded := n + -n&3
	if h.left -= int64(padded); h.err == nil && (n < 0 || n > 1<<24 || h.left < 0) {
		h.err = array.ErrCutShort
	}
	if h.err != nil {
		return nil
	}
	b := make([]byte, padded)
	_, err := io.ReadFull(h.in, b)
	h.err = array.Explain(err)
	return b[:n]
}

func (h *header) number(size int) int {
	var n uint64
	for _, b := range h.bytes(size) {
		n = n<<8 | uint64(b)
	}
	return int(min(n, math.MaxInt/4))
}

func (h *header) name() string { return string(h.bytes(h.number(h.count))) }

// list calls item for each of one.
func (h *header) list(item func()) {
	h.number(4) // its kind
	for n := h.number(h.count); n > 0 && h.err == nil; n-- {
		item()
	}
}

func (h *header) sample() (array.Sample, bool) {
	kind := h.number(4)
	sample, known := array.Named(types[kind])
	if !known && h.err == nil {
		h.err = array.Damaged("it has values of type %d", kind)
	}
	sample.BigEndian = sample.Size > 1
	return sample, kind == textType
}

func (h *header) attributes() map[string]labelled.Attribute {
	all := map[string]labelled.Attribute{}
	h.list(func() {
		name := h.name()
		sample, isText := h.sample()
		stored := h.bytes(array.Product(h.number(h.count), sample.Size))
		if isText {
			all[name] = labelled.Attribute{Texts: []string{strings.TrimRight(string(stored), "\x00")}}
		} else if h.err == nil {
			numbers := make([]float64, min(16, len(stored)/sample.Size))
			sample.Values(numbers, stored)
			all[name] = labelled.Attribute{Numbers: numbers}
		}
	})
	return all
}

// Arrays returns the variables of a file.
func Arrays(file *io.SectionReader) ([]array.Array, error) {
	h := &header{in: bufio.NewReader(io.NewSectionReader(file, 0, file.Size())), left: file.Size(), count: 4, offset: 8}
	switch h.number(4) & 0xff {
	case 1:
		h.offset = 4
	case 5:
		h.count = 8
	}
	records := h.number(h.count)
	var names []string
	var lengths []int
	h.list(func() { names, lengths = append(names, h.name()), append(lengths, h.number(h.count)) })
	h.attributes()

	var variables []labelled.Variable
	var starts []int64
	h.list(func() {
		v := labelled.Variable{Array: array.Array{Name: h.name()}}
		for n := h.number(h.count); n > 0 && h.err == nil; n-- {
			if id := h.number(h.count); id < len(names) {
				v.Dimensions, v.Shape = append(v.Dimensions, names[id]), append(v.Shape, lengths[id])
			} else {
				h.err = array.Damaged("a variable has an axis that the file lacks")
			}
		}
		v.Attributes = h.attributes()
		var isText bool
		if v.Sample, isText = h.sample(); isText {
			v.Unusable = "text"
		}
		if _, stated := v.Attributes["_FillValue"]; !stated {
			v.Attributes["_FillValue"] = DefaultFill(v.Sample)
		}
		h.number(h.count) // its size, which overflows for large ones
		variables, starts = append(variables, v), append(starts, int64(h.number(h.offset)))
	})
	if h.err != nil {
		return nil, h.err
	}
	place(file, variables, starts, records)
	return labelled.Arrays(variables), nil
}

// place finds the values. Those of the variables that can grow take turns, a record of each at a time.
func place(file *io.SectionReader, variables []labelled.Variable, starts []int64, records int) {
	sizes, stride := map[int]int{}, int64(0)
	for i := range variables {
		v := &variables[i]
		v.Data, v.Room = array.From(file, starts[i]), file.Size()-starts[i]
		if len(v.Shape) > 0 && v.Shape[0] == 0 {
			sizes[i] = min(array.Product(array.Product(v.Shape[1:]...), v.Sample.Size), 1<<36)
			stride += int64(sizes[i] + -sizes[i]&3)
		}
	}
	for i, size := range sizes {
		v := &variables[i]
		if len(sizes) == 1 {
			stride = int64(size) // a lone one is not padded
		}
		whole := max(0, v.Room-int64(size)+stride) / max(1, stride)
		if v.Shape[0] = records; records == math.MaxUint32 { // it was still being written
			v.Shape[0] = int(whole)
		}
		v.Room = whole * int64(size)
		v.Data = array.Paged(max(1, size), func(record int, dst []byte) error { return array.Read(file, dst, starts[i]+int64(record)*stride) })
	}
}
