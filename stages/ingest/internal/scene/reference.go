package scene

import (
	"image"
	"math"
	"math/cmplx"

	"faintrack/internal/numeric/kernel"
	"faintrack/internal/numeric/memory"
	"faintrack/model"
)

const (
	// roaming is how far, in cells, the camera may go before the reference image is centred on it again.
	// Ground further than this from the frame is then forgotten.
	roaming = 32
	// mostTurn is the roll or zoom past which the reference image is redrawn square to the frame. It
	// bounds the work of drawing a view.
	mostTurn = 0.002
)

// reference is the reference image: the mean of the frames so far, each laid on the ground that it showed.
type reference struct {
	frame       image.Rectangle
	pad, margin int // what a view needs beyond the frame, and what the reference image has
	side        int // of a block
	// onto takes a cell of the latest frame to its place in the reference image.
	onto model.Similarity
	// counts holds the number of frames in each mean, and is 0 for ground not yet seen.
	means, counts plane
	// changes holds each block's mean square of the changes from frame to frame, in units of
	// the usual one, and samples how many went into that.
	changes, samples plane
	// depth is the SNR of a unit of the ground in the frames that count in full, or 0 before the first.
	depth float64

	spares [2]plane // for when it is moved
}

func newReference(sensor model.Sensor, pad int, roams bool) *reference {
	a := &reference{frame: image.Rect(0, 0, sensor.Grid.Columns, sensor.Grid.Rows), pad: pad, side: blockSide(sensor)}
	if roams && canFollow(sensor) {
		a.margin = (pad + taps + roaming + a.side - 1) / a.side * a.side
	}
	a.onto = shift(float64(a.margin), float64(a.margin))
	a.reset()
	return a
}

// reset forgets all the ground.
func (a *reference) reset() {
	a.depth = 0
	size := a.frame.Inset(-a.margin).Size()
	across, down := (size.X+a.side-1)/a.side, (size.Y+a.side-1)/a.side
	a.means, a.counts, a.changes, a.samples = newPlane(size.X, size.Y), newPlane(size.X, size.Y), newPlane(across, down), newPlane(across, down)
}

func (a *reference) keep(k *memory.Keeper) {
	k.Similarity(&a.onto)
	for _, p := range []plane{a.means, a.counts, a.changes, a.samples} {
		k.Floats(p.cells)
	}
}

// covered returns the cells of the reference image that a rectangle of the frame reaches.
func (a *reference) covered(r image.Rectangle) (cells image.Rectangle) {
	for _, corner := range [...]image.Point{r.Min, {r.Max.X - 1, r.Min.Y}, {r.Min.X, r.Max.Y - 1}, r.Max.Sub(image.Pt(1, 1))} {
		x, y := a.onto.Apply(float64(corner.X), float64(corner.Y))
		cells = cells.Union(image.Rect(int(math.Floor(x)), int(math.Floor(y)), int(math.Ceil(x))+1, int(math.Ceil(y))+1))
	}
	return cells
}

// place lays the frame on the reference image, which it moves if need be.
func (a *reference) place(onto model.Similarity) {
	fits := func() bool { return a.covered(a.frame.Inset(-a.pad - taps/2)).In(a.means.bounds()) }
	if a.onto = onto; cmplx.Abs(onto.Turn) <= mostTurn && fits() {
		return
	}
	// A shift by whole blocks costs no sharpness.
	x, y := onto.Apply(float64(a.frame.Dx())/2, float64(a.frame.Dy())/2)
	whole := func(off float64) float64 { return math.Round(off/float64(a.side)) * float64(a.side) }
	back := shift(whole(x-float64(a.means.columns)/2), whole(y-float64(a.means.rows)/2))
	if a.onto = onto.Then(back.Inverse()); cmplx.Abs(onto.Turn) > mostTurn || !fits() {
		a.onto = shift(float64(a.margin), float64(a.margin))
		back = a.onto.Inverse().Then(onto)
	}

	old := *a
	a.means, a.counts = spare(a.spares[0], old.means), spare(a.spares[1], old.counts)
	a.changes, a.samples, a.spares = spare(plane{}, old.changes), spare(plane{}, old.samples), [2]plane{old.means, old.counts}
	kernel.Rows(a.means.rows, a.means.columns, func(from, to int) {
		scratch := make([]float32, a.means.columns+taps)
		for y := from; y < to; y++ {
			old.means.sampleWithin(lastingly, a.means.row(y), scratch, 0, y, back)
			old.counts.pick(a.counts.row(y), 0, y, back, 0)
		}
	})
	for y := range a.changes.rows {
		old.changes.pick(a.changes.row(y), 0, y, a.inBlocks(back), 0)
		old.samples.pick(a.samples.row(y), 0, y, a.inBlocks(back), 0)
	}
}

