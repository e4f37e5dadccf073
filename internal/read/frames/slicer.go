package frames

import (
	"io"
	"slices"

	"faintrack/internal/read/frames/array"
)

const (
	// batchBytes is the memory spent on frames that are gathered ahead of time.
	batchBytes = 128 << 20
	// Runs that lie within skipBytes of each other are read together, up to readBytes at once.
	skipBytes, readBytes = 8 << 10, 1 << 20
)

// slicer cuts the bytes of frames out of an array. A frame is made of runs, and
// each is followed by the same run of every other frame. Where time is the
// slowest axis there is only one run.
type slicer struct {
	data                  io.ReaderAt
	frames, runs, runSize int

	// batch holds whole frames, from first on.
	batch []byte
	first int
}

// frame returns bytes that last until the next call.
func (s *slicer) frame(n int) ([]byte, error) {
	size := s.runs * s.runSize
	if n < s.first || n >= s.first+len(s.batch)/size {
		count := 1
		if s.runs > 1 {
			count = min(s.frames-n, max(1, batchBytes/size))
		}
		s.batch, s.first = slices.Grow(s.batch[:0], count*size)[:count*size], n
		if err := s.gather(count); err != nil {
			s.batch = s.batch[:0]
			return nil, err
		}
	}
	return s.batch[(n-s.first)*size:][:size], nil
}

// gather fills the batch in one pass over the array.
func (s *slicer) gather(count int) error {
	start := int64(s.first) * int64(s.runSize)
	if s.runs == 1 {
		return array.Read(s.data, s.batch, start)
	}
	wanted, period := count*s.runSize, s.frames*s.runSize
	together := 1
	if period-wanted <= skipBytes {
		together = min(s.runs, max(1, readBytes/period))
	}
	block := make([]byte, (together-1)*period+wanted)
	for run := 0; run < s.runs; run += together {
		runs := min(together, s.runs-run)
		if err := array.Read(s.data, block[:(runs-1)*period+wanted], start+int64(run)*int64(period)); err != nil {
			return err
		}
		for frame := range count {
			dst := s.batch[(frame*s.runs+run)*s.runSize:]
			for i := range runs {
				copy(dst[i*s.runSize:][:s.runSize], block[i*period+frame*s.runSize:])
			}
		}
	}
	return nil
}
