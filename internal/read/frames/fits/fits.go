// Package fits reads the images and cubes of FITS files. Of the project it imports only array.
package fits

import (
	"cmp"
	"errors"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/klauspost/compress/gzip"

	"faintrack/internal/read/frames/array"
)

// Magic is how a FITS file starts.
const Magic = "SIMPLE  ="

// Arrays returns the images of a file. One with no name is named by the number
// of its unit, the primary unit being 0.
func Arrays(file *io.SectionReader) ([]array.Array, error) {
	return readUnits(file, file.Size(), func() io.ReaderAt { return file })
}

// GzippedArrays is Arrays for a file that gzip has compressed.
func GzippedArrays(file *io.SectionReader) ([]array.Array, error) {
	open := func() io.ReaderAt {
		return array.Streamed(func() (io.Reader, error) { return gzip.NewReader(io.NewSectionReader(file, 0, file.Size())) })
	}
	if !startsWith(open(), 0, Magic) {
		return nil, errors.New("is compressed with gzip; unpack it first")
	}
	return readUnits(open(), file.Size()*array.DeflateRatio, open)
}

func readUnits(file io.ReaderAt, size int64, open func() io.ReaderAt) (arrays []array.Array, err error) {
	var names []string
	for offset := int64(0); ; {
		h, err := readHeader(file, offset)
		if err != nil && len(names) > 0 && errors.Is(err, errNoUnit) {
			return arrays, nil
		} else if err != nil {
			return nil, err
		}
		a, length, err := h.describe()
		if err != nil {
			return nil, err
		}
		if a.Name = h.cards["EXTNAME"]; a.Name == "" || slices.Contains(names, a.Name) {
			a.Name = strconv.Itoa(len(names))
		}
		names = append(names, a.Name)
		if a.Data, a.Room = array.From(open(), h.end), size-h.end; length > 0 {
			arrays = append(arrays, a)
		}
		if length > a.Room || len(names) == maxUnits {
			return arrays, nil
		}
		offset = h.end + (length+blockSize-1)/blockSize*blockSize
	}
}

func startsWith(file io.ReaderAt, offset int64, prefix string) bool {
	start := make([]byte, len(prefix))
	return array.Read(file, start, offset) == nil && string(start) == prefix
}

// describe returns the array that follows a header, and its length in bytes.
func (h *header) describe() (a array.Array, length int64, err error) {
	bits := int(h.number("BITPIX", 0))
	a.Sample = array.Sample{Kind: array.Signed, Size: max(bits, -bits) / 8, BigEndian: true}
	switch bits {
	case 8:
		a.Sample.Kind = array.Unsigned
	case -32, -64:
		a.Sample.Kind = array.Float
	case 16, 32, 64:
	default:
		return a, 0, array.Damaged("BITPIX is %q", h.cards["BITPIX"])
	}
	c := array.Calibration{Zero: h.number("BZERO", 0), Scale: h.number("BSCALE", 1), Blank: math.NaN()}
	if bits > 0 {
		c.Blank = h.number("BLANK", c.Blank)
	}
	if c.Zero != 0 || c.Scale != 1 || !math.IsNaN(c.Blank) {
		a.Sample.Calibration, a.Type = &c, a.Sample.String()+" with BZERO, BSCALE or BLANK"
	}

	// NAXIS1 varies fastest, so it comes last, as it does in Astropy.
	for axis := min(h.count("NAXIS"), 999); axis > 0; axis-- {
		a.Shape = append(a.Shape, h.count("NAXIS"+strconv.Itoa(axis)))
	}
	if len(a.Shape) > 0 {
		length = int64(min(array.Product(array.Product(a.Shape...), a.Sample.Size), math.MaxInt/2))
	}
	switch kind := cmp.Or(h.cards["XTENSION"], "IMAGE"); {
	case h.cards["ZIMAGE"] == "T":
		a.Unusable = "a tile-compressed image; unpack the file with funpack"
	case kind != "IMAGE":
		a.Unusable = "a table"
	}
	if a.Unusable != "" {
		length += int64(h.count("PCOUNT"))
	}
	return a, length, h.err
}
