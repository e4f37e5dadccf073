package tiff

import (
	"encoding/binary"
	"io"
	"math"
	"slices"

	"faintrack/internal/read/frames/array"
)

// The tags that are read.
const (
	tagSubfileType     = 254
	tagWidth           = 256
	tagHeight          = 257
	tagBitsPerSample   = 258
	tagCompression     = 259
	tagPhotometric     = 262
	tagFillOrder       = 266
	tagDescription     = 270
	tagStripOffsets    = 273
	tagSamplesPerPixel = 277
	tagRowsPerStrip    = 278
	tagStripLengths    = 279
	tagXResolution     = 282
	tagYResolution     = 283
	tagPlanar          = 284
	tagSoftware        = 305
	tagPredictor       = 317
	tagPalette         = 320
	tagTileWidth       = 322
	tagTileHeight      = 323
	tagTileOffsets     = 324
	tagTileLengths     = 325
	tagSampleFormat    = 339
	tagJPEGTables      = 347
	tagDepth           = 32997
	tagMetaMorph       = 33629
	tagLSM             = 34412
	tagNoData          = 42113
)

// maxValue is the most bytes that are read of one tag.
const maxValue = 64 << 20

// valueSizes has the size of each type of value that a tag of ours may have.
var valueSizes = map[uint16]int{1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 6: 1, 7: 1, 8: 2, 9: 4, 13: 4, 16: 8, 17: 8, 18: 8}

// file is a TIFF or BigTIFF file.
type file struct {
	data  *io.SectionReader
	order binary.ByteOrder
	word  int // the size of an offset
}

// readHeader returns the file, and the offset of its first directory.
func readHeader(data *io.SectionReader) (*file, int, error) {
	header := make([]byte, 16)
	if err := array.Read(data, header, 0); err != nil {
		return nil, 0, err
	}
	f := &file{data: data, order: binary.LittleEndian, word: 4}
	if header[0] == 'M' {
		f.order = binary.BigEndian
	}
	if f.order.Uint16(header[2:]) == 43 {
		f.word = 8
	}
	return f, f.integer(header[f.word:][:f.word]), nil
}

// integer reads an unsigned number. One that no file could need is made smaller,
// so that a few of them can be added safely.
func (f *file) integer(b []byte) int {
	switch len(b) {
	case 1:
		return int(b[0])
	case 2:
		return int(f.order.Uint16(b))
	case 4:
		return int(f.order.Uint32(b))
	}
	return int(min(f.order.Uint64(b), math.MaxInt/16))
}

// read returns some bytes, having checked that the file has them.
func (f *file) read(offset, length int) ([]byte, error) {
	if int64(length) > f.data.Size()-int64(offset) {
		return nil, array.ErrCutShort
	}
	if length > maxValue {
		return nil, array.Damaged("a directory claims %d bytes", length)
	}
	content := make([]byte, length)
	return content, array.Read(f.data, content, int64(offset))
}

// directory is the tags of one page.
type directory struct {
	*file
	entries []byte
	next    int
	err     error // from the first value that could not be read
}

func (f *file) directory(offset int) (*directory, error) {
	countSize := 2
	if f.word == 8 {
		countSize = 8
	}
	count, err := f.read(offset, countSize)
	if err != nil {
		return nil, err
	}
	length := min(f.integer(count), maxValue) * f.entrySize()
	content, err := f.read(offset+countSize, length+f.word)
	if err != nil {
		return nil, err
	}
	return &directory{file: f, entries: content[:length], next: f.integer(content[length:])}, nil
}

func (f *file) entrySize() int { return 4 + 2*f.word }

// value returns the bytes of a tag, if it is there, and the size of each item.
func (d *directory) value(tag uint16) (content []byte, size int) {
	for entry := d.entries; len(entry) > 0 && d.err == nil; entry = entry[d.entrySize():] {
		if d.order.Uint16(entry) != tag {
			continue
		}
		size = valueSizes[d.order.Uint16(entry[2:])]
		length, field := size*d.integer(entry[4:][:d.word]), entry[4+d.word:][:d.word]
		if length <= d.word {
			return field[:length], size
		}
		if content, d.err = d.read(d.integer(field), length); d.err == nil {
			return content, size
		}
	}
	return nil, 0
}

// field returns the count that a tag states, and the bytes that hold its value or point to it.
func (d *directory) field(tag uint16) (count int, field []byte) {
	for entry := range slices.Chunk(d.entries, d.entrySize()) {
		if d.order.Uint16(entry) == tag {
			return min(d.integer(entry[4:][:d.word]), math.MaxInt32), entry[4+d.word:]
		}
	}
	return 0, nil
}

func (d *directory) numbers(tag uint16) (numbers []int) {
	for content, size := d.value(tag); len(content) > 0; content = content[size:] {
		numbers = append(numbers, d.integer(content[:size]))
	}
	return numbers
}

func (d *directory) number(tag uint16, otherwise int) int {
	if content, size := d.value(tag); len(content) > 0 {
		return d.integer(content[:size])
	}
	return otherwise
}
