package offline

import (
	"unsafe"

	"faintrack/model"
)

// reel keeps the latest so many frames in a file. Many goroutines may use it, for different frames.
type reel struct {
	file          File
	cells, frames int
}

func bytesOf(pixels model.Pixels) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(pixels))), 4*len(pixels))
}

func (r *reel) offset(frame int) int64 { return 4 * int64(r.cells) * int64(frame%r.frames) }

func (r *reel) write(frame int, pixels model.Pixels) error {
	_, err := r.file.WriteAt(bytesOf(pixels), r.offset(frame))
	return err
}

// read returns a frame for the caller to keep.
func (r *reel) read(frame int) (model.Pixels, error) {
	pixels := make(model.Pixels, r.cells)
	_, err := r.file.ReadAt(bytesOf(pixels), r.offset(frame))
	return pixels, err
}
