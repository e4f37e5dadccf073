// Package codec undoes the compression and shuffling of chunks. Of the project it imports only array.
package codec

import (
	"bytes"
	"compress/bzip2"
	"encoding/binary"
	"errors"
	"io"
	"runtime"
	"slices"
	"sync"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/s2"
	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"

	"faintrack/internal/read/frames/array"
)

// Step undoes one step of a chunk's coding. It appends to dst, which is empty, and gives at most limit bytes.
// It sets aside no more than the source could hold.
type Step func(dst, src []byte, limit int) ([]byte, error)

// Chain applies steps, and keeps their buffers from one chunk to the next. It is for one goroutine.
type Chain struct{ buffers [3][]byte }

// Chains returns one for each worker that is worth having.
func Chains() []Chain { return make([]Chain, min(4, runtime.GOMAXPROCS(0))) }

// Read returns some bytes of a file, which last until the next call.
func (c *Chain) Read(file *io.SectionReader, offset, length int64) ([]byte, error) {
	if offset < 0 || length < 0 || length > min(file.Size()-offset, 2*array.MaxChunk) {
		return nil, array.ErrCutShort
	}
	c.buffers[2] = slices.Grow(c.buffers[2][:0], int(length))[:length]
	return c.buffers[2], array.Read(file, c.buffers[2], offset)
}

// Apply returns a chunk of about some size, which lasts until the next call.
func (c *Chain) Apply(steps []Step, src []byte, size int) (_ []byte, err error) {
	for i, step := range steps {
		if src, err = step(c.buffers[i%2][:0], src, size+size/64+1024); err != nil {
			return nil, array.Damaged("a chunk cannot be decoded: %v", err)
		}
		c.buffers[i%2] = src
	}
	if src == nil {
		src = []byte{}
	}
	return src, nil
}

var (
	errLong  = errors.New("it is longer than it should be")
	errShort = errors.New("it stops short")
)

func stream(dst []byte, in io.Reader, limit int) ([]byte, error) {
	out := bytes.NewBuffer(dst)
	if n, err := out.ReadFrom(io.LimitReader(in, int64(limit)+1)); err != nil {
		return nil, err
	} else if n > int64(limit) {
		return nil, errLong
	}
	return out.Bytes(), nil
}

var inflaters sync.Pool

// Zlib is a Step.
func Zlib(dst, src []byte, limit int) (_ []byte, err error) {
	in, _ := inflaters.Get().(io.Reader)
	if used, ok := in.(zlib.Resetter); ok {
		err = used.Reset(bytes.NewReader(src), nil)
	} else {
		in, err = zlib.NewReader(bytes.NewReader(src))
	}
	if err != nil {
		return nil, err
	}
	defer inflaters.Put(in)
	return stream(dst, in, limit)
}

var gunzippers = sync.Pool{New: func() any { return new(gzip.Reader) }}

// Gzip is a Step.
func Gzip(dst, src []byte, limit int) ([]byte, error) {
	in, _ := gunzippers.Get().(*gzip.Reader)
	defer gunzippers.Put(in)
	if err := in.Reset(bytes.NewReader(src)); err != nil {
		return nil, err
	}
	return stream(dst, in, limit)
}

// Bzip2 is a Step.
func Bzip2(dst, src []byte, limit int) ([]byte, error) {
	return stream(dst, bzip2.NewReader(bytes.NewReader(src)), limit)
}

// Without concurrency a decoder starts no goroutine, and so needs no closing.
var zstandards = sync.Pool{New: func() any {
	in, _ := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(128<<20)) // the options are valid
	return in
}}

// Zstandard is a Step.
func Zstandard(dst, src []byte, limit int) ([]byte, error) {
	in, _ := zstandards.Get().(*zstd.Decoder)
	defer zstandards.Put(in)
	if err := in.Reset(bytes.NewReader(src)); err != nil {
		return nil, err
	}
	return stream(dst, in, limit)
}

// lzRatio is more than a byte of LZ4, LZF, BloscLZ or Snappy can become.
const lzRatio = 256

