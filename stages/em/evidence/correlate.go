package evidence

import (
	"image"
	"math"

	"faintrack/internal/kernel"
	"faintrack/model"
)

// correlator is the matched filter of a patch, at places between its cells.
type correlator struct {
	combs         [2][]comb
	teeth         []float32
	values, sizes []float32 // one row of the patch filtered along y, and of its weights
}

// comb is one axis of a Gaussian PSF at one place, over the cells that it reaches.
type comb struct {
	first         int // within the patch
	taps, squares []float32
	energy        float64
}

// scan appends a node for each place of a lattice.
func (c *correlator) scan(nodes []node, p *patch, psf model.PSF, reach model.Pair, l *lattice) []node {
	if psf.Shape != model.GaussianShape {
		return scanDirectly(nodes, p, psf, reach, l)
	}
	c.teeth = c.teeth[:0]
	c.fillCombs(0, p.cells.Min.X, p.cells.Max.X, psf.Width[0], reach[0], l)
	c.fillCombs(1, p.cells.Min.Y, p.cells.Max.Y, psf.Width[1], reach[1], l)

	width, area := p.cells.Dx(), l.step[0]*l.step[1]
	c.values, c.sizes = resized(c.values, width), resized(c.sizes, width)
	for j := range c.combs[1] {
		down, y := &c.combs[1][j], l.at(1, j)
		kernel.Combine(c.values, p.values[down.first*width:], width, down.taps)
		if !p.even {
			kernel.Combine(c.sizes, p.weights[down.first*width:], width, down.squares)
		}
		for i := range c.combs[0] {
			across := &c.combs[0][i]
			n := node{at: model.Pair{l.at(0, i), y}, s: dot(across.taps, c.values[across.first:]), e: across.energy * down.energy, area: area}
			if !p.even {
				n.e = dot(across.squares, c.sizes[across.first:])
			}
			nodes = append(nodes, n)
		}
	}
	return nodes
}

func (c *correlator) fillCombs(axis, low, high int, width, reach float64, l *lattice) {
	c.combs[axis] = c.combs[axis][:0]
	for i := range l.count[axis] {
		at := l.at(axis, i)
		from, to := span(at, reach, low, high)
		n, used := to-from, len(c.teeth)
		c.teeth = append(c.teeth, make([]float32, 2*n)...)
		b := comb{first: from - low, taps: c.teeth[used : used+n], squares: c.teeth[used+n:]}
		bell(b.taps, float64(from)-at, width)
		for k, h := range b.taps {
			b.squares[k] = h * h
			b.energy += float64(h * h)
		}
		c.combs[axis] = append(c.combs[axis], b)
	}
}

// span returns the cells from low up to high that are within reach of a place.
func span(at, reach float64, low, high int) (from, to int) {
	reach = max(reach, 1)
	clamp := func(v float64) int { return int(max(float64(low), min(float64(high), v))) }
	return clamp(math.Ceil(at - reach)), clamp(math.Floor(at+reach) + 1)
}

// bell fills taps with a Gaussian of peak 1 at offset, offset + 1 and so on. Each
// is the one before times a ratio, which itself falls by a constant factor.
func bell(taps []float32, offset, sigma float64) {
	k := -1 / (2 * sigma * sigma)
	if sigma < 0.3 { // the ratios would overflow
		for i := range taps {
			taps[i] = float32(math.Exp(k * (offset + float64(i)) * (offset + float64(i))))
		}
		return
	}
	height, ratio, fall := math.Exp(k*offset*offset), math.Exp(k*(2*offset+1)), math.Exp(2*k)
	for i := range taps {
		taps[i], height, ratio = float32(height), height*ratio, ratio*fall
	}
}

func dot(taps, values []float32) float64 {
	var sum float32
	for i, v := range values[:len(taps)] {
		sum += taps[i] * v
	}
	return float64(sum)
}

// scanDirectly is scan for a PSF that is not the product of its axes.
func scanDirectly(nodes []node, p *patch, psf model.PSF, reach model.Pair, l *lattice) []node {
	for j := range l.count[1] {
		for i := range l.count[0] {
			n := node{at: model.Pair{l.at(0, i), l.at(1, j)}, area: l.step[0] * l.step[1]}
			p.eachCell(psf, n.at, reach, func(cell int, h float64) {
				n.s += h * float64(p.values[cell])
				n.e += h * h * p.weight(cell)
			})
			nodes = append(nodes, n)
		}
	}
	return nodes
}

// eachCell visits the cells of the patch within reach of a place, with the PSF's height in each.
func (p *patch) eachCell(psf model.PSF, at, reach model.Pair, visit func(cell int, h float64)) {
	var cells image.Rectangle
	cells.Min.X, cells.Max.X = span(at[0], reach[0], p.cells.Min.X, p.cells.Max.X)
	cells.Min.Y, cells.Max.Y = span(at[1], reach[1], p.cells.Min.Y, p.cells.Max.Y)
	p.draw(psf, cells, at)
	for y := range cells.Dy() {
		start := p.index(cells.Min.X, cells.Min.Y+y)
		for x, h := range p.picture[y*cells.Dx():][:cells.Dx()] {
			visit(start+x, float64(h))
		}
	}
}

func (p *patch) weight(cell int) float64 {
	if p.even {
		return 1
	}
	return float64(p.weights[cell])
}
