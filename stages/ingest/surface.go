package ingest

import (
	"math"
	"slices"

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

// measure fills levels with that of each block, from one row in rowStep.
func (b blocks) measure(levels []level, pixels model.Pixels, rowStep int) {
	columns := b.grid.Columns
	parallel.Each(parallel.Workers(len(pixels)/rowStep/4), b.y, func(_, j int) {
		top, bottom := j*b.grid.Rows/b.y, (j+1)*b.grid.Rows/b.y
		step := min(rowStep, 1+(bottom-top)/8)
		top += (bottom - top - 1) % step / 2
		for i := range b.x {
			left, right := i*columns/b.x, (i+1)*columns/b.x
			levels[j*b.x+i] = clippedLevel(kernel.Block{
				Pixels: pixels[top*columns+left:], Width: right - left, Rows: (bottom - top + step - 1) / step, Stride: step * columns,
			})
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
	return float64(quantile(known, 0.5))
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
	across, down []stencil // for each column and row of the frame
	knots        []float64 // row by row, the ring included
	// lines holds each row of knots drawn across the frame.
	lines []float32
}

type stencil struct {
	first   int
	weights [4]float32
}

func newSurface(b blocks, curve spline) *surface {
	stencils := func(cells, count int) []stencil {
		all := make([]stencil, cells)
		for cell := range all {
			whole, t := math.Modf((float64(cell)+0.5)*float64(count)/float64(cells) - 0.5 + ring)
			all[cell] = stencil{int(whole) - 1, curve(float32(t))}
		}
		return all
	}
	return &surface{
		blocks: b, across: stencils(b.grid.Columns, b.x), down: stencils(b.grid.Rows, b.y),
		knots: make([]float64, (b.x+2*ring)*(b.y+2*ring)), lines: make([]float32, b.grid.Columns*(b.y+2*ring)),
	}
}

// fit passes the surface through the blocks' values. Beyond the outermost it keeps
// their slope and bend, unless these are within slack and so may be noise.
func (s *surface) fit(values []float64, slack float64) {
	width := s.x + 2*ring
	for j := range s.y {
		copy(s.knots[(j+ring)*width+ring:], values[j*s.x:][:s.x])
		extend(s.knots[(j+ring)*width:], 1, s.x, slack)
	}
	for i := range width {
		extend(s.knots[i:], width, s.y, slack)
	}
	parallel.Each(parallel.Workers(len(s.lines)), s.y+2*ring, func(_, j int) {
		knots, line := s.knots[j*width:][:width], s.lines[j*len(s.across):][:len(s.across)]
		for x := range line {
			k, w := knots[s.across[x].first:][:4], &s.across[x].weights
			line[x] = float32(k[1] + float64(w[0])*(k[0]-k[1]) + float64(w[2])*(k[2]-k[1]) + float64(w[3])*(k[3]-k[1]))
		}
	})
}

// extend fills the ring at both ends of a line of count knots, stride apart. A
// slope or bend counts only as far as the next one inwards bears it out, so that
// a bump is not carried on into a trough.
func extend(knots []float64, stride, count int, slack float64) {
	agreed := func(outer, inner, slack float64) float64 {
		if outer*inner <= 0 || math.Abs(outer) <= slack {
			return 0
		}
		return math.Copysign(min(math.Abs(outer), 2*math.Abs(inner)), outer)
	}
	for _, end := range [...][2]int{{ring * stride, stride}, {(ring + count - 1) * stride, -stride}} {
		at, inward := end[0], end[1]
		step := func(k int) float64 { return knots[at+k*inward] - knots[at+(k+1)*inward] }
		var slope, bend float64
		if count > 2 {
			next := min(1, count-3)
			bend = agreed(step(0)-step(1), step(next)-step(next+1), 2*slack)
		}
		if bend != 0 {
			slope = step(0)
		} else if count > 1 {
			slope = agreed(step(0), step(min(1, count-2)), slack)
		}
		knots[at-inward], knots[at-2*inward] = knots[at]+slope+bend, knots[at]+2*slope+3*bend
	}
}

// row fills dst with the level of each cell of a row.
func (s *surface) row(dst []float32, y int) {
	kernel.Combine(dst, s.lines[s.down[y].first*len(dst):], len(dst), s.down[y].weights[:])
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
