package picture

import (
	"bufio"
	"encoding/binary"
	"io"
	"slices"
	"strconv"

	"faintrack/internal/read/frames/array"
)

// PNMArrays returns the pictures of a PBM, PGM or PPM file, with the values that it stores.
func PNMArrays(file *io.SectionReader) (pictures []array.Array, err error) {
	for offset := int64(0); ; {
		in := &words{in: bufio.NewReaderSize(io.NewSectionReader(file, offset, file.Size()-offset), 512)}
		kind := in.skipSpace()
		if kind != 'P' && pictures != nil {
			return pictures, nil
		}
		in.next()
		kind = in.next()
		bitmap, plain := kind == '1' || kind == '4', kind < '4'
		columns, rows, top := in.number(9), in.number(9), 1
		if !bitmap {
			top = in.number(9)
		}
		if in.next(); in.failed || kind < '1' || kind > '6' || top < 1 || top > 65535 || rows*columns == 0 {
			return nil, array.Damaged("a picture has no valid header")
		}
		a := array.Array{
			Name: strconv.Itoa(len(pictures)), Family: "the pictures", Shape: []int{rows, columns},
			Sample: array.Sample{Kind: array.Unsigned, Size: 1 + min(1, top>>8), BigEndian: top > 255},
		}
		if a.Axes, a.Colour = "YX", kind == '3' || kind == '6'; a.Colour {
			a.Shape, a.Axes = append(a.Shape, 3), "YXC"
		}
		data, size := io.NewSectionReader(file, offset+in.taken, file.Size()-offset-in.taken), array.Product(array.Product(a.Shape...), a.Sample.Size)
		a.Data, a.Room = data, data.Size()
		stored := int64(size)
		if plain {
			a.Data, a.Room, stored = array.Paged(size, func(_ int, dst []byte) error { return readPlain(data, dst, a.Sample.Size, bitmap) }), 2*a.Room, a.Room
		} else if bitmap {
			a.Data, a.Room, stored = bitRows(data, columns), a.Room/int64((columns+7)/8)*int64(columns), int64((columns+7)/8*rows)
		}
		if pictures = append(pictures, a); stored >= data.Size() {
			return pictures, nil
		}
		offset += in.taken + stored
	}
}

// bitRows unpacks a bitmap, in which 1 is black.
func bitRows(data io.ReaderAt, columns int) io.ReaderAt {
	return array.Paged(columns, func(row int, dst []byte) error {
		packed := make([]byte, (columns+7)/8)
		err := array.Read(data, packed, int64(row*len(packed)))
		for x := range dst {
			dst[x] = ^packed[x/8] >> (7 - x%8) & 1
		}
		return err
	})
}

func readPlain(data *io.SectionReader, dst []byte, size int, bitmap bool) error {
	in := &words{in: bufio.NewReader(io.NewSectionReader(data, 0, data.Size()))}
	for sample := range slices.Chunk(dst, size) {
		switch {
		case bitmap:
			sample[0] = byte(in.number(1)) ^ 1
		case size == 2:
			binary.BigEndian.PutUint16(sample, uint16(in.number(5)))
		default:
			sample[0] = byte(in.number(5))
		}
		if in.failed {
			return array.ErrCutShort
		}
	}
	return nil
}

// words reads numbers between spaces and comments.
type words struct {
	in     *bufio.Reader
	taken  int64
	failed bool
}

// peek is 0 at the end.
func (w *words) peek() byte {
	if b, err := w.in.Peek(1); err == nil {
		return b[0]
	}
	return 0
}

func (w *words) next() byte {
	b, _ := w.in.ReadByte() // 0 at the end
	w.taken++
	return b
}

func (w *words) skipSpace() byte {
	for comment := false; ; w.next() {
		b := w.peek()
		if comment = b == '#' || comment && b != '\n' && b != '\r'; b == 0 || b > ' ' && !comment {
			return b
		}
	}
}

func (w *words) number(digits int) (n int) {
	b := w.skipSpace()
	w.failed = w.failed || b < '0' || b > '9'
	for ; digits > 0 && b >= '0' && b <= '9'; b, digits = w.peek(), digits-1 {
		n = 10*n + int(w.next()-'0')
	}
	return n
}
