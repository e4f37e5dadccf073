package tiff

import (
	"bufio"
	"io"

	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/image/tiff/lzw"

	"faintrack/internal/read/frames/array"
)

const uncompressed, jpegCoded = 1, 7

// codec is a kind of compression.
type codec struct {
	// ratio is the most bytes that one can become.
	ratio float64
	// open starts on a chunk. It may reuse what it returned for the last one.
	open func(chunk *bufio.Reader, last io.Reader) (io.Reader, error)
	// checked says that a chunk ends with a checksum.
	checked bool
	// jpeg says that what open returns is a picture, still to be decoded.
	jpeg bool
}

func findCodec(number int) (codec, error) {
	switch number {
	case uncompressed:
		return codec{ratio: 1}, nil
	case 5:
		return codec{ratio: 4096, open: openLZW}, nil
	case jpegCoded:
		return codec{ratio: array.DeflateRatio, jpeg: true, open: func(chunk *bufio.Reader, _ io.Reader) (io.Reader, error) { return chunk, nil }}, nil
	case 8, 32946:
		return codec{ratio: array.DeflateRatio, open: openDeflate, checked: true}, nil
	case 32773:
		return codec{ratio: 64, open: openPackBits}, nil
	case 50000:
		return codec{ratio: 1 << 15, open: openZstandard, checked: true}, nil
	}
	names := map[int]string{2: "CCITT", 3: "CCITT", 4: "CCITT", 6: "old-style JPEG", 34712: "JPEG 2000", 34887: "LERC", 34925: "LZMA", 50001: "WebP"}
	if name, ok := names[number]; ok {
		return codec{}, unsupported("%s compression", name)
	}
	return codec{}, unsupported("compression number %d", number)
}

func openLZW(chunk *bufio.Reader, _ io.Reader) (io.Reader, error) {
	return lzw.NewReader(chunk, lzw.MSB, 8), nil
}

func openDeflate(chunk *bufio.Reader, last io.Reader) (io.Reader, error) {
	if used, ok := last.(zlib.Resetter); ok {
		return last, used.Reset(chunk, nil)
	}
	return zlib.NewReader(chunk)
}

func openZstandard(chunk *bufio.Reader, last io.Reader) (io.Reader, error) {
	if used, ok := last.(*zstd.Decoder); ok {
		return used, used.Reset(chunk)
	}
	// Without concurrency it starts no goroutine, and so needs no closing.
	return zstd.NewReader(chunk, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(128<<20))
}

func openPackBits(chunk *bufio.Reader, _ io.Reader) (io.Reader, error) {
	return &packBits{in: chunk}, nil
}

// packBits expands runs. A signed count n comes before n+1 plain bytes, or
// before one byte that stands for 1-n of itself.
type packBits struct {
	in    *bufio.Reader
	space [128]byte
	run   []byte
}

func (p *packBits) Read(dst []byte) (int, error) {
	if len(p.run) == 0 {
		if err := p.nextRun(); err != nil {
			return 0, err
		}
	}
	n := copy(dst, p.run)
	p.run = p.run[n:]
	return n, nil
}

func (p *packBits) nextRun() error {
	code, err := p.in.ReadByte()
	switch n := int(int8(code)); {
	case err != nil || n == -128:
	case n >= 0:
		p.run = p.space[:n+1]
		_, err = io.ReadFull(p.in, p.run)
	default:
		p.run = p.space[:1-n]
		code, err = p.in.ReadByte()
		for i := range p.run {
			p.run[i] = code
		}
	}
	return err
}
