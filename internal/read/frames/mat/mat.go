// Package mat reads the numeric arrays of MATLAB files, from version 5 on. Of the formats it imports only array and hdf5.
package mat

import (
	"encoding/binary"
	"io"
	"regexp"

	"github.com/klauspost/compress/zlib"

	"faintrack/internal/read/frames/array"
	"faintrack/internal/read/frames/hdf5"
)

// Magic is how a MAT file starts.
const Magic = "MATLAB"

const headerSize = 128

// The types of element that hold other elements.
const (
	matrixElement     = 14
	compressedElement = 15
)

// Arrays returns the variables of a file. A field of a structure is named as in
// MATLAB: "scan.frames".
func Arrays(file *io.SectionReader) ([]array.Array, error) {
	header := make([]byte, headerSize)
	if err := array.Read(file, header, 0); err != nil {
		return nil, err
	}
	top := &reader{data: file, values: file, reopen: func() io.ReaderAt { return file }, size: file.Size(), order: binary.LittleEndian}
	if string(header[126:]) == "MI" {
		top.order = binary.BigEndian
	}
	read := top.variables
	if top.order.Uint16(header[124:]) == 0x0200 {
		read = func() ([]array.Array, error) { return hdf5.MATArrays(file) }
	}
	arrays, err := read()
	for i := range arrays {
		arrays[i].LooseTime = fromPython.Match(header)
	}
	return arrays, err
}

var fromPython = regexp.MustCompile(`Platform: (posix|nt|java|CPython|PyPy)`)

func (r *reader) variables() ([]array.Array, error) {
	var arrays []array.Array
	for offset := int64(headerSize); offset+8 <= r.size; {
		e, err := r.element(offset)
		if err != nil {
			return nil, err
		}
		if e.start+e.length > r.size {
			return nil, array.ErrCutShort
		}
		found, err := r.variable(e)
		if err != nil {
			return nil, err
		}
		arrays, offset = append(arrays, found...), e.next
	}
	return arrays, nil
}

// reader reads the elements of a file, or of one compressed variable.
type reader struct {
	// The same data twice: for the elements, and for the values of all its arrays.
	data, values io.ReaderAt
	// reopen returns the same data with a position of its own.
	reopen func() io.ReaderAt
	size   int64 // at most
	order  binary.ByteOrder
}

// element is a run of bytes with a type.
type element struct {
	kind                uint32
	start, length, next int64
	small               []byte // the bytes, if they are in the tag
}

func (r *reader) element(offset int64) (element, error) {
	tag := make([]byte, 8)
	if err := array.Read(r.data, tag, offset); err != nil {
		return element{}, err
	}
	kind, length := r.order.Uint32(tag), int64(r.order.Uint32(tag[4:]))
	if small := min(kind>>16, 4); small > 0 {
		return element{kind: kind & 0xffff, start: offset + 4, length: int64(small), next: offset + 8, small: tag[4:][:small]}, nil
	}
	e := element{kind: kind, start: offset + 8, length: length, next: offset + 8 + length}
	if kind != compressedElement {
		e.next += -length & 7
	}
	return e, nil
}

// content returns the bytes of a short element, and moves the offset past it.
func (r *reader) content(offset *int64) ([]byte, error) {
	const longest = 1 << 20
	e, err := r.element(*offset)
	if *offset = e.next; err != nil || e.small != nil {
		return e.small, err
	}
	if e.length > min(longest, r.size) {
		return nil, array.Damaged("the description of a variable claims %d bytes", e.length)
	}
	content := make([]byte, e.length)
	return content, array.Read(r.data, content, e.start)
}

func (r *reader) variable(e element) (_ []array.Array, err error) {
	if e.kind == compressedElement {
		file, start, length := r.data, e.start, e.length
		reopen := func() io.ReaderAt {
			return array.Streamed(func() (io.Reader, error) { return zlib.NewReader(io.NewSectionReader(file, start, length)) })
		}
		r = &reader{data: reopen(), values: reopen(), reopen: reopen, size: length * array.DeflateRatio, order: r.order}
		if e, err = r.element(0); err != nil {
			return nil, err
		}
	}
	return r.matrix(e, "", 0)
}
