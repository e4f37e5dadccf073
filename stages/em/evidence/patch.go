package evidence

import (
	"image"
	"math"
	"slices"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

// spot is the picture of one target.
type spot struct {
	at   model.Pair
	peak float64
}

// footprint is the half-width in which a spot, or the doubt that it casts, matters.
func (u *Update) footprint(s spot) model.Pair {
	height := 0.03 / s.peak
	if doubt := 0.1 / u.doubt(s); u.sensor.PSF.Shape == model.GaussianShape {
		height = min(height, doubt*doubt)
	}
	return u.sensor.PSF.Reach(min(height, 0.1))
}

// doubt is the variance that a spot adds to the cell under it, since the PSF may
// not fit it. An error in the PSF is the same in neighbouring cells, hence the energy.
func (u *Update) doubt(s spot) float64 {
	return u.energy * u.settings.Mismatch * s.peak * u.settings.Mismatch * s.peak
}

// patch is a rectangle of the frame with the other spots subtracted.
type patch struct {
	cells image.Rectangle
	whole bool // not cut by the edge of the frame
	// values are weighted: each is the residual over its variance. A missing cell has 0.
	values []float32
	// weights are the inverse variances. They are not filled if the patch is even.
	weights []float32
	even    bool
	// others is what was subtracted. It is not filled if the patch is even.
	others []float32

	picture, across, rim []float32
	doubts, peaks        []float32
}

// gather fills the patch for a member that may be within extent of a place.
func (w *worker) gather(at, extent model.Pair, cluster, own int) {
	w.gatherCells(w.around(at, w.reach, extent), cluster, func() bool { return w.rimIsCalm() || w.standsClear(at) }, own)
}

// gatherPlain fills the patch with some cells if they are plain noise, away from any spot and from the frame's edge.
func (w *worker) gatherPlain(cells image.Rectangle) bool {
	if w.near = w.drawn.Overlapping(w.near[:0], cells); len(w.near) > 0 {
		return false
	}
	p := &w.patch
	w.cut(cells)
	p.even = p.whole && !kernel.IsNaN(kernel.Sum(p.values)) && w.rimIsCalm()
	return p.even
}

// cut copies some cells of the frame to the patch.
func (w *worker) cut(cells image.Rectangle) {
	p, grid, width := &w.patch, w.sensor.Grid, cells.Dx()
	p.cells, p.values = cells, kernel.Resized(p.values, width*cells.Dy())
	p.whole = cells.Min.X > 0 && cells.Min.Y > 0 && cells.Max.X < grid.Columns && cells.Max.Y < grid.Rows
	for y := range cells.Dy() {
		copy(p.values[y*width:][:width], w.pixels[(cells.Min.Y+y)*grid.Columns+cells.Min.X:])
	}
	if len(w.sightings) > 0 {
		w.hideBodies(p)
	}
}

// gatherCells fills the patch for members of a cluster, leaving their own spots in it.
// Calm says whether the patch, as it then is, lies on plain noise.
func (w *worker) gatherCells(cells image.Rectangle, cluster int, calm func() bool, own ...int) {
	p := &w.patch
	w.cut(cells)
	w.near = slices.DeleteFunc(w.drawn.Overlapping(w.near[:0], cells), func(j int) bool { return slices.Contains(own, j) })
	if p.even = len(w.near) == 0 && !kernel.IsNaN(kernel.Sum(p.values)) && calm(); p.even {
		return
	}

	p.weights, p.others = kernel.Resized(p.weights, len(p.values)), kernel.Resized(p.others, len(p.values))
	w.spots = w.spots[:0]
	for _, j := range w.near {
		s := w.members[j].shown
		if cluster != 0 && w.members[j].cluster == cluster {
			s = w.members[j].fitted
		}
		w.spots = append(w.spots, s)
	}
	if w.sensor.PSF.Shape == model.GaussianShape {
		w.drawSeparably(w.spots)
	} else {
		w.drawDirectly(w.spots)
	}
	kernel.Subtract(p.values, p.values, p.others)
	level, variance := float32(0), float32(1)
	if !calm() {
		level, variance = p.rimLevel()
	}
	kernel.Whiten(p.values, p.weights, level, variance)
}

// drawSeparably puts the picture of some spots in the patch's others, and their doubt
// in its weights. That spreads as the square of a PSF twice as wide, which for a
// Gaussian is its root. Each is a sum of outer products.
func (w *worker) drawSeparably(spots []spot) {
	// Without this the product of two far tails would be a slow subnormal number.
	const least = 1e-10
	p, sigma := &w.patch, w.sensor.PSF.Width
	width, height, count := p.cells.Dx(), p.cells.Dy(), len(spots)
	p.across, p.picture = kernel.Resized(p.across, count*width), kernel.Resized(p.picture, height)
	p.doubts, p.peaks = kernel.Resized(p.doubts, height*count), kernel.Resized(p.peaks, height*count)
	for k, s := range spots {
		kernel.Bell(p.across[k*width:][:width], float64(p.cells.Min.X)-s.at[0], math.Sqrt2*sigma[0])
		kernel.Bell(p.picture, float64(p.cells.Min.Y)-s.at[1], math.Sqrt2*sigma[1])
		doubt, peak := float32(w.doubt(s)), float32(s.peak)
		for y, root := range p.picture {
			p.doubts[y*count+k], p.peaks[y*count+k] = doubt*root+least, peak*root*root+least
		}
	}
	kernel.Multiply(p.weights, p.doubts, p.across, height, count, width)
	kernel.Square(p.across)
	kernel.Multiply(p.others, p.peaks, p.across, height, count, width)
}

// drawDirectly is drawSeparably for the inverse-square PSF.
func (w *worker) drawDirectly(spots []spot) {
	p := &w.patch
	clear(p.weights)
	clear(p.others)
	for _, s := range spots {
		peak, doubt := float32(s.peak), float32(w.doubt(s))
		p.eachCell(w.sensor.PSF, s.at, w.footprint(s), func(cell int, height float64) {
			h := float32(height)
			p.others[cell] += peak * h
			p.weights[cell] += doubt * 16 * h * h / ((1 + 3*h) * (1 + 3*h))
		})
	}
}

func (p *patch) index(x, y int) int { return (y-p.cells.Min.Y)*p.cells.Dx() + x - p.cells.Min.X }

// rimIsCalm collects the cells on the edge of the patch, where its own target adds
// little, and reports whether they pass for plain noise. That leaves out a side
// that the frame has cut, and any PSF whose wings reach so far.
func (w *worker) rimIsCalm() bool {
	p, grid := &w.patch, w.sensor.Grid
	if w.sensor.PSF.Shape != model.GaussianShape {
		return true
	}
	width := p.cells.Dx()
	p.rim = p.rim[:0]
	if p.cells.Min.Y > 0 {
		p.rim = append(p.rim, p.values[:width]...)
	}
	if p.cells.Max.Y < grid.Rows {
		p.rim = append(p.rim, p.values[len(p.values)-width:]...)
	}
	for row := width; row < len(p.values)-width; row += width {
		if p.cells.Min.X > 0 {
			p.rim = append(p.rim, p.values[row])
		}
		if p.cells.Max.X < grid.Columns {
			p.rim = append(p.rim, p.values[row+width-1])
		}
	}
	const scale = 1.0 / kernel.Limit / 1024 // leaves out none but the missing
	n, sum, squares := kernel.Moments(kernel.Block{Pixels: p.rim, Width: len(p.rim), Rows: 1}, 0, scale)
	return squares <= 2*n*scale*scale && sum <= 2.5*scale*float32(math.Sqrt(float64(n)))
}

// rimLevel returns the level and variance of a rim that is not plain noise. A
// target must stand out from these, or the wing of a bright neighbour and the
// edge of a cloud would pass for targets.
func (p *patch) rimLevel() (level, variance float32) {
	p.rim = slices.DeleteFunc(p.rim, kernel.IsNaN)
	spread := (kernel.Quantile(p.rim, 0.75) - kernel.Quantile(p.rim, 0.25)) / 1.35
	return max(kernel.Quantile(p.rim, 0.5), 0), max(spread*spread, 1)
}
