// Package npy reads NumPy's NPY and NPZ files. They are parsed here because the npyio package cannot read a frame
// at a time, and panics on a damaged header. Of the project it imports only array.
package npy

import (
	"encoding/binary"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"faintrack/internal/read/frames/array"
)

// Magic is how an NPY file starts.
const Magic = "\x93NUMPY"

const maxHeader = 1 << 20

var (
	typeEntry  = regexp.MustCompile(`['"]descr['"]\s*:\s*['"]([<>|=]?)([a-zA-Z])(\d*)[^'"]*['"]`)
	orderEntry = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeEntry = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([\d\s,L]*)\)`)
	digits     = regexp.MustCompile(`\d+`)
)

// Arrays returns the array of an NPY file, or those that were saved to it one after another.
func Arrays(file *io.SectionReader) (arrays []array.Array, err error) {
	magic := make([]byte, len(Magic))
	for offset := int64(0); array.Read(file, magic, offset) == nil && string(magic) == Magic; {
		a, err := read(array.From(file, offset), file.Size()-offset)
		if err != nil {
			return nil, err
		}
		a.Name, a.Family = strconv.Itoa(len(arrays)), "the array"
		arrays = append(arrays, a)
		size := int64(array.Product(array.Product(a.Shape...), a.Sample.Size))
		if a.Unusable != "" || size >= a.Room {
			break
		}
		offset = file.Size() - a.Room + size
	}
	if len(arrays) == 0 {
		return nil, array.ErrCutShort
	}
	first := arrays[0]
	apart := slices.ContainsFunc(arrays, func(a array.Array) bool {
		return a.Unusable != "" || len(a.Shape) < 3 || a.IsPicture() || a.ColumnMajor || !slices.Equal(a.Shape[1:], first.Shape[1:])
	})
	if len(arrays) > 1 && !apart {
		arrays = []array.Array{array.Concatenate(arrays)}
	}
	if len(arrays) == 1 {
		arrays[0].Name = first.Family
	}
	return arrays, nil
}

func read(data io.ReaderAt, size int64) (array.Array, error) {
	dictionary, offset, err := readHeader(data)
	if err != nil {
		return array.Array{}, err
	}
	a, err := parse(dictionary)
	a.Data, a.Room = array.From(data, offset), size-offset
	if isQuadruple(a) {
		a.Unusable = "long doubles from a processor other than x86; save them as float64"
	}
	return a, err
}

// readHeader returns the Python dictionary that describes the array, and where it ends.
func readHeader(data io.ReaderAt) (dictionary string, end int64, err error) {
	start := make([]byte, len(Magic)+6)
	if err := array.Read(data, start, 0); err != nil {
		return "", 0, err
	}
	length := int64(binary.LittleEndian.Uint32(start[len(Magic)+2:]))
	switch version := start[len(Magic)]; {
	case string(start[:len(Magic)]) != Magic:
		return "", 0, array.Damaged("an array has no header")
	case version == 1:
		start, length = start[:len(start)-2], length&0xffff
	case version != 2 && version != 3:
		return "", 0, fmt.Errorf("is in version %d of the NPY format; versions 1 to 3 can be read", version)
	case length > maxHeader:
		return "", 0, array.Damaged("its header claims %d bytes", length)
	}
	text := make([]byte, length)
	err = array.Read(data, text, int64(len(start)))
	return string(text), int64(len(start)) + length, err
}

func parse(dictionary string) (a array.Array, err error) {
	order, shape := orderEntry.FindStringSubmatch(dictionary), shapeEntry.FindStringSubmatch(dictionary)
	if order == nil || shape == nil {
		return a, array.Damaged("its header gives no valid shape and order")
	}
	a.ColumnMajor = order[1] == "True"
	for _, number := range digits.FindAllString(shape[1], -1) {
		length, err := strconv.Atoi(number)
		if err != nil {
			return a, array.Damaged("an axis has the length %.30s", number)
		}
		a.Shape = append(a.Shape, length)
	}

	kind := typeEntry.FindStringSubmatch(dictionary)
	if kind == nil {
		a.Unusable = "records; save one field of them"
		return a, nil
	}
	size, _ := strconv.Atoi(kind[3]) // a type with no size is not valid either
	a.Sample = array.Sample{Kind: array.Kind(kind[2][0]), Size: size, BigEndian: kind[1] == ">"}
	if kind[2] == "O" {
		a.Unusable = "Python objects; join the frames with numpy.stack"
	} else if !a.Sample.Valid() {
		a.Unusable = fmt.Sprintf("of type %s%s, not numbers", kind[2], kind[3])
	}
	return a, nil
}

// isQuadruple tells IEEE quadruple precision from the long double of x86, which
// NumPy gives the same name. The one keeps its exponent where the other has padding.
func isQuadruple(a array.Array) bool {
	if name := a.Sample.String(); name != "float128" && name != "complex256" {
		return false
	}
	first := make([]byte, 16*min(array.Product(a.Shape...), 4096))
	_ = array.Read(a.Data, first, 0) // reading the frames will report it
	votes := 0
	for value := range slices.Chunk(first, 16) {
		if a.Sample.BigEndian {
			slices.Reverse(value)
		}
		// The exponent of any likely value starts with one of two bytes.
		likely := func(b byte) bool { return b&0x7f == 0x3f || b&0x7f == 0x40 }
		if likely(value[9]) && value[7] >= 0x80 {
			votes--
		} else if likely(value[15]) {
			votes++
		}
	}
	return votes > 0
}

// Header returns the start of an NPY file that holds a stack of float32.
func Header(frames, rows, columns int) []byte {
	dictionary := fmt.Sprintf("{'descr': '<f4', 'fortran_order': False, 'shape': (%d, %d, %d), }", frames, rows, columns)
	// The header ends with a newline, on a multiple of 64 bytes.
	dictionary += strings.Repeat(" ", 63-(len(Magic)+4+len(dictionary))%64) + "\n"
	return append(binary.LittleEndian.AppendUint16([]byte(Magic+"\x01\x00"), uint16(len(dictionary))), dictionary...)
}
