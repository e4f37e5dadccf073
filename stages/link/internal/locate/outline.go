package locate

import (
	"iter"
	"math"
)

// outline is a spot's ellipse: u and v, its offsets along and across in widths, are linear in those of a cell.
type outline struct {
	x, y           float64
	ux, uy, vx, vy float64
}

func (f *Locator) outline(s *Spot) outline {
	sin, cos, width := 0.0, 1.0, f.model.PSF.Width
	if f.model.Turns {
		sin, cos = math.Sincos(s.Angle)
	}
	return outline{s.At[0], s.At[1], cos / width[0], sin / width[0], -sin / width[1], cos / width[1]}
}

// rows returns those that the ellipse reaches.
func (o *outline) rows(count int) (from, to int) {
	half := math.Sqrt(reach*(o.ux*o.ux+o.vx*o.vx)) / math.Abs(o.ux*o.vy-o.uy*o.vx)
	return max(0, int(math.Ceil(o.y-half))), min(count, int(math.Floor(o.y+half))+1)
}

// chord returns the cells of a row that are within the ellipse, and the offsets of the first.
func (o *outline) chord(row, columns int) (from, to int, u, v float64) {
	dy := float64(row) - o.y
	a, b, c := o.ux*o.ux+o.vx*o.vx, (o.ux*o.uy+o.vx*o.vy)*dy, (o.uy*o.uy+o.vy*o.vy)*dy*dy-reach
	if b*b <= a*c {
		return 0, 0, 0, 0
	}
	middle, half := o.x-b/a, math.Sqrt(b*b-a*c)/a
	from, to = max(0, int(math.Ceil(middle-half))), min(columns, int(math.Floor(middle+half))+1)
	dx := float64(from) - o.x
	return from, to, o.ux*dx + o.uy*dy, o.vx*dx + o.vy*dy
}

func knot(u, v float64) int { return min(int((u*u+v*v)*(knots/float64(reach))), knots-1) }

// cells yields the index of each cell of a spot, and its offsets.
func (f *Locator) cells(s *Spot) iter.Seq2[int, [2]float64] {
	return func(yield func(int, [2]float64) bool) {
		o := f.outline(s)
		for row, end := o.rows(f.rows); row < end; row++ {
			for x, to, u, v := o.chord(row, f.columns); x < to; x, u, v = x+1, u+o.ux, v+o.vx {
				if !yield(row*f.columns+x, [2]float64{u, v}) {
					return
				}
			}
		}
	}
}

// draw adds some spots to the residual, so many times each.
func (f *Locator) draw(times float64, spots ...Spot) {
	for i := range spots {
		height := float32(times * spots[i].fitted)
		for cell, at := range f.cells(&spots[i]) {
			f.residual[cell] += height * f.profile[knot(at[0], at[1])].height
		}
	}
}
