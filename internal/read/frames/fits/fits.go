// Package fits reads the images and cubes of FITS files: plain, in compressed tiles, or in a table's column. Of the
// formats it imports only array and codec.
package fits

import (
	"cmp"
	"errors"
	"io"
	"maps"
	"math"
	"regexp"
	"strconv"

	"github.com/klauspost/compress/gzip"

	"faintrack/internal/read/frames/array"
)

// Magic is how a FITS file starts.
const Magic = "SIMPLE  ="

// Arrays returns the images of a file. One with no name of its own is named by the number
// of its unit, the primary unit being 0.
func Arrays(file *io.SectionReader) ([]array.Array, error) {
	return readUnits(file, file, file.Size())
}

// GzippedArrays is Arrays for a file that gzip has compressed.
func GzippedArrays(file *io.SectionReader) ([]array.Array, error) {
	open := func() io.ReaderAt {
		return array.Streamed(func() (io.Reader, error) { return gzip.NewReader(io.NewSectionReader(file, 0, file.Size())) })
	}
	if !startsWith(open(), 0, Magic) {
		return nil, errors.New("is compressed with gzip; unpack it first")
	}
	return readUnits(open(), open(), file.Size()*array.DeflateRatio)
}

// readUnits takes the same bytes twice, so that a stream need not go back.
func readUnits(headers, data io.ReaderAt, size int64) (arrays []array.Array, err error) {
	var primary map[string]string
	names := map[string]bool{}
	for unit, offset := 0, int64(0); ; unit++ {
		h, err := readHeader(headers, offset)
		if err != nil && unit > 0 && errors.Is(err, errNoUnit) {
			return arrays, nil
		} else if err != nil {
			return nil, err
		}
		if unit == 0 {
			primary = maps.Clone(h.cards)
		}
		h.primary = primary
		found, length := h.describe(io.NewSectionReader(data, h.end, max(0, size-h.end)))
		if h.err != nil {
			return nil, h.err
		}
		for _, a := range found {
			if a.Family = cmp.Or(a.Name, h.cards["EXTNAME"]); a.Family == "" || names[a.Family] {
				a.Name = strconv.Itoa(unit)
			} else {
				a.Name, names[a.Family] = a.Family, true
			}
			if length > 0 {
				arrays = append(arrays, a)
			}
		}
		if length > size-h.end {
			return arrays, nil
		}
		if unit == maxUnits {
			return nil, array.Damaged("it has over %d units", maxUnits)
		}
		offset = h.end + (length+blockSize-1)/blockSize*blockSize
	}
}

func startsWith(file io.ReaderAt, offset int64, prefix string) bool {
	start := make([]byte, len(prefix))
	return array.Read(file, start, offset) == nil && string(start) == prefix
}

// describe returns the arrays of a unit, and the length of its data.
func (h *header) describe(data *io.SectionReader) (_ []array.Array, length int64) {
	a := h.image("")
	if len(a.Shape) > 0 {
		length = int64(min(array.Product(array.Product(a.Shape...), a.Sample.Size), math.MaxInt/4))
	}
	kind := cmp.Or(h.cards["XTENSION"], "IMAGE")
	if kind == "IMAGE" {
		a.Data, a.Room = data, data.Size()
		return []array.Array{a}, length
	}
	length += int64(h.count("PCOUNT"))
	if kind == "BINTABLE" && len(a.Shape) == 2 && h.err == nil {
		t := h.table(data, a.Shape[0], a.Shape[1])
		if h.cards["ZIMAGE"] == "T" {
			return []array.Array{h.tiled(t)}, length
		}
		if pictures := h.pictures(t); pictures != nil {
			return pictures, length
		}
	}
	return []array.Array{{Unusable: "a table"}}, length
}

var spectral = regexp.MustCompile(`^(FREQ|WAVE|AWAV|VELO|VRAD|VOPT|ENER|STOKES|RGB|LAMBDA)`)

// image describes one by the keywords that have a prefix, which is "Z" if it is compressed.
func (h *header) image(prefix string) (a array.Array) {
	bits := int(h.number(prefix+"BITPIX", 0))
	a.Sample = array.Sample{Kind: array.Signed, Size: max(bits, -bits) / 8, BigEndian: true}
	switch bits {
	case 8:
		a.Sample.Kind = array.Unsigned
	case -32, -64:
		a.Sample.Kind = array.Float
	case 16, 32, 64:
	default:
		h.refuse(prefix + "BITPIX")
	}
	h.calibrate(&a, "BZERO", "BSCALE", "BLANK")

	// NAXIS1 varies fastest, so it comes last, as it does in Astropy.
	axes := ""
	for axis := min(h.count(prefix+"NAXIS"), 999); axis > 0; axis-- {
		a.Shape = append(a.Shape, h.count(prefix+"NAXIS"+strconv.Itoa(axis)))
		if letter := "T"; axis > 2 {
			if a.Shape[len(a.Shape)-1] > 1 && spectral.MatchString(h.cards["CTYPE"+strconv.Itoa(axis)]) {
				letter, a.Axes = "C", "C"
			}
			axes += letter
		}
	}
	if len(a.Shape) == 3 && a.Shape[0] == 3 && (h.cards["CTYPE3"] == "RGB" || h.cards["CSPACE"] == "RGB" || h.cards["COLORSPC"] == "RGB") {
		a.Axes, a.Colour = "CYX", true
	} else if a.Axes != "" {
		a.Axes = axes + "YX"
	}
	a.Facts = h.facts(a.Shape)
	return a
}

func (h *header) calibrate(a *array.Array, zero, scale, blank string) {
	c := array.Calibration{Zero: h.number(zero, 0), Scale: h.number(scale, 1)}
	if a.Sample.Kind != array.Float {
		c.AddBlank(h.number(blank, math.NaN()), a.Sample)
	}
	if c.Zero != 0 || c.Scale != 1 || c.Blanks != nil {
		a.Sample.Calibration, a.Type = &c, a.Sample.String()+" with BZERO, BSCALE or BLANK"
	}
}
