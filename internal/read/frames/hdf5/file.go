// Package hdf5 reads the numeric datasets of HDF5 files, and so of netCDF-4 and MAT v7.3. No pure Go library that
// reads a chunk at a time could be had. Of the formats it imports only array, codec, labelled and netcdf.
//
// The structures and their names are those of the HDF5 File Format Specification, version 3.
package hdf5

import (
	"bytes"
	"io"
	"math"

	"faintrack/internal/read/frames/array"
	"faintrack/internal/read/frames/codec"
)

// Magic starts an HDF5 file, or follows a user block.
const Magic = "\x89HDF\r\n\x1a\n"

// undefined is the address of nothing, and a length without limit.
const undefined = -1

// file reads structures. After an error they are all zeros, so that every loop ends.
type file struct {
	data *io.SectionReader
	// The bytes of an address and of a length.
	addressSize, lengthSize int
	// budget is the bytes of structures that may still be read. It ends any that lead in a circle.
	budget int64
	err    error
	chains []codec.Chain
	heaps  map[int]map[int][]byte // the global ones that have been read
}

// Locate returns where the HDF5 content of a file begins, or -1.
func Locate(data *io.SectionReader) int64 {
	magic := make([]byte, len(Magic))
	for offset := int64(0); array.Read(data, magic, offset) == nil; offset = max(512, 2*offset) {
		if string(magic) == Magic {
			return offset
		}
	}
	return -1
}

// open returns the file, and the address of its root group.
func open(data *io.SectionReader) (*file, int, error) {
	base := Locate(data)
	if base < 0 {
		return nil, 0, array.Damaged("it has no HDF5 superblock")
	}
	f := &file{data: io.NewSectionReader(data, base, data.Size()-base), heaps: map[int]map[int][]byte{}, chains: codec.Chains()}
	f.refill()
	c := f.upTo(len(Magic), 128)
	version := c.number(1)
	if version < 2 {
		c.skip(4)
	}
	if f.addressSize, f.lengthSize = c.number(1), c.number(1); f.addressSize < 2 || f.addressSize > 8 || f.lengthSize < 2 || f.lengthSize > 8 {
		return nil, 0, array.Damaged("its addresses have %d bytes, and its lengths %d", f.addressSize, f.lengthSize)
	}
	c.skip([]int{9, 13, 1}[min(version, 2)] + 2*f.addressSize)
	if end := c.address(); int64(end) > data.Size() {
		return nil, 0, array.ErrCutShort
	}
	if version < 2 {
		c.skip(2 * f.addressSize)
	}
	root := c.address()
	return f, root, f.err
}

func (f *file) refill() { f.budget = 1<<20 + 8*min(f.data.Size(), 1<<27) }

func (f *file) fail(format string, args ...any) {
	if f.err == nil {
		f.err = array.Damaged(format, args...)
	}
}

// cursor reads little-endian fields.
type cursor struct {
	*file
	rest []byte
}

// at returns the bytes at an address.
func (f *file) at(address, length int) *cursor {
	switch f.budget -= int64(max(0, length)) + 16; {
	case f.err != nil:
	case address < 0 || length < 0 || int64(length) > f.data.Size()-int64(address):
		f.err = array.ErrCutShort
	case f.budget < 0 || length > 1<<26:
		f.fail("its structures are too large, or lead in a circle")
	default:
		content := make([]byte, length)
		f.err = array.Read(f.data, content, int64(address))
		return &cursor{f, content}
	}
	return &cursor{file: f}
}

// upTo is at for a structure that may be shorter.
func (f *file) upTo(address, length int) *cursor {
	return f.at(address, int(min(int64(length), f.data.Size()-int64(address))))
}

// signed is upTo for a structure that starts with a signature.
func (f *file) signed(signature string, address, length int) *cursor {
	c := f.upTo(address, length)
	if string(c.take(4)) != signature {
		f.fail("there is no %s at %d", signature, address)
	}
	return c
}

func (c *cursor) take(n int) []byte {
	if n < 0 || n > len(c.rest) {
		c.fail("a structure is too short")
	}
	if c.err != nil {
		c.rest = nil
		return nil
	}
	taken := c.rest[:n]
	c.rest = c.rest[n:]
	return taken
}

func (c *cursor) skip(n int) { c.take(n) }

func (c *cursor) part(n int) *cursor { return &cursor{c.file, c.take(n)} }

// number reads an unsigned one. One that no file could need is made smaller, so that a few can be added safely.
func (c *cursor) number(size int) int {
	var n uint64
	for i, b := range c.take(size) {
		n |= uint64(b) << (8 * i)
	}
	return int(min(n, math.MaxInt/64))
}

func (c *cursor) orUndefined(size int) int {
	if len(c.rest) >= size && bytes.Count(c.rest[:size], []byte{0xff}) == size {
		c.skip(size)
		return undefined
	}
	return c.number(size)
}

func (c *cursor) address() int { return c.orUndefined(c.addressSize) }

func (c *cursor) length() int { return c.orUndefined(c.lengthSize) }

// text reads up to a zero.
func text(b []byte) string {
	b, _, _ = bytes.Cut(b, []byte{0})
	return string(b)
}

func padded(n int) int { return n + -n&7 }
