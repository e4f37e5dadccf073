package ingest

import (
	"math"
	"slices"

	"faintrack/internal/kernel"
	"faintrack/internal/parallel"
	"faintrack/model"
)

// surface is a level that varies slowly over the frame. It has a knot at the
// centre of each block and a ring of knots on the frame's edge, and is bilinear
// between them.
type surface struct {
	grid  model.Grid
	x, y  axis
	knots []float64 // row by row, the ring included
}

// axis cuts one side of the frame into blocks of nearly equal size.
type axis struct {
	bounds []int     // block i covers the cells from bounds[i] up to bounds[i+1]
	knots  []float64 // the edge, the centre of each block, the other edge
	// For each cell: the knot before it, and how far it is towards the next.
	before   []int
	fraction []float32
}

func newAxis(cells, block int) axis {
	blocks := max(1, (cells+block/2)/block)
	a := axis{bounds: []int{0}, knots: []float64{-0.5}}
	for i := range blocks {
		a.bounds = append(a.bounds, (i+1)*cells/blocks)
		a.knots = append(a.knots, float64(a.bounds[i]+a.bounds[i+1]-1)/2)
	}
	a.knots = append(a.knots, float64(cells)-0.5)

	k := 0
	for cell := range cells {
		for a.knots[k+1] < float64(cell) {
			k++
		}
		a.before = append(a.before, k)
		a.fraction = append(a.fraction, float32((float64(cell)-a.knots[k])/(a.knots[k+1]-a.knots[k])))
	}
	return a
}

func (a axis) blocks() int { return len(a.bounds) - 1 }

func newSurface(grid model.Grid, block int) *surface {
	s := &surface{grid: grid, x: newAxis(grid.Columns, block), y: newAxis(grid.Rows, block)}
	s.knots = make([]float64, len(s.x.knots)*len(s.y.knots))
	return s
}

func (s *surface) setAll(level float64) {
	for i := range s.knots {
		s.knots[i] = level
	}
}

// measure sets the knot of each block from the clipped moments of its pixels.
// The ring, and any block without pixels, is left as a gap: NaN.
func (s *surface) measure(pixels model.Pixels, level func(mean, deviation float64) float64) {
	s.setAll(math.NaN())
	parallel.Each(parallel.Workers(len(pixels)), s.y.blocks(), func(_, j int) {
		var samples []float32
		for i := range s.x.blocks() {
			samples = sample(samples[:0], pixels, s.grid.Columns, s.x.bounds[i], s.x.bounds[i+1], s.y.bounds[j], s.y.bounds[j+1])
			s.knots[(j+1)*len(s.x.knots)+i+1] = level(clippedMoments(samples))
		}
	})
}

// fillGaps gives each gap the level of the nearest knot that has one, and
// returns the median level. If all are gaps they take the fallback.
func (s *surface) fillGaps(fallback float64) (median float64) {
	var queue []int
	var levels []float64
	for i, level := range s.knots {
		if !math.IsNaN(level) {
			queue, levels = append(queue, i), append(levels, level)
		}
	}
	if len(queue) == 0 {
		s.setAll(fallback)
		return fallback
	}
	width := len(s.x.knots)
	for next := 0; next < len(queue); next++ {
		i := queue[next]
		for _, j := range [...]int{i - min(1, i%width), i + min(1, width-1-i%width), i - width, i + width} {
			if j >= 0 && j < len(s.knots) && math.IsNaN(s.knots[j]) {
				s.knots[j] = s.knots[i]
				queue = append(queue, j)
			}
		}
	}
	slices.Sort(levels)
	return levels[len(levels)/2]
}

// extendToEdges sets the ring so that a slope carries on to the frame's edge.
func (s *surface) extendToEdges() {
	width := len(s.x.knots)
	for j := range s.y.knots {
		s.x.extend(s.knots[j*width:], 1)
	}
	for i := range s.x.knots {
		s.y.extend(s.knots[i:], width)
	}
}

// extend extrapolates the two ends of one line of levels, stride apart.
func (a axis) extend(levels []float64, stride int) {
	if a.blocks() < 2 {
		return
	}
	last := len(a.knots) - 1
	for _, k := range [...][3]int{{0, 1, 2}, {last, last - 1, last - 2}} {
		edge, near, far := k[0], k[1], k[2]
		slope := (levels[near*stride] - levels[far*stride]) / (a.knots[near] - a.knots[far])
		levels[edge*stride] = levels[near*stride] + slope*(a.knots[edge]-a.knots[near])
	}
}

// eachRow calls visit with the level of every cell of each row, on several
// goroutines if the frame is large.
func (s *surface) eachRow(visit func(y int, levels []float32)) {
	width := len(s.x.knots)
	kernel.Rows(s.grid.Rows, s.grid.Columns, func(from, to int) {
		across, levels := make([]float32, width), make([]float32, s.grid.Columns)
		for y := from; y < to; y++ {
			above := s.knots[s.y.before[y]*width:]
			for i := range across {
				across[i] = float32(above[i] + float64(s.y.fraction[y])*(above[i+width]-above[i]))
			}
			for x, k := range s.x.before {
				levels[x] = across[k] + s.x.fraction[x]*(across[k+1]-across[k])
			}
			visit(y, levels)
		}
	})
}
