package array

import (
	"cmp"
	"io"
	"slices"

	"faintrack/internal/numeric/parallel"
)

const (
	// MaxChunk is the most bytes in a decoded chunk.
	MaxChunk = 1 << 30
	// bandBytes bounds what is decoded before it is asked for.
	bandBytes = 128 << 20
	// parallelBytes is the least that is worth sharing among workers.
	parallelBytes = 64 << 10
)

// Chunks is an array in C order that is stored as a grid of boxes.
type Chunks struct {
	Shape, Chunk []int
	// Fill is one value, for the chunks that were never written.
	Fill []byte
	// Ragged says that a chunk at the edge is cut to fit, and not padded.
	Ragged bool
	// Workers is how many may call Decode at once, or 0 for one.
	Workers int
	// Decode returns the values of the chunk at a place in the grid, or nil if there is none. They have so many bytes,
	// and last until that worker's next call.
	Decode func(worker int, place []int, size int) ([]byte, error)
}

// Reader returns the bytes of the whole array. It is for one goroutine.
//
// It decodes a band at a time: some steps along one axis, with all of the axes after it.
func (c Chunks) Reader() (io.ReaderAt, error) {
	if len(c.Shape) == 0 || len(c.Chunk) != len(c.Shape) || slices.Min(c.Chunk) < 1 || Product(Product(c.Chunk...), len(c.Fill)) > MaxChunk {
		return nil, Damaged("an array of %s has chunks of %s", Dimensions(c.Shape), Dimensions(c.Chunk))
	}
	r := &banded{Chunks: c}
	for ; ; r.axis++ {
		r.step = Product(Product(c.Shape[r.axis+1:]...), len(c.Fill))
		if r.axis == len(c.Shape)-1 || r.step <= bandBytes && c.Shape[r.axis] > 1 {
			return r, nil
		}
	}
}

type banded struct {
	Chunks
	axis, step int // the bytes of a step along that axis
	band       []byte
	start      int64
}

func (r *banded) ReadAt(dst []byte, offset int64) (n int, err error) {
	size := int64(Product(Product(r.Shape...), len(r.Fill)))
	for n < len(dst) {
		at := offset + int64(n)
		if at >= size {
			return n, io.EOF
		}
		if at >= r.start && at < r.start+int64(len(r.band)) {
			n += copy(dst[n:], r.band[at-r.start:])
			continue
		}
		low, high := r.box(at)
		start, length := at-at%int64(r.step), (high[r.axis]-low[r.axis])*r.step
		if start == at && length <= len(dst)-n {
			err = r.gather(dst[n:][:length], low, high)
			n += length
		} else {
			r.band, r.start = slices.Grow(r.band[:0], length)[:length], start
			err = r.gather(r.band, low, high)
		}
		if err != nil {
			r.band = nil
			return 0, explained{err}
		}
	}
	if offset+int64(n) == size {
		r.band = nil // a file may have thousands of arrays
	}
	return n, nil
}

// box returns the band that begins with the step at an offset, and ends no later than its chunks.
func (r *banded) box(offset int64) (low, high []int) {
	low, high = make([]int, len(r.Shape)), slices.Clone(r.Shape)
	for i, rest := r.axis, int(offset/int64(r.step)); i >= 0; i-- {
		low[i], rest = rest%r.Shape[i], rest/r.Shape[i]
		high[i] = low[i] + 1
	}
	first, depth := low[r.axis], r.Chunk[r.axis]
	layers := 1
	if r.step >= parallelBytes && slices.Equal(r.Shape[r.axis+1:], r.Chunk[r.axis+1:]) {
		layers = max(1, r.Workers) // or else one would have all the work
	}
	high[r.axis] = min(r.Shape[r.axis], first-first%depth+layers*depth, first+max(1, bandBytes/r.step))
	return low, high
}

// gather fills dst with a box of the array.
func (r *banded) gather(dst []byte, low, high []int) error {
	first, last := make([]int, len(low)), make([]int, len(low))
	for i := range low {
		first[i], last[i] = low[i]/r.Chunk[i], (high[i]-1)/r.Chunk[i]+1
	}
	workers := max(1, min(r.Workers, len(dst)/parallelBytes))
	errs := make([]error, workers)
	parallel.Each(workers, workers, func(_, worker int) {
		place := slices.Clone(first)
		for n, more := 0, true; more && errs[worker] == nil; n, more = n+1, advance(place, first, last) {
			if n%workers == worker {
				errs[worker] = r.place(dst, low, high, worker, place)
			}
		}
	})
	return cmp.Or(errs...)
}

// place copies what one chunk has of a box.
func (r *banded) place(dst []byte, low, high []int, worker int, place []int) error {
	rank := len(low)
	from, to, stored := make([]int, rank), make([]int, rank), slices.Clone(r.Chunk)
	for i, k := range place {
		corner := k * r.Chunk[i]
		if from[i], to[i] = max(low[i], corner), min(high[i], corner+r.Chunk[i]); r.Ragged {
			stored[i] = min(r.Chunk[i], r.Shape[i]-corner)
		}
	}
	size := Product(stored...) * len(r.Fill)
	chunk, err := r.Decode(worker, place, size)
	if err != nil {
		return err
	}
	if chunk != nil && len(chunk) != size {
		return Damaged("a chunk has %d bytes in place of %d", len(chunk), size)
	}
	for at, more := slices.Clone(from), true; more; more = advance(at[:rank-1], from, to) {
		inChunk, inBox := 0, 0
		for i, k := range at {
			inChunk, inBox = inChunk*stored[i]+k-place[i]*r.Chunk[i], inBox*(high[i]-low[i])+k-low[i]
		}
		row := dst[inBox*len(r.Fill):][:(to[rank-1]-from[rank-1])*len(r.Fill)]
		if chunk != nil {
			copy(row, chunk[inChunk*len(r.Fill):])
			continue
		}
		for filled := copy(row, r.Fill); filled < len(row); {
			filled += copy(row[filled:], row[:filled])
		}
	}
	return nil
}

// advance steps an index through a box in C order, and reports whether there was a next.
func advance(index, low, high []int) bool {
	for i := range slices.Backward(index) {
		if index[i]++; index[i] < high[i] {
			return true
		}
		index[i] = low[i]
	}
	return false
}
