package ingest

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"faintrack/internal/numeric/kernel"
	"faintrack/internal/numeric/memory"
	"faintrack/model"
)

// repeatFrames is about how many frames the measure of repetition remembers.
const repeatFrames = 16

// calibrator measures how the matched filter behaves, on a lattice of cells. It scales
// the frame so that the filtered noise has unit size, which it has not if neighbouring
// cells share their noise, and finds how much of it repeats from the frame before.
type calibrator struct {
	sensor model.Sensor
	// before holds the lattice of the last frame, and repeat the mean of so many correlations.
	before []float32
	repeat float64
	frames int
	// lasting says that the pattern of the last frame was mostly that of the one before.
	lasting bool
	// noiseless says that the last frame had no noise to speak of.
	noiseless bool

	lattice, scratch []float32
}

func (c *calibrator) keep(k *memory.Keeper) {
	memory.List(k, &c.before, k.Float)
	k.Numbers(&c.repeat)
	k.Counts(&c.frames)
	k.Flag(&c.lasting)
}

// calibrate scales the canvas, and returns the correlation of its noise with the last frame's.
func (c *calibrator) calibrate(canvas *canvas, looks appearance, had shape) (repeat float64) {
	c.noiseless = false
	filter := kernel.NewFilter(c.sensor.Grid.Columns, c.sensor.PSF.Width)
	if c.sample(canvas.pixels, filter); len(c.scratch) == 0 {
		return 0
	}
	var excess float64
	switch {
	case looks.sparse:
		// Allow for the long tail that few values leave in the filtered noise, at about five deviations.
		excess = 1 + had.skew*filter.Gain(3)*5/6
	case had.smooth && had.skew > 0:
		// Smooth, skewed noise has narrow troughs and broad peaks, so only the high values tell of it.
		excess = c.deviation(0.6, 0.97)
	default:
		excess = c.deviation(0.05, 0.4) // targets do not reach the low values
	}
	if excess > 1 {
		canvas.rewrite(func(band model.Pixels, _, _ int) { kernel.Scale(band, float32(1/excess)) })
		kernel.Scale(c.lattice, float32(1/excess))
	}
	repeat = c.repetition()
	c.lasting = c.patternLasts()
	c.before, c.lattice = c.lattice, c.before
	return repeat
}

// sample fills the lattice with the filtered frame, and the scratch with what is not missing of it.
func (c *calibrator) sample(pixels model.Pixels, filter *kernel.Filter) {
	const wanted = 4096
	grid, width := c.sensor.Grid, c.sensor.PSF.Width
	// Samples two widths apart are nearly independent.
	stepX := max(int(2*width[0]+0.5), 1, grid.Columns/256)
	stepY := max(int(2*width[1]+0.5), 1, grid.Cells()/stepX/wanted)
	row := make([]float32, grid.Columns)
	c.lattice, c.scratch = c.lattice[:0], c.scratch[:0]
	for y := min(stepY, grid.Rows) / 2; y < grid.Rows; y += stepY {
		filter.Row(row, pixels, y)
		for x := min(stepX, grid.Columns) / 2; x < grid.Columns; x += stepX {
			v := row[x] + 0*pixels[y*grid.Columns+x]
			if c.lattice = append(c.lattice, v); !kernel.IsNaN(v) {
				c.scratch = append(c.scratch, v)
			}
		}
	}
}

// deviation returns that of the filtered noise if it is clearly above 1. It goes by the
// distance between two quantiles.
func (c *calibrator) deviation(low, high float64) float64 {
	distance := kernel.Quantile(c.scratch, high) - kernel.Quantile(c.scratch, low)
	deviation := float64(distance) / (mathext.NormalQuantile(high) - mathext.NormalQuantile(low))
	if standardError := 1.6 / math.Sqrt(float64(len(c.scratch))); deviation < 1+3*standardError {
		return 1
	}
	return deviation
}

// repetition returns the correlation of the lattice with the one before, as far as chance
// does not explain it. Cells that hold a target in either are left out.
func (c *calibrator) repetition() float64 {
	const (
		clip = 2.5
		// Still targets and the background's own error give this much in any frame.
		usual = 0.05
	)
	var n, sumA, sumB, squares, products float64
	for i, b := range c.before[:min(len(c.before), len(c.lattice))] {
		if a := c.lattice[i]; a*a < clip*clip && b*b < clip*clip {
			n, sumA, sumB, squares, products = n+1, sumA+float64(a), sumB+float64(b), squares+float64(a*a+b*b)/2, products+float64(a*b)
		}
	}
	variance := squares - (sumA*sumA+sumB*sumB)/(2*n)
	c.noiseless = n > 0 && !(variance > 0.1*n)
	if n == 0 || c.noiseless {
		return 0
	}
	now, chance := (products-sumA*sumB/n)/variance, 1.2/math.Sqrt(n)
	c.frames = min(c.frames+1, repeatFrames)
	c.repeat += (now - c.repeat) / float64(c.frames)
	beyond := func(correlation, doubt float64) float64 {
		if correlation < usual+doubt {
			return 0
		}
		return min(correlation, 1)
	}
	return max(beyond(c.repeat, 3*chance/math.Sqrt(float64(c.frames))), beyond(now, 5*chance))
}

// patternLasts reports whether the lattice mostly rises and falls where the one before did. Every
// cell has the same say in that, whether it holds noise or a target.
func (c *calibrator) patternLasts() bool {
	const most, fewest = 0.73, 50 // the share is that of a correlation of 2/3
	agreed, count := 0.0, 0.0
	for i := 1; i < min(len(c.before), len(c.lattice)); i++ {
		if product := (c.lattice[i] - c.lattice[i-1]) * (c.before[i] - c.before[i-1]); !kernel.IsNaN(product) {
			agreed, count = agreed+float64(1-math.Float32bits(product)>>31), count+1
		}
	}
	return count >= fewest && agreed > most*count
}
