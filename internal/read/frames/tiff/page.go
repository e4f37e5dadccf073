package tiff

import (
	"encoding/binary"
	"fmt"
	"slices"

	"faintrack/internal/read/frames/array"
)

// The meanings of a pixel that are read. Others mix inks or subsample colours.
const (
	whiteIsZero, blackIsZero, rgb, palette, transparency = 0, 1, 2, 3, 4
	chroma                                               = 6
	filterArray, linearRaw                               = 32803, 34892
)

// form is what the pages of a stack have in common.
type form struct {
	width, height int
	// A pixel's samples lie side by side, or in planes, so one of these is 1.
	samples, planes int
	bits            int
	sample          array.Sample
	colour          bool
}

func (f form) String() string {
	return fmt.Sprintf("%d×%d with %d × %s", f.width, f.height, f.samples*f.planes, f.sample)
}

// size is that of a decoded page, in bytes.
func (f form) size() int { return array.Product(f.planes, f.height, f.width, f.samples, f.sample.Size) }

// page is one picture, cut into chunks: strips or tiles.
type page struct {
	form
	codec                   codec
	predictor               int
	chunkWidth, chunkHeight int
	offsets, lengths        []int
	// palette is nil unless the samples are its indices.
	palette []int
	// JPEG chunks may share their tables, and hold luminance and chroma.
	tables []byte
	chroma bool
}

func unsupported(format string, args ...any) error {
	return fmt.Errorf("has %s, which cannot be read; save it again as a plain TIFF, with ImageJ or tifffile", fmt.Sprintf(format, args...))
}

func (d *directory) form() (form, error) {
	f := form{
		width: d.number(tagWidth, 0), height: d.number(tagHeight, 0),
		samples: d.number(tagSamplesPerPixel, 1), planes: 1, bits: d.number(tagBitsPerSample, 1),
	}
	photometric, format := d.number(tagPhotometric, blackIsZero), d.number(tagSampleFormat, 1)
	if photometric == chroma && d.number(tagCompression, 0) == jpegCoded && d.number(tagPlanar, 1) == 1 {
		photometric = rgb
	}
	f.colour = photometric == rgb && f.samples >= 3
	if d.number(tagPlanar, 1) == 2 {
		f.samples, f.planes = 1, f.samples
	}
	kinds := map[int]array.Kind{1: array.Unsigned, 2: array.Signed, 3: array.Float, 4: array.Unsigned, 6: array.Complex}
	f.sample = array.Sample{Kind: kinds[format], Size: (f.bits + 7) / 8}
	f.sample.BigEndian = d.order == binary.BigEndian && f.sample.Size > 1

	mixed := slices.ContainsFunc(d.numbers(tagBitsPerSample), func(bits int) bool { return bits != f.bits })
	switch {
	case d.err != nil:
		return f, d.err
	case f.size() == 0:
		return f, array.Damaged("a page has no size")
	case mixed || !f.sample.Valid() || f.sample.Kind == array.Float && f.bits > 64 || f.bits%8 != 0 && (format != 1 || f.bits > 16):
		return f, unsupported("%d-bit samples of format %d", f.bits, format)
	case photometric > transparency && photometric != filterArray && photometric != linearRaw:
		return f, unsupported("colours that are neither grey nor RGB (interpretation %d)", photometric)
	case d.number(tagDepth, 1) != 1:
		return f, unsupported("pages that are volumes")
	case d.number(tagFillOrder, 1) != 1:
		return f, unsupported("its bits in reverse order")
	}
	return f, nil
}

func (d *directory) page() (p page, err error) {
	if p.codec, err = findCodec(d.number(tagCompression, uncompressed)); err != nil {
		return p, err
	}
	if p.form, err = d.form(); err != nil {
		return p, err
	}
	if p.predictor = noPredictor; p.codec.open != nil {
		p.predictor = d.number(tagPredictor, noPredictor)
	}
	p.tables, _ = d.value(tagJPEGTables)
	p.chroma = d.number(tagPhotometric, 0) == chroma
	if colours := d.numbers(tagPalette); d.number(tagPhotometric, 0) == palette && len(colours) >= 6 && p.size() == p.width*p.height {
		p.palette = colours
	}
	if p.offsets = d.numbers(tagTileOffsets); p.offsets != nil {
		p.lengths = d.numbers(tagTileLengths)
	} else {
		p.offsets, p.lengths = d.numbers(tagStripOffsets), d.numbers(tagStripLengths)
	}
	p.chunkWidth = d.number(tagTileWidth, p.width)
	p.chunkHeight = d.number(tagTileHeight, min(p.height, d.number(tagRowsPerStrip, p.height)))

	switch {
	case d.err != nil:
		return p, d.err
	case p.codec.jpeg && (p.bits != 8 || p.samples != 1 && p.samples != 3):
		return p, unsupported("JPEG compression of %d samples of %d bits", p.samples, p.bits)
	case p.predictor < noPredictor || p.predictor > floatPredictor || p.predictor != noPredictor && (p.bits%8 != 0 || p.sample.Kind == array.Complex):
		return p, unsupported("predictor %d on %d-bit samples", p.predictor, p.bits)
	case p.chunkWidth < 1 || p.chunkHeight < 1 || p.chunkWidth > p.width+1<<16 || array.Product(p.chunkWidth, p.samples, p.sample.Size) > maxValue:
		return p, array.Damaged("its strips or tiles are %d×%d, in a page of %d×%d", p.chunkWidth, p.chunkHeight, p.width, p.height)
	case len(p.offsets) < p.chunks() || p.codec.open != nil && len(p.lengths) < p.chunks():
		return p, array.Damaged("a page of %d×%d lacks some of its strips or tiles", p.width, p.height)
	case float64(p.size())*float64(p.bits)/float64(8*p.sample.Size) > float64(d.data.Size())*p.codec.ratio:
		return p, fmt.Errorf("is cut short or damaged: it is too small for a page of %s; copy or save it again", p.form)
	}
	for i, offset := range p.offsets[:min(len(p.offsets), len(p.lengths))] {
		// Some writers leave a wrong length on uncompressed data, which does not need it.
		if p.codec.open != nil {
			offset += p.lengths[i]
		}
		if int64(offset) > d.data.Size() {
			return p, array.ErrCutShort
		}
	}
	return p, nil
}

func (p *page) across() int { return (p.width + p.chunkWidth - 1) / p.chunkWidth }

func (p *page) down() int { return (p.height + p.chunkHeight - 1) / p.chunkHeight }

func (p *page) chunks() int { return array.Product(p.planes, p.down(), p.across()) }

// contiguous reports whether the page is stored just as it is decoded.
func (p *page) contiguous() bool {
	if p.codec.open != nil || p.bits%8 != 0 || p.chunkWidth != p.width {
		return false
	}
	rowSize := p.width * p.samples * p.sample.Size
	for i, offset := range p.offsets[:p.chunks()] {
		if offset != p.offsets[0]+(i/p.down()*p.height+i%p.down()*p.chunkHeight)*rowSize {
			return false
		}
	}
	return true
}
