package frames

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"faintrack/internal/read/frames/array"
	"faintrack/internal/read/frames/fits"
	"faintrack/internal/read/frames/hdf5"
	"faintrack/internal/read/frames/mat"
	"faintrack/internal/read/frames/netcdf"
	"faintrack/internal/read/frames/npy"
	"faintrack/internal/read/frames/picture"
	"faintrack/internal/read/frames/ser"
	"faintrack/internal/read/frames/tiff"
	"faintrack/internal/read/frames/video"
)

// format is a kind of file. Its first bytes identify it; its extensions only
// pick out the frames in a folder.
type format struct {
	name               string
	magics, extensions []string
	// It has one of these. The second is for a format that needs more than the file's bytes.
	arrays func(*io.SectionReader) ([]array.Array, error)
	atPath func(o Options, path string, data *io.SectionReader) ([]array.Array, error)
	// timeLast says that its users put time on the last axis.
	timeLast bool
	// mainFirst says that the first picture is the main one, and any others annotate it.
	mainFirst bool
}

var formats = []format{
	{name: "NPY", magics: []string{npy.Magic}, extensions: []string{".npy"}, arrays: npy.Arrays},
	{name: "NPZ", magics: []string{"PK"}, extensions: []string{".npz"}, arrays: npy.ArchiveArrays},
	{name: "MAT", magics: []string{mat.Magic}, extensions: []string{".mat"}, arrays: mat.Arrays, timeLast: true},
	{name: "TIFF", magics: []string{"II*\x00", "MM\x00*", "II+\x00", "MM\x00+"}, extensions: []string{".tif", ".tiff", ".btf", ".tf8", ".stk", ".lsm"}, arrays: tiff.Arrays},
	{name: "FITS", magics: []string{fits.Magic}, extensions: []string{".fits", ".fit", ".fts", ".fz"}, arrays: fits.Arrays, mainFirst: true},
	{name: "FITS", magics: []string{"\x1f\x8b"}, extensions: []string{".fits.gz", ".fit.gz", ".fts.gz"}, arrays: fits.GzippedArrays, mainFirst: true},
	{name: "PNG", magics: []string{"\x89PNG"}, extensions: []string{".png", ".apng"}, arrays: picture.Arrays},
	{name: "JPEG", magics: []string{"\xff\xd8\xff"}, extensions: []string{".jpg", ".jpeg"}, arrays: picture.Arrays},
	{name: "GIF", magics: []string{"GIF8"}, extensions: []string{".gif"}, arrays: picture.Arrays},
	{name: "BMP", magics: []string{"BM"}, extensions: []string{".bmp"}, arrays: picture.Arrays},
	{name: "PNM", magics: []string{"P1", "P2", "P3", "P4", "P5", "P6"}, extensions: []string{".pbm", ".pgm", ".ppm", ".pnm"}, arrays: picture.PNMArrays},
	{name: "netCDF", magics: []string{"CDF\x01", "CDF\x02", "CDF\x05"}, extensions: []string{".nc", ".nc4", ".cdf"}, arrays: netcdf.Arrays},
	hdf5Format,
	serFormat,
	videoFormat,
}

var (
	hdf5Format = format{name: "HDF5", magics: []string{hdf5.Magic}, extensions: []string{".h5", ".hdf5", ".hdf", ".he5", ".nxs"}, atPath: Options.hdf5Arrays}
	serFormat  = format{name: "SER", magics: []string{ser.Magic}, extensions: []string{".ser"}, arrays: ser.Arrays}
	zarrFormat = format{name: "Zarr"}

	videoFormat = format{name: "video", atPath: Options.videoArrays, magics: []string{"RIFF", "\x1a\x45\xdf\xa3", "YUV4MPEG", "\x30\x26\xb2\x75"}, extensions: []string{
		".mp4", ".m4v", ".mov", ".avi", ".mkv", ".webm", ".mpg", ".mpeg", ".ts", ".mts", ".m2ts", ".wmv", ".flv", ".ogv", ".mxf", ".y4m",
		".h264", ".h265", ".264", ".265", ".hevc", ".mjpg", ".mjpeg", ".cine", ".nut", ".3gp", ".vob", ".dv", ".ivf", ".asf", ".mj2",
	}}
)

const formatNames = "NPY, NPZ, MAT, HDF5, netCDF, Zarr, TIFF, FITS, SER, picture or video"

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

func (Options) hdf5Arrays(path string, data *io.SectionReader) ([]array.Array, error) {
	return hdf5.Arrays(data, path)
}

func (o Options) videoArrays(path string, _ *io.SectionReader) ([]array.Array, error) {
	return video.Arrays(path, o.Channel != "")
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
		if slices.ContainsFunc(f.magics, func(magic string) bool { return strings.HasPrefix(string(head), magic) }) && !hasExtension(path, ".mjpg", ".mjpeg") {
			return f, nil
		}
	}
	switch {
	case hdf5.Locate(file) >= 0:
		return hdf5Format, nil
	case hasExtension(path, serFormat.extensions...):
		return serFormat, nil
	case hasExtension(path, videoFormat.extensions...) || strings.Contains(string(head), "ftyp"):
		return videoFormat, nil
	case strings.HasPrefix(string(head), "\x0e\x03\x13\x01"):
		return format{}, errors.New("is an HDF4 file, which cannot be read; convert it with h4toh5")
	case hasExtension(path, ".mat"):
		return format{}, errors.New("is not a MAT file of version 5 or later, but perhaps of version 4 or Octave's text; save it again with save(file, name, '-v7')")
	case hasExtension(path, ".czi", ".nd2", ".lif", ".oib", ".oir", ".vsi"):
		return format{}, errors.New("is in a microscope maker's own format; convert it to OME-TIFF with Fiji or bfconvert")
	}
	if video.Is(path) {
		return videoFormat, nil
	}
	return format{}, errors.New("is not an " + formatNames + " file; if it is bare pixels, give --raw WIDTHxHEIGHT:TYPE")
}

func hasExtension(path string, extensions ...string) bool {
	path = strings.ToLower(path)
	return slices.ContainsFunc(extensions, func(extension string) bool { return strings.HasSuffix(path, extension) })
}
