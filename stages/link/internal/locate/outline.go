package locate

import (
	"image"
	"iter"
	"math"

	"faintrack/internal/numeric/kernel"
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

// cells returns those of a frame that the ellipse may reach.
func (o *outline) cells(columns, rows int) image.Rectangle {
	scale := math.Sqrt(reach) / math.Abs(o.ux*o.vy-o.uy*o.vx)
	wide, tall := scale*math.Sqrt(o.uy*o.uy+o.vy*o.vy), scale*math.Sqrt(o.ux*o.ux+o.vx*o.vx)
	from, to := image.Pt(int(math.Ceil(o.x-wide)), int(math.Ceil(o.y-tall))), image.Pt(int(math.Floor(o.x+wide))+1, int(math.Floor(o.y+tall))+1)
	return image.Rectangle{from, to}.Intersect(image.Rect(0, 0, columns, rows))
}

// paint fills the planes with a spot of unit height on some cells.
func (f *Locator) paint(o *outline, cells image.Rectangle) {
	dx, dy := float64(cells.Min.X)-o.x, float64(cells.Min.Y)-o.y
	f.planes = kernel.Resized(f.planes, kernel.Planes*kernel.Whole(cells.Dx())*cells.Dy())
	kernel.Profile(f.planes, cells.Dx(), cells.Dy(), kernel.Ellipse{
		U:     [3]float32{float32(o.ux*dx + o.uy*dy), float32(o.ux), float32(o.uy)},
		V:     [3]float32{float32(o.vx*dx + o.vy*dy), float32(o.vx), float32(o.vy)},
		Reach: reach, Knots: knots / float32(reach),
	}, f.profile[:])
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

func knot(u, v float64) int { return min(int((u*u+v*v)*(knots/float64(reach))+0.5), knots) }

// cells yields the index of each cell of a spot, and its offsets.
func (f *Locator) cells(s *Spot) iter.Seq2[int, [2]float64] {
	return func(yield func(int, [2]float64) bool) {
		o := f.outline(s)
		cells := o.cells(f.columns, f.rows)
		for row := cells.Min.Y; row < cells.Max.Y; row++ {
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
		o := f.outline(&spots[i])
		cells, height := o.cells(f.columns, f.rows), float32(times*spots[i].fitted)
		f.paint(&o, cells)
		for y := range cells.Dy() {
			row := f.residual[(cells.Min.Y+y)*f.columns+cells.Min.X:][:cells.Dx()]
			for x, h := range f.planes[y*kernel.Whole(len(row)):][:len(row)] {
				row[x] += height * h
			}
		}
	}
}
