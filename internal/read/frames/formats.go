package frames

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"faintrack/internal/read/frames/array"
	"faintrack/internal/read/frames/fits"
	"faintrack/internal/read/frames/mat"
	"faintrack/internal/read/frames/npy"
	"faintrack/internal/read/frames/picture"
	"faintrack/internal/read/frames/tiff"
)

// format is a kind of file. Its first bytes identify it; its extensions only
// pick out the frames in a folder.
type format struct {
	name               string
	magics, extensions []string
	arrays             func(*io.SectionReader) ([]array.Array, error)
	// timeLast says that its users put time on the last axis.
	timeLast bool
	// mainFirst says that the first picture is the main one, and any others annotate it.
	mainFirst bool
}

var formats = []format{
	{name: "NPY", magics: []string{npy.Magic}, extensions: []string{".npy"}, arrays: npy.Arrays},
	{name: "NPZ", magics: []string{"PK"}, extensions: []string{".npz"}, arrays: npy.ArchiveArrays},
	{name: "MAT", magics: []string{mat.Magic}, extensions: []string{".mat"}, arrays: mat.Arrays, timeLast: true},
	{name: "TIFF", magics: []string{"II*\x00", "MM\x00*", "II+\x00", "MM\x00+"}, extensions: []string{".tif", ".tiff", ".btf"}, arrays: tiff.Arrays},
	{name: "FITS", magics: []string{fits.Magic}, extensions: []string{".fits", ".fit", ".fts", ".fz"}, arrays: fits.Arrays, mainFirst: true},
	{name: "FITS", magics: []string{"\x1f\x8b"}, extensions: []string{".fits.gz", ".fit.gz", ".fts.gz"}, arrays: fits.GzippedArrays, mainFirst: true},
	{name: "PNG", magics: []string{"\x89PNG"}, extensions: []string{".png"}, arrays: picture.Arrays},
	{name: "JPEG", magics: []string{"\xff\xd8\xff"}, extensions: []string{".jpg", ".jpeg"}, arrays: picture.Arrays},
}

const formatNames = "NPY, NPZ, MAT, TIFF, FITS, PNG or JPEG"

// formats returns the formats that the options allow.
func (o Options) formats() []format {
	if o.Raw == "" {
		return formats
	}
	return []format{{name: "raw", magics: []string{""}, extensions: []string{".raw", ".bin", ".dat"}, arrays: o.rawArrays}}
}

func (o Options) rawArrays(file *io.SectionReader) ([]array.Array, error) {
	a, err := parseRaw(o.Raw)
	if err != nil {
		return nil, err
	}
	frameSize := int64(array.Product(a.Shape...) * a.Sample.Size)
	if over := file.Size() % frameSize; over != 0 {
		return nil, fmt.Errorf("has %d bytes, which is %d frames of %s and %d bytes over; check the size and type in --raw",
			file.Size(), file.Size()/frameSize, o.Raw, over)
	}
	a.Shape[0], a.Data, a.Room = int(file.Size()/frameSize), file, file.Size()
	return []array.Array{a}, nil
}

func (o Options) identify(file *io.SectionReader, path string) (format, error) {
	head := make([]byte, min(file.Size(), 16))
	if err := array.Read(file, head, 0); err != nil {
		return format{}, err
	}
	if len(head) == 0 {
		return format{}, errors.New("is empty")
	}
	for _, f := range o.formats() {
		if slices.ContainsFunc(f.magics, func(magic string) bool { return strings.HasPrefix(string(head), magic) }) {
			return f, nil
		}
	}
	return format{}, unreadable(string(head), strings.ToLower(path))
}

// unreadable says what a file of no known format is, and how to convert it.
func unreadable(head, path string) error {
	switch {
	case strings.HasPrefix(head, "\x89HDF"):
		return errors.New("is an HDF5 file, which cannot be read; save its array with numpy.save")
	case hasExtension(path, ".mat"):
		return errors.New("is not a MAT file of version 5 to 7, but perhaps of version 4 or Octave's text; save it again with save(file, name, '-v7')")
	case hasExtension(path, ".mp4", ".avi", ".mov", ".mkv", ".webm", ".mpg", ".wmv", ".gif"):
		return errors.New("is a video; pipe it in: ffmpeg -i VIDEO -f rawvideo -pix_fmt gray - | pipeline run - --raw WIDTHxHEIGHT:uint8 --out DIR")
	}
	return errors.New("is not an " + formatNames + " file; if it is bare pixels, give --raw WIDTHxHEIGHT:TYPE")
}

func hasExtension(path string, extensions ...string) bool {
	path = strings.ToLower(path)
	return slices.ContainsFunc(extensions, func(extension string) bool { return strings.HasSuffix(path, extension) })
}
