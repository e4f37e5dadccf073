package ingest

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"faintrack/internal/kernel"
	"faintrack/internal/parallel"
	"faintrack/model"
)

// ring is the number of knots beyond each edge of a frame.
const ring = 2

// blocks cuts a frame into rectangles of nearly equal size.
type blocks struct {
	grid model.Grid
	x, y int // how many along each axis
}

func newBlocks(grid model.Grid, side model.Pair) blocks {
	count := func(cells int, side float64) int { return max(1, int(math.Round(float64(cells)/side))) }
	return blocks{grid, count(grid.Columns, side[0]), count(grid.Rows, side[1])}
}

// measure fills levels with that of each block, from one row in rowStep. Prepare
// puts a row, as it is to be measured, in dst.
func (b blocks) measure(levels []level, rowStep int, scratch *[][]float32, estimate estimator, prepare func(dst []float32, y int)) {
	columns, workers := b.grid.Columns, parallel.Workers(b.grid.Cells()/rowStep/8)
	*scratch = append(*scratch, make([][]float32, max(0, workers-len(*scratch)))...)
	parallel.Each(workers, b.y, func(worker, j int) {
		top, bottom := j*b.grid.Rows/b.y, (j+1)*b.grid.Rows/b.y
		step := min(rowStep, 1+(bottom-top)/8)
		top += (bottom - top - 1) % step / 2
		// A stride that is no power of two spreads a block over the cache.
		rows, stride := (bottom-top+step-1)/step, columns+16
		band := slices.Grow((*scratch)[worker][:0], rows*stride)[:rows*stride]
		(*scratch)[worker] = band
		for row := range rows {
			prepare(band[row*stride:][:columns], top+row*step)
		}
		var l level
		for i := range b.x {
			left, right := i*columns/b.x, (i+1)*columns/b.x
			l = estimate(kernel.Block{Pixels: band[left:], Width: right - left, Rows: rows, Stride: stride}, l)
			levels[j*b.x+i] = l
		}
	})
}

// fillGaps gives each NaN among the blocks' values the nearest other value, and
// returns the median of those. If all are NaN they take the fallback.
func (b blocks) fillGaps(values []float64, fallback float64) (median float64) {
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
		for _, j := range [...]int{i - min(1, i%b.x), i + min(1, b.x-1-i%b.x), i - b.x, i + b.x} {
			if j >= 0 && j < len(values) && math.IsNaN(values[j]) {
				values[j] = values[i]
				queue = append(queue, j)
			}
		}
	}
	return float64(kernel.Quantile(known, 0.5))
}

// spline gives the weights of four knots in a row, a share t of the way between the middle two.
type spline func(t float32) [4]float32

func straight(t float32) [4]float32 { return [4]float32{0, 1 - t, t, 0} }

// cubic is the Catmull-Rom spline, which is exact for a parabola.
func cubic(t float32) [4]float32 {
	return [4]float32{t * (t*(2-t) - 1) / 2, (t*t*(3*t-5) + 2) / 2, t * (t*(4-3*t) + 1) / 2, t * t * (t - 1) / 2}
}

// surface is a level that varies slowly over the frame, with a knot at the centre
// of each block.
type surface struct {
	blocks
	knots, added []float64 // row by row, the ring included
	// lines holds each row of knots drawn across the frame.
	lines []float32
	flat  bool      // then the first line serves for all
	down  []stencil // for each row of the frame
	// Each span of columns lies between the same knots. For each column, basis has
	// the weights of the first, third and fourth of them, and then a 1.
	spans []span
	basis []float32
}

// stencil weighs four knots in a row, from the first on.
type stencil struct {
	first   int
	weights [4]float32
}

type span struct{ first, from, to int }

func newSurface(b blocks, curve spline) *surface {
	stencilAt := func(cell, cells, count int) stencil {
		whole, t := math.Modf((float64(cell)+0.5)*float64(count)/float64(cells) - 0.5 + ring)
		return stencil{int(whole) - 1, curve(float32(t))}
	}
	columns, knots := b.grid.Columns, (b.x+2*ring)*(b.y+2*ring)
	s := &surface{
		blocks: b, knots: make([]float64, knots), added: make([]float64, knots),
		lines: make([]float32, columns*(b.y+2*ring)), basis: make([]float32, 4*columns),
	}
	for y := range b.grid.Rows {
		s.down = append(s.down, stencilAt(y, b.grid.Rows, b.y))
	}
	for x := range columns {
		at := stencilAt(x, columns, b.x)
		if x == 0 || at.first != s.spans[len(s.spans)-1].first {
			s.spans = append(s.spans, span{first: at.first, from: x})
		}
		s.spans[len(s.spans)-1].to = x + 1
		s.basis[x], s.basis[columns+x], s.basis[2*columns+x], s.basis[3*columns+x] = at.weights[0], at.weights[2], at.weights[3], 1
	}
	return s
}

