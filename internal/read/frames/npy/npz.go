package npy

import (
	"errors"
	"io"
	"math"
	"strings"

	"github.com/klauspost/compress/zip"

	"faintrack/internal/read/frames/array"
)

// ArchiveArrays returns the arrays of an NPZ file.
func ArchiveArrays(file *io.SectionReader) ([]array.Array, error) {
	archive, err := zip.NewReader(file, file.Size())
	if err != nil {
		return nil, array.Explain(err)
	}
	var arrays []array.Array
	for _, member := range archive.File {
		name, isArray := strings.CutSuffix(member.Name, ".npy")
		if !isArray {
			continue
		}
		a, err := readMember(member, file.Size())
		if err != nil {
			return nil, err
		}
		a.Name = name
		arrays = append(arrays, a)
	}
	if len(arrays) == 0 {
		return nil, errors.New("is a ZIP archive with no NumPy array in it; unpack it first")
	}
	return arrays, nil
}

func readMember(member *zip.File, archiveSize int64) (array.Array, error) {
	room := min(member.CompressedSize64, uint64(archiveSize))
	if member.Method != zip.Store {
		room *= array.DeflateRatio
	}
	room = min(room, member.UncompressedSize64, math.MaxInt64)
	return read(array.Streamed(func() (io.Reader, error) { return member.Open() }), int64(room))
}
