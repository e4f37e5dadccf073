package background

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"faintrack/internal/numeric/kernel"
	"faintrack/internal/numeric/parallel"
)

// ring is the number of knots beyond each edge of a frame.
const ring = 2

// Spline gives the weights of four knots in a row, a share t of the way between the middle two.
type Spline func(t float32) [4]float32

// Straight joins the middle knots with a line.
func Straight(t float32) [4]float32 { return [4]float32{0, 1 - t, t, 0} }

// Cubic is the Catmull-Rom spline, which is exact for a parabola.
func Cubic(t float32) [4]float32 {
	return [4]float32{t * (t*(2-t) - 1) / 2, (t*t*(3*t-5) + 2) / 2, t * (t*(4-3*t) + 1) / 2, t * t * (t - 1) / 2}
}

// Surface is a level that varies slowly over the frame, with a knot at the centre
// of each block.
type Surface struct {
	Blocks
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

// NewSurface returns a surface that must be Reset before it is used.
func NewSurface(b Blocks, curve Spline) *Surface {
	stencilAt := func(cell, cells, count int) stencil {
		whole, t := math.Modf((float64(cell)+0.5)*float64(count)/float64(cells) - 0.5 + ring)
		return stencil{int(whole) - 1, curve(float32(t))}
	}
	columns, knots := b.Grid.Columns, (b.X+2*ring)*(b.Y+2*ring)
	s := &Surface{
		Blocks: b, knots: make([]float64, knots), added: make([]float64, knots),
		lines: make([]float32, columns*(b.Y+2*ring)), basis: make([]float32, 4*columns),
	}
	for y := range b.Grid.Rows {
		s.down = append(s.down, stencilAt(y, b.Grid.Rows, b.Y))
	}
	for x := range columns {
		at := stencilAt(x, columns, b.X)
		if x == 0 || at.first != s.spans[len(s.spans)-1].first {
			s.spans = append(s.spans, span{first: at.first, from: x})
		}
		s.spans[len(s.spans)-1].to = x + 1
		s.basis[x], s.basis[columns+x], s.basis[2*columns+x], s.basis[3*columns+x] = at.weights[0], at.weights[2], at.weights[3], 1
	}
	return s
}

// Add raises the surface by one that passes through the blocks' values.
func (s *Surface) Add(values []float64, beyond Extension) {
	width := s.X + 2*ring
	for j := range s.Y {
		copy(s.added[(j+ring)*width+ring:], values[j*s.X:][:s.X])
		extend(s.added[(j+ring)*width:], 1, s.X, beyond)
	}
	for i := range width {
		extend(s.added[i:], width, s.Y, beyond)
	}
	floats.Add(s.knots, s.added)
	s.flat = false

	parallel.Each(parallel.Workers(len(s.lines)), s.Y+2*ring, func(_, j int) {
		line, weights := s.lines[j*s.Grid.Columns:][:s.Grid.Columns], make([]float32, 4)
		for _, span := range s.spans {
			k := s.knots[j*width+span.first:][:4]
			// Measuring from one knot keeps the digits of a small slope on a high level.
			weights[0], weights[1], weights[2], weights[3] = float32(k[0]-k[1]), float32(k[2]-k[1]), float32(k[3]-k[1]), float32(k[1])
			kernel.Blend(line[span.from:span.to], s.basis[span.from:], len(line), weights)
		}
	})
}

// Reset makes the surface flat.
func (s *Surface) Reset(value float64) {
	kernel.Fill(s.knots, value)
	kernel.Fill(s.lines[:s.Grid.Columns], float32(value))
	s.flat = true
}

// Extension gives the slope and bend with which a surface goes on past its last
// knot. Step k is the rise towards that end, k knots further in, of count knots in all.
type Extension func(step func(k int) float64, count int) (slope, bend float64)

// Boldly keeps any slope, and any bend beyond slack, unless the knot next to the last is
// a bump with the sign of a target. To carry that on into a trough would leave false ones.
func Boldly(slack, sign float64) Extension {
	return func(step func(int) float64, count int) (slope, bend float64) {
		if count > 1 {
			slope = step(0)
		}
		if count > 2 && math.Abs(slope-step(1)) > slack {
			bend = slope - step(1)
		}
		if count > 2 && sign*slope < 0 && sign*step(1) > 0 {
			return slope / 2, 0
		}
		return slope, bend
	}
}

// Cautiously takes a slope or bend within slack for noise. Any other counts only as
// far as the next one inwards bears it out, so that a bump is not carried on into a trough.
func Cautiously(slack float64) Extension {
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
func extend(knots []float64, stride, count int, beyond Extension) {
	for _, end := range [...][2]int{{ring * stride, stride}, {(ring + count - 1) * stride, -stride}} {
		at, inward := end[0], end[1]
		slope, bend := beyond(func(k int) float64 { return knots[at+k*inward] - knots[at+(k+1)*inward] }, count)
		knots[at-inward], knots[at-2*inward] = knots[at]+slope+bend, knots[at]+2*slope+3*bend
	}
}

// Row returns the level along a row.
func (s *Surface) Row(y int) kernel.Curve {
	if s.flat {
		return kernel.Curve{Rows: s.lines, Weights: [4]float32{1}}
	}
	return kernel.Curve{Rows: s.lines[s.down[y].first*s.Grid.Columns:], Stride: s.Grid.Columns, Weights: s.down[y].weights}
}