// add raises the surface by one that passes through the blocks' values.
func (s *surface) add(values []float64, beyond extension) {
	width := s.x + 2*ring
	for j := range s.y {
		copy(s.added[(j+ring)*width+ring:], values[j*s.x:][:s.x])
		extend(s.added[(j+ring)*width:], 1, s.x, beyond)
	}
	for i := range width {
		extend(s.added[i:], width, s.y, beyond)
	}
	floats.Add(s.knots, s.added)
	s.flat = false

	parallel.Each(parallel.Workers(len(s.lines)), s.y+2*ring, func(_, j int) {
		line, weights := s.lines[j*s.grid.Columns:][:s.grid.Columns], make([]float32, 4)
		for _, span := range s.spans {
			k := s.knots[j*width+span.first:][:4]
			// Measuring from one knot keeps the digits of a small slope on a high level.
			weights[0], weights[1], weights[2], weights[3] = float32(k[0]-k[1]), float32(k[2]-k[1]), float32(k[3]-k[1]), float32(k[1])
			kernel.Blend(line[span.from:span.to], s.basis[span.from:], len(line), weights)
		}
	})
}

// level makes the surface flat.
func (s *surface) level(value float64) {
	fill(s.knots, value)
	fill(s.lines[:s.grid.Columns], float32(value))
	s.flat = true
}

// extension gives the slope and bend with which a surface goes on past its last
// knot. Step k is the rise towards that end, k knots further in, of count knots in all.
type extension func(step func(k int) float64, count int) (slope, bend float64)

// boldly keeps any slope, and any bend beyond slack.
func boldly(slack float64) extension {
	return func(step func(int) float64, count int) (slope, bend float64) {
		if count > 1 {
			slope = step(0)
		}
		if count > 2 && math.Abs(slope-step(1)) > slack {
			bend = slope - step(1)
		}
		return slope, bend
	}
}

// cautiously takes a slope or bend within slack for noise. Any other counts only as
// far as the next one inwards bears it out, so that a bump is not carried on into a trough.
func cautiously(slack float64) extension {
	agreed := func(outer, inner, slack float64) float64 {
		if outer*inner <= 0 || math.Abs(outer) <= slack {
			return 0
		}
		return math.Copysign(min(math.Abs(outer), 2*math.Abs(inner)), outer)
	}
	return func(step func(int) float64, count int) (slope, bend float64) {
		if count > 2 {
			next := min(1, count-3)
			bend = agreed(step(0)-step(1), step(next)-step(next+1), 2*slack)
		}
		if bend != 0 {
			slope = step(0)
		} else if count > 1 {
			slope = agreed(step(0), step(min(1, count-2)), slack)
		}
		return slope, bend
	}
}

// extend fills the ring at both ends of a line of count knots, stride apart.
func extend(knots []float64, stride, count int, beyond extension) {
	for _, end := range [...][2]int{{ring * stride, stride}, {(ring + count - 1) * stride, -stride}} {
		at, inward := end[0], end[1]
		slope, bend := beyond(func(k int) float64 { return knots[at+k*inward] - knots[at+(k+1)*inward] }, count)
		knots[at-inward], knots[at-2*inward] = knots[at]+slope+bend, knots[at]+2*slope+3*bend
	}
}

// row returns the level along a row.
func (s *surface) row(y int) kernel.Curve {
	if s.flat {
		return kernel.Curve{Rows: s.lines, Weights: [4]float32{1}}
	}
	return kernel.Curve{Rows: s.lines[s.down[y].first*s.grid.Columns:], Stride: s.grid.Columns, Weights: s.down[y].weights}
}

// raiseNearLouder lifts each of the blocks' values to nearly that of its highest neighbour.
func (b blocks) raiseNearLouder(values []float64) {
	const nearly = 0.85
	own := slices.Clone(values)
	for i := range values {
		for y := max(0, i/b.x-1); y <= min(b.y-1, i/b.x+1); y++ {
			for x := max(0, i%b.x-1); x <= min(b.x-1, i%b.x+1); x++ {
				if lifted := nearly * own[y*b.x+x]; lifted > values[i] {
					values[i] = lifted
				}
			}
		}
	}
}