// spare returns a plane like another: the given one, if it has been made.
func spare(given, like plane) plane {
	if given.cells == nil {
		return newPlane(like.columns, like.rows)
	}
	return given
}

// countsAlong fills dst with the number of frames in the mean under each cell of a row of the frame.
func (a *reference) countsAlong(dst []float32, y int) { a.counts.pick(dst, 0, y, a.onto, 0) }

// between reports whether the frame's cells lie between those of the reference image.
func (a *reference) between() bool {
	x, y := real(a.onto.Move), imag(a.onto.Move)
	return a.onto != shift(math.Round(x), math.Round(y))
}

// inBlocks returns what a similarity of cells is for their blocks.
func (a *reference) inBlocks(s model.Similarity) model.Similarity {
	side := complex(float64(a.side), 0)
	centre := (side - 1) / 2 * (1 + 1i)
	return model.Similarity{Move: (s.Move + s.Turn*centre) / side, Turn: s.Turn}
}

// pace says how fast the reference image learns.
type pace struct {
	// A mean is plain up to so many frames, and then forgets the oldest.
	frames float32
	// least is the share that even a cell with no weight has in it.
	least float32
}

// unobserved is the weight of a cell that is missing.
const unobserved = -1

// learn takes in a frame, whose cells have weights up to 1. Those just beyond what has been
// seen are given the values next to them, so that interpolation finds no cliff there.
func (a *reference) learn(frame, weights plane, p pace) {
	cells, back := a.covered(a.frame.Inset(-a.pad-taps/2)).Intersect(a.means.bounds()), a.onto.Inverse()
	width := cells.Dx()
	kernel.Rows(cells.Dy(), width, func(from, to int) {
		seen, weight, scratch := make([]float32, width), make([]float32, width), make([]float32, width+taps)
		for y := cells.Min.Y + from; y < cells.Min.Y+to; y++ {
			frame.sample(seen, scratch, cells.Min.X, y, back)
			weights.pick(weight, cells.Min.X, y, back, unobserved)
			kernel.Average(a.means.row(y)[cells.Min.X:][:width], a.counts.row(y)[cells.Min.X:], seen, weight, p.frames, p.least)
		}
	})
}

// appraise returns the weight of a frame in the reference image, given the SNR of a unit of the ground in it. The mean
// is weighted by inverse variance, and its counts are in frames as good as the best of late.
func (a *reference) appraise(depth float64) (worth float32) {
	const alike = 2 // worths within this factor count as one
	ratio := depth * depth / (a.depth * a.depth)
	switch {
	case a.depth == 0:
		a.depth = depth
	case ratio > alike:
		kernel.Scale(a.counts.cells, float32(max(1/ratio, 1.0/usualFrames)))
		a.depth = depth
	default:
		a.depth += (depth - a.depth) / usualFrames
	}
	return float32(min(1, alike*ratio))
}

// quieter returns a frame's noise, or that of the frames which count in full if that is less.
func (a *reference) quieter(noise float32) float32 { return min(noise, float32(1/a.depth)) }
