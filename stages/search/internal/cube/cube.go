// Package cube holds a whole recording after the matched filter, laid on the ground. It imports only model and
// numeric.
//
// A cell holds an estimate of the matched-filter SNR of a target there, and the weight that the estimate has: 1
// where all was observed, and 0 where too little was. Positions are in the cube's cells, and times in periods.
package cube

import (
	"cmp"
	"image"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"unsafe"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

// Spill takes the frames for which there is no room in memory.
type Spill interface {
	io.ReaderAt
	io.WriterAt
}

// Cube may be read by many goroutines, while none changes it.
type Cube struct {
	Lattice
	Times  []float64
	frames []frame
	*storage
}

type storage struct {
	room, spilled int64 // in bytes
	spill         Spill
	failure       atomic.Pointer[error]
	painter       painter
}

type frame struct {
	rect   image.Rectangle
	cells  []kernel.Tagged // nil if they are in the spill
	offset int64
	noise  float64
	// gain is the SNR that a target has in this frame, for each unit that it has in a quiet one.
	gain  float64
	glare glare
}

// New returns a cube that awaits a frame for each time, and keeps so many bytes of them in memory.
func New(lattice Lattice, times []float64, room int64, spill Spill) *Cube {
	return &Cube{Lattice: lattice, Times: times, storage: &storage{room: room, spill: spill}}
}

// Err returns the first trouble with the spill. What was read since then is worthless.
func (c *Cube) Err() error { return *cmp.Or(c.failure.Load(), new(error)) }

func (c *Cube) note(_ int, err error) {
	if err != nil {
		c.failure.CompareAndSwap(nil, new(err))
	}
}

func bytesOf(cells []kernel.Tagged) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(cells))), 4*len(cells))
}

// Add takes the next frame, in units of its noise, whose level is in the sensor's units.
func (c *Cube) Add(pixels model.Pixels, noise float64, pose model.Similarity) {
	f := frame{rect: c.cover(pose), offset: c.spilled, noise: noise}
	if empty, flat := kernel.Blank(pixels); empty || flat {
		f.rect, f.noise = image.Rectangle{}, 0
	}
	c.painter.gauge(c.Lattice, pixels)
	f.noise *= float64(c.painter.spread)
	size := f.rect.Dx() * f.rect.Dy()
	if c.room -= 4 * int64(size); c.room >= 0 || size == 0 {
		f.cells = make([]kernel.Tagged, size)
		c.painter.paint(f.cells, f.rect, c.Lattice, pixels, pose)
	} else {
		cells := resized(&c.painter.spare, size)
		c.painter.paint(cells, f.rect, c.Lattice, pixels, pose)
		c.note(c.spill.WriteAt(bytesOf(cells), f.offset))
		c.spilled += 4 * int64(size)
	}
	c.frames = append(c.frames, f)
}

// Drop makes a frame an empty one.
func (c *Cube) Drop(k int) { c.frames[k] = frame{cells: []kernel.Tagged{}} }

func resized[T any](space *[]T, n int) []T {
	*space = slices.Grow((*space)[:0], n)[:n]
	return *space
}

// Weigh comes after the last frame. It takes a target to be as bright in all of them, so that
// the noisier ones count for less, and returns the noise level of a quiet one.
func (c *Cube) Weigh() (quiet float64) {
	var levels []float64
	for _, f := range c.frames {
		if f.noise > 0 {
			levels = append(levels, f.noise)
		}
	}
	if slices.Sort(levels); len(levels) > 0 {
		quiet = levels[len(levels)/4]
	}
	for k := range c.frames {
		// A change of the camera's gain also changes the noise, so no frame is written off.
		if f := &c.frames[k]; f.noise > 0 {
			f.gain = max(0.25, min(quiet/f.noise, 1.25))
		}
	}
	return quiet
}

// Bounds returns the cells that a frame covers.
func (c *Cube) Bounds(frame int) image.Rectangle { return c.frames[frame].rect }

// Gain returns the SNR that a target has in a frame, for each unit that it has in a quiet one.
func (c *Cube) Gain(frame int) float64 { return c.frames[frame].gain }

