package report

import (
	"bytes"
	"io"
	"os"

	"github.com/klauspost/compress/gzip"
)

const (
	// maxPage is the most bytes of a page, and maxTable the most of a CSV file that it carries.
	maxPage, maxTable = 29_000_000, 12_000_000
	// These are the most bytes that the page takes for a position, and for the rest of a track.
	pointBytes, pathBytes = 80, 2500
)

// weight is more than the bytes of the page without its tables.
func (r *Report) weight() int {
	return r.pictureBytes()*4/3 + pointBytes*(r.tracks.points+r.smoothed.points+r.truth.points) + pathBytes*len(r.tracks.byID)
}

// packed returns a file, packed by gzip, and takes its size from the room. It returns nil if the page cannot carry it.
func packed(path string, room *int) []byte {
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close()
	if info, err := file.Stat(); err != nil || info.Size() > maxTable {
		return nil
	}
	var content bytes.Buffer
	packer, _ := gzip.NewWriterLevel(&content, gzip.BestSpeed) // the level is valid
	if _, err := io.Copy(packer, file); err != nil || packer.Close() != nil || content.Len()*4/3 > *room {
		return nil
	}
	*room -= content.Len() * 4 / 3
	return content.Bytes()
}