// lz4Block appends a block of a known size.
func lz4Block(dst, src []byte, size int) ([]byte, error) {
	if size > lzRatio*len(src) {
		return nil, errShort
	}
	dst = slices.Grow(dst, size)
	n, err := lz4.UncompressBlock(src, dst[len(dst):][:size])
	if err == nil && n != size {
		err = errShort
	}
	return dst[:len(dst)+max(0, n)], err
}

func snappy(dst, src []byte, size int) ([]byte, error) {
	if n, err := s2.DecodedLen(src); err != nil || n != size || size > lzRatio*len(src) {
		return nil, errShort
	}
	block, err := s2.Decode(nil, src)
	return append(dst, block...), err
}

// SizedLZ4 is the Step of numcodecs: a size, and one block.
func SizedLZ4(dst, src []byte, limit int) ([]byte, error) {
	if len(src) < 4 || int(binary.LittleEndian.Uint32(src)) > limit {
		return nil, errLong
	}
	return lz4Block(dst, src[4:], int(binary.LittleEndian.Uint32(src)))
}

// sized cuts a run with a big-endian length off the front of some bytes.
func sized(src []byte) (run, rest []byte, err error) {
	if len(src) < 4 || int(binary.BigEndian.Uint32(src)) > len(src)-4 {
		return nil, nil, errShort
	}
	end := 4 + int(binary.BigEndian.Uint32(src))
	return src[4:end], src[end:], nil
}

// blocks reads the head that HDF5's LZ4 and bitshuffle filters share.
func blocks(src []byte, limit int) (size, block int, rest []byte, err error) {
	if len(src) < 12 || binary.BigEndian.Uint64(src) > uint64(limit) || binary.BigEndian.Uint32(src[8:]) == 0 {
		return 0, 0, nil, errLong
	}
	return int(binary.BigEndian.Uint64(src)), int(binary.BigEndian.Uint32(src[8:])), src[12:], nil
}

// BlockedLZ4 is the Step of HDF5's filter.
func BlockedLZ4(dst, src []byte, limit int) ([]byte, error) {
	size, block, src, err := blocks(src, limit)
	for err == nil && len(dst) < size {
		var run []byte
		if run, src, err = sized(src); len(run) == min(block, size-len(dst)) {
			dst = append(dst, run...)
		} else if err == nil {
			dst, err = lz4Block(dst, run, min(block, size-len(dst)))
		}
	}
	return dst, err
}

// repeat appends some bytes from a distance back.
func repeat(dst []byte, distance, length, limit int) ([]byte, error) {
	if distance > len(dst) || len(dst)+length > limit {
		return nil, errLong
	}
	for from := len(dst) - distance; length > 0; {
		n := min(length, len(dst)-from)
		dst, length = append(dst, dst[from:from+n]...), length-n
	}
	return dst, nil
}

// LZF is the Step of h5py's own filter.
func LZF(dst, src []byte, limit int) ([]byte, error) { return fastLZ(dst, src, limit, false) }

// fastLZ reads LZF, or Blosc's kin of it, whose matches may be longer and further back. A code below 32 comes
// before so many plain bytes and one more. Any other has a match's length in its top three bits.
func fastLZ(dst, src []byte, limit int, blosc bool) (_ []byte, err error) {
	at := 0
	next := func() int {
		if at++; at > len(src) {
			return 0
		}
		return int(src[at-1])
	}
	for at < len(src) && err == nil {
		code := next()
		if blosc && at == 1 {
			code &= 31
		}
		if code < 32 {
			if at += code + 1; at <= len(src) {
				dst = append(dst, src[at-code-1:at]...)
			}
			continue
		}
		length := code >> 5
		for more := length == 7; more; {
			n := next()
			length, more = length+n, blosc && n == 255
		}
		distance := code&31<<8 | next()
		if blosc && distance == 1<<13-1 {
			distance += next()<<8 | next()
		}
		dst, err = repeat(dst, distance+1, length+2, limit)
	}
	if at > len(src) {
		err = errShort
	}
	return dst, err
}