// Shuffled returns the same cells with the frames out of order, which leaves their noise and
// flaws but no movers. Each frame takes the time and the place of the one that it stands in for.
func (c *Cube) Shuffled(seed uint64) *Cube {
	s := &Cube{Lattice: c.Lattice, Times: c.Times, frames: slices.Clone(c.frames), storage: c.storage}
	seen := make([]int, 0, len(c.frames))
	for k, f := range c.frames {
		if !f.rect.Empty() {
			seen = append(seen, k)
		}
	}
	for i, j := range rand.New(rand.NewPCG(seed, 1)).Perm(len(seen)) {
		f := c.frames[seen[j]]
		f.rect = f.rect.Add(c.frames[seen[i]].rect.Min.Sub(f.rect.Min))
		s.frames[seen[i]] = f
	}
	return s
}

// Reader reads a cube for one goroutine.
type Reader struct {
	*Cube
	span, padded []kernel.Tagged
}

// rows returns the cells of a frame from the first to the last of a rectangle within it.
func (r *Reader) rows(f *frame, rect image.Rectangle) (cells []kernel.Tagged, first int) {
	first = (rect.Min.Y-f.rect.Min.Y)*f.rect.Dx() + rect.Min.X - f.rect.Min.X
	length := (rect.Dy()-1)*f.rect.Dx() + rect.Dx()
	if f.cells != nil {
		return f.cells[first:][:length], first
	}
	r.note(r.spill.ReadAt(bytesOf(resized(&r.span, length)), f.offset+4*int64(first)))
	return r.span, first
}

// eachRow visits the rows of a rectangle, as far as a frame has them, with the first cell of each.
func (r *Reader) eachRow(f *frame, rect image.Rectangle, visit func(row []kernel.Tagged, at image.Point)) {
	rect = rect.Intersect(f.rect)
	for at := rect.Min; at.Y < rect.Max.Y; at.Y++ {
		row, _ := r.rows(f, image.Rect(at.X, at.Y, rect.Max.X, at.Y+1))
		visit(row, at)
	}
}

// window returns any small rectangle of a frame, until the next call.
func (r *Reader) window(f *frame, rect image.Rectangle) (cells []kernel.Tagged, stride int) {
	if rect.In(f.rect) {
		cells, _ = r.rows(f, rect)
		return cells, f.rect.Dx()
	}
	clear(resized(&r.padded, rect.Dx()*rect.Dy()))
	r.eachRow(f, rect, func(row []kernel.Tagged, at image.Point) {
		copy(r.padded[(at.Y-rect.Min.Y)*rect.Dx()+at.X-rect.Min.X:], row)
	})
	return r.padded, rect.Dx()
}

// Crop puts a rectangle of a frame in dst, as weighted estimates of which scale is one deviation of
// a quiet frame's noise. None is beyond clip deviations. Dst must be zero where the frame has no cells.
func (r *Reader) Crop(dst []int8, frame int, rect image.Rectangle, scale, clip float64) {
	f := &r.frames[frame]
	r.eachRow(f, rect, func(row []kernel.Tagged, at image.Point) {
		// The rows lie too far apart for the processor to see the next one coming.
		if ahead := (at.Y+2-f.rect.Min.Y)*f.rect.Dx() + at.X - f.rect.Min.X; ahead < len(f.cells) {
			kernel.Prefetch(kernel.Block{Pixels: f.cells[ahead:], Width: len(row), Rows: 1})
		}
		to := dst[(at.Y-rect.Min.Y)*rect.Dx()+at.X-rect.Min.X:][:len(row)]
		kernel.Narrow(to, row, float32(scale*f.gain/heaviest), float32(scale*f.gain*clip))
	})
}

const heaviest = 0xff

func weightOf(cell kernel.Tagged) float64 { return float64(math.Float32bits(cell)&heaviest) / heaviest }

// valueOf drops the weight, which in a cell of 0 would pass for a slow subnormal number.
func valueOf(cell kernel.Tagged) float32 {
	return math.Float32frombits(math.Float32bits(cell) &^ heaviest)
}
