package model

import "math"

// Pair holds one value for x and one for y.
type Pair [2]float64

// Sensor is what every stage knows about how the frames were taken.
type Sensor struct {
	Grid Grid
	PSF  PSF
	// Period is the usual time between frames.
	Period float64
}

// Grid places the cells of a frame.
type Grid struct {
	Rows    int `yaml:"-"`
	Columns int `yaml:"-"`
	// Cell is the size of one cell.
	Cell Pair `yaml:"cell,flow" above:"0"`
	// Origin is the position of the centre of cell (0, 0).
	Origin Pair `yaml:"origin,flow"`
}

// Cells returns the number of cells in a frame.
func (g Grid) Cells() int { return g.Rows * g.Columns }

// Position returns where a column and row lie. Whole numbers are cell centres.
func (g Grid) Position(column, row float64) Pair {
	return Pair{g.Origin[0] + column*g.Cell[0], g.Origin[1] + row*g.Cell[1]}
}

// Locate is the inverse of Position.
func (g Grid) Locate(p Pair) (column, row float64) {
	return (p[0] - g.Origin[0]) / g.Cell[0], (p[1] - g.Origin[1]) / g.Cell[1]
}

// Contains reports whether p lies in one of the cells.
func (g Grid) Contains(p Pair) bool {
	column, row := g.Locate(p)
	return column >= -0.5 && column <= float64(g.Columns)-0.5 &&
		row >= -0.5 && row <= float64(g.Rows)-0.5
}

// The kinds of noise.
const (
	GaussianNoise = "gaussian" // added to the signal
	RayleighNoise = "rayleigh" // a magnitude, added to the signal
	RicianNoise   = "rician"   // complex, added before the magnitude is taken
)

// The shapes of a PSF.
const (
	GaussianShape      = "gaussian"
	InverseSquareShape = "inverse-square"
)

// PSF is a point spread function: the picture of one target, with a peak of 1.
type PSF struct {
	Shape string `yaml:"shape" oneof:"gaussian inverse-square"`
	// Width is in cells. It is the sigma of the Gaussian shape, and the
	// distance at which the inverse-square shape has fallen to a half.
	Width Pair `yaml:"width,flow" min:"0.05" max:"100"`
}

// At returns the height of the PSF at an offset in cells from its centre.
func (p PSF) At(dx, dy float64) float64 {
	u, v := dx/p.Width[0], dy/p.Width[1]
	if p.Shape == InverseSquareShape {
		return 1 / (1 + u*u + v*v)
	}
	return math.Exp(-(u*u + v*v) / 2)
}

// SlopeAt returns the gradient of At, given the height that At returned.
func (p PSF) SlopeAt(dx, dy, height float64) Pair {
	fall := height
	if p.Shape == InverseSquareShape {
		fall *= 2 * fall
	}
	return Pair{-fall * dx / (p.Width[0] * p.Width[0]), -fall * dy / (p.Width[1] * p.Width[1])}
}

// Reach returns the offset along each axis at which At has fallen to a height.
func (p PSF) Reach(height float64) Pair {
	height = min(height, 1)
	widths := math.Sqrt(-2 * math.Log(height))
	if p.Shape == InverseSquareShape {
		widths = math.Sqrt(1/height - 1)
	}
	return Pair{widths * p.Width[0], widths * p.Width[1]}
}

// Area is that of a Gaussian of the PSF's width, in cells. A target's rate is
// its peak times this.
func (p PSF) Area() float64 { return 2 * math.Pi * p.Width[0] * p.Width[1] }

// Energy is the sum of the squares of the PSF, as far as a frame can hold it. A target's
// matched-filter SNR is its peak times the root of this.
func (s Sensor) Energy() float64 {
	along := func(width float64, cells int) float64 { return min(math.SqrtPi*width, float64(cells)) }
	return max(along(s.PSF.Width[0], s.Grid.Columns)*along(s.PSF.Width[1], s.Grid.Rows), 0.25)
}

// Spread returns the width of the PSF in position units.
func (s Sensor) Spread() Pair {
	return Pair{s.PSF.Width[0] * s.Grid.Cell[0], s.PSF.Width[1] * s.Grid.Cell[1]}
}
