// Package background measures the level and the noise of a frame in blocks, and draws smooth surfaces through
// them. It imports model, numeric and its siblings.
package background

import (
	"math"
	"slices"

	"faintrack/internal/numeric/kernel"
	"faintrack/internal/numeric/parallel"
	"faintrack/model"
)

// Blocks cuts a frame into rectangles of nearly equal size.
type Blocks struct {
	Grid model.Grid
	X, Y int // how many along each axis
}

// NewBlocks returns blocks of about the given side, in cells.
func NewBlocks(grid model.Grid, side model.Pair) Blocks {
	count := func(cells int, side float64) int { return max(1, int(math.Round(float64(cells)/side))) }
	return Blocks{grid, count(grid.Columns, side[0]), count(grid.Rows, side[1])}
}

// Measure fills levels with that of each block, from one row in rowStep. Prepare
// puts a row, as it is to be measured, in dst.
func (b Blocks) Measure(levels []Level, rowStep int, scratch *[][]float32, estimate Estimator, prepare func(dst []float32, y int)) {
	columns, workers := b.Grid.Columns, parallel.Workers(b.Grid.Cells()/rowStep/8)
	*scratch = append(*scratch, make([][]float32, max(0, workers-len(*scratch)))...)
	parallel.Each(workers, b.Y, func(worker, j int) {
		top, bottom := j*b.Grid.Rows/b.Y, (j+1)*b.Grid.Rows/b.Y
		step := min(rowStep, 1+(bottom-top)/8)
		top += (bottom - top - 1) % step / 2
		// A stride that is no power of two spreads a block over the cache.
		rows, stride := (bottom-top+step-1)/step, columns+16
		band := slices.Grow((*scratch)[worker][:0], rows*stride)[:rows*stride]
		(*scratch)[worker] = band
		for row := range rows {
			prepare(band[row*stride:][:columns], top+row*step)
		}
		var l Level
		for i := range b.X {
			left, right := i*columns/b.X, (i+1)*columns/b.X
			l = estimate(kernel.Block{Pixels: band[left:], Width: right - left, Rows: rows, Stride: stride}, l)
			levels[j*b.X+i] = l
		}
	})
}

// FillGaps gives each NaN among the blocks' values the nearest other value, and
// returns the median of those. If all are NaN they take the fallback.
func (b Blocks) FillGaps(values []float64, fallback float64) (median float64) {
	queue, known := make([]int, 0, len(values)), make([]float32, 0, len(values))
	for i, v := range values {
		if !math.IsNaN(v) {
			queue, known = append(queue, i), append(known, float32(v))
		}
	}
	if len(queue) == 0 {
		values[0], queue, known = fallback, []int{0}, []float32{float32(fallback)}
	}
	for next := 0; next < len(queue) && len(queue) < len(values); next++ {
		i := queue[next]
		for _, j := range [...]int{i - min(1, i%b.X), i + min(1, b.X-1-i%b.X), i - b.X, i + b.X} {
			if j >= 0 && j < len(values) && math.IsNaN(values[j]) {
				values[j] = values[i]
				queue = append(queue, j)
			}
		}
	}
	return float64(kernel.Quantile(known, 0.5))
}

// RaiseNearLouder lifts each of the blocks' values to nearly that of its highest neighbour.
func (b Blocks) RaiseNearLouder(values []float64) {
	const nearly = 0.85
	own := slices.Clone(values)
	for i := range values {
		for y := max(0, i/b.X-1); y <= min(b.Y-1, i/b.X+1); y++ {
			for x := max(0, i%b.X-1); x <= min(b.X-1, i%b.X+1); x++ {
				if lifted := nearly * own[y*b.X+x]; lifted > values[i] {
					values[i] = lifted
				}
			}
		}
	}
}
