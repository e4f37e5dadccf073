package evidence

import (
	"image"
	"math"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

// lattice is a rectangle of evenly spaced places.
type lattice struct {
	centre, step model.Pair
	count        [2]int
}

func (l *lattice) at(axis, i int) float64 {
	return l.centre[axis] + (float64(i)-float64(l.count[axis]-1)/2)*l.step[axis]
}

// extent is how far its outermost places are from its centre.
func (l *lattice) extent() model.Pair {
	return model.Pair{float64(l.count[0]-1) / 2 * l.step[0], float64(l.count[1]-1) / 2 * l.step[1]}
}

// correlator is the matched filter of a patch, at places between its cells.
type correlator struct {
	psf   model.PSF
	reach model.Pair
	// across is the PSF along x, with a row for each cell and a column for each
	// place. Down is that along y, with a row for each place.
	across, down []float32
	line, ones   []float32
}

// scan sets s to the patch correlated with the PSF at each place of a lattice,
// row by row, and e to the PSF's energy there.
func (c *correlator) scan(s, e []float32, p *patch, l *lattice) {
	if c.psf.Shape != model.GaussianShape {
		c.scanDirectly(s, e, p, l)
		return
	}
	c.drawPSF(p, l)
	c.filter(s, p.values, p, l)

	// A PSF this wide has the same energy wherever it lies between cells.
	const smooth = 0.8
	width := c.psf.Width
	switch {
	case !p.even:
		c.squarePSF()
		c.filter(e, p.weights, p, l)
	case p.whole && min(width[0], width[1]) >= smooth:
		kernel.Fill(e, float32(c.psf.Area()/2))
	default:
		c.squarePSF()
		c.ones, c.line = kernel.Resized(c.ones, p.cells.Dx()), kernel.Resized(c.line, l.count[0])
		kernel.Fill(c.ones, 1)
		kernel.Combine(c.line, c.across, l.count[0], c.ones)
		for j := range l.count[1] {
			row := e[j*l.count[0]:][:l.count[0]]
			copy(row, c.line)
			kernel.Scale(row, kernel.Sum(c.down[j*p.cells.Dy():][:p.cells.Dy()]))
		}
	}
}

// drawPSF fills across and down with the PSF.
func (c *correlator) drawPSF(p *patch, l *lattice) {
	kx, ky := 1/(math.Sqrt2*c.psf.Width[0]), 1/(math.Sqrt2*c.psf.Width[1])
	c.across, c.down = kernel.Resized(c.across, p.cells.Dx()*l.count[0]), kernel.Resized(c.down, l.count[1]*p.cells.Dy())
	kernel.Bells(c.across, l.count[0], float32(kx*(l.at(0, 0)-float64(p.cells.Min.X))), float32(kx*l.step[0]), float32(kx))
	kernel.Bells(c.down, p.cells.Dy(), float32(ky*(float64(p.cells.Min.Y)-l.at(1, 0))), float32(ky), float32(ky*l.step[1]))
}

func (c *correlator) squarePSF() {
	kernel.Square(c.across)
	kernel.Square(c.down)
}

// filter sets dst to the matrix product down · cells · across.
func (c *correlator) filter(dst, cells []float32, p *patch, l *lattice) {
	width, height := p.cells.Dx(), p.cells.Dy()
	c.line = kernel.Resized(c.line, l.count[1]*width)
	kernel.Multiply(c.line, c.down, cells, l.count[1], height, width)
	kernel.Multiply(dst, c.line, c.across, l.count[1], width, l.count[0])
}

// scanDirectly is scan for a PSF that is not the product of its axes.
func (c *correlator) scanDirectly(s, e []float32, p *patch, l *lattice) {
	for i := range s {
		s[i], e[i] = 0, 0
		p.eachCell(c.psf, model.Pair{l.at(0, i%l.count[0]), l.at(1, i/l.count[0])}, c.reach, func(cell int, h float64) {
			s[i] += float32(h) * p.values[cell]
			e[i] += float32(h * h * p.weight(cell))
		})
	}
}

// eachCell visits the cells of the patch within reach of a place, with the PSF's height in each.
func (p *patch) eachCell(psf model.PSF, at, reach model.Pair, visit func(cell int, h float64)) {
	cells := p.cells.Intersect(image.Rectangle{
		image.Pt(int(math.Ceil(at[0]-reach[0])), int(math.Ceil(at[1]-reach[1]))),
		image.Pt(int(math.Floor(at[0]+reach[0]))+1, int(math.Floor(at[1]+reach[1]))+1),
	})
	p.picture = kernel.Picture(p.picture, psf, cells, at)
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
