package background

import (
	"math"
	"slices"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

// shortestStripe is in PSF widths. Along a shorter one a target would be too much of the mean.
const shortestStripe = 24

// Stripes are the offsets of a frame's columns, and of its rows. Either may be nil.
type Stripes struct{ Columns, Rows []float32 }

// FindStripes returns the offsets along each axis on which lines up to some way apart clearly differ. They have a median of 0.
func FindStripes(at func(x, y int) float32, sensor model.Sensor, apart int) Stripes {
	rows, columns, width := sensor.Grid.Rows, sensor.Grid.Columns, sensor.PSF.Width
	return Stripes{
		lines{at, columns, rows}.offsets(width[1], apart),
		lines{func(y, x int) float32 { return at(x, y) }, rows, columns}.offsets(width[0], apart),
	}
}

// None reports whether there are no offsets.
func (s Stripes) None() bool { return s.Columns == nil && s.Rows == nil }

// Subtract takes the offsets from row y.
func (s Stripes) Subtract(row []float32, y int) {
	if s.Columns != nil {
		kernel.Subtract(row, row, s.Columns)
	}
	for x := 0; s.Rows != nil && x < len(row); x++ {
		row[x] -= s.Rows[y]
	}
}

// lines are the columns, or the rows, of a frame.
type lines struct {
	at            func(line, along int) float32
	count, length int
}

// level returns that of every so many cells of a line from the first, without the outliers.
func (l lines) level(scratch []float32, line, first, end, step int) float64 {
	for i := first; i < end; i += step {
		scratch = append(scratch, l.at(line, i))
	}
	return ClippedLevel(kernel.Block{Pixels: scratch, Width: len(scratch), Rows: 1}, Level{}).Mean
}

// offsets returns the level of each line, or nil unless the two halves of a sample of them agree on how each
// differs from another. No spot is in both halves.
func (l lines) offsets(width float64, apart int) []float32 {
	const pairs, cellsInHalf, sure = 64, 24, 4.5 // the last in standard errors
	if float64(l.length) < shortestStripe*max(width, 1) || l.count < max(pairs, 2*apart) {
		return nil
	}
	half, step, scratch := l.length/2, max(1, l.length/2/cellsInHalf), make([]float32, 0, 2*cellsInHalf+2)
	var products, squares, count float64
	for k := range pairs {
		line := k * (l.count - apart) / pairs
		differ := func(first, end int) float64 {
			return l.level(scratch, line+1+k%apart, first, end, step) - l.level(scratch, line, first, end, step)
		}
		if a, b := differ(0, half), differ(half, l.length); !math.IsNaN(a + b) {
			products, squares, count = products+a*b, squares+(a*a+b*b)/2, count+1
		}
	}
	if !(products/squares > sure/math.Sqrt(count)) {
		return nil
	}
	offsets := make([]float32, l.count)
	kernel.Rows(l.count, l.length, func(from, to int) {
		scratch := make([]float32, 0, l.length)
		for line := from; line < to; line++ {
			offsets[line] = float32(l.level(scratch, line, 0, l.length, 1))
		}
	})
	middle := kernel.Quantile(slices.DeleteFunc(slices.Clone(offsets), kernel.IsNaN), 0.5)
	for line, level := range offsets {
		if offsets[line] -= middle; kernel.IsNaN(level) {
			offsets[line] = 0
		}
	}
	return offsets
}
