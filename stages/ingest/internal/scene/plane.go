package scene

import (
	"image"
	"math"
	"slices"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

// plane is a picture, row by row.
type plane struct {
	cells         []float32
	columns, rows int
}

func newPlane(columns, rows int) plane { return plane{make([]float32, columns*rows), columns, rows} }

func (p plane) row(y int) []float32 { return p.cells[y*p.columns:][:p.columns] }

func (p plane) bounds() image.Rectangle { return image.Rect(0, 0, p.columns, p.rows) }

func (p plane) middle() complex128 { return complex(float64(p.columns)/2, float64(p.rows)/2) }

// blockWork is what a block counts for, in cells, when work is shared out.
const blockWork = 16

// eachRow visits the rows of a plane of blocks, on several goroutines if there are many.
func (p plane) eachRow(visit func(y int)) {
	kernel.Rows(p.rows, blockWork*p.columns, func(from, to int) {
		for y := from; y < to; y++ {
			visit(y)
		}
	})
}

// cut copies a rectangle. Beyond its edges the plane goes on as it is at them.
func (p plane) cut(r image.Rectangle) plane {
	piece := newPlane(r.Dx(), r.Dy())
	for y := range piece.rows {
		copyExtended(piece.row(y), p.row(clamp(r.Min.Y+y, p.rows)), r.Min.X)
	}
	return piece
}

func clamp(i, count int) int { return max(0, min(i, count-1)) }

// copyExtended fills dst from a row, starting at first, with the row's ends carried on.
func copyExtended(dst, row []float32, first int) {
	before := max(0, min(-first, len(dst)))
	kernel.Fill(dst[:before], row[0])
	copied := copy(dst[before:], row[max(0, min(first, len(row))):])
	kernel.Fill(dst[before+copied:], row[len(row)-1])
}

// fillRim sets the outermost cells, so many deep.
func (p plane) fillRim(depth int, value float32) {
	for y := range p.rows {
		row := p.row(y)
		if y < depth || y >= p.rows-depth {
			kernel.Fill(row, value)
		}
		kernel.Fill(row[:depth], value)
		kernel.Fill(row[p.columns-depth:], value)
	}
}

// fillGaps gives each NaN the value of a cell near it, or 0 if there is none.
func (p plane) fillGaps() {
	for i, v := range p.cells {
		if !kernel.IsNaN(v) {
			continue
		}
		if i >= p.columns {
			p.cells[i] = p.cells[i-p.columns]
		}
		if i%p.columns > 0 && kernel.IsNaN(p.cells[i]) {
			p.cells[i] = p.cells[i-1]
		}
	}
	for i, v := range slices.Backward(p.cells) {
		switch {
		case !kernel.IsNaN(v):
		case i+p.columns < len(p.cells):
			p.cells[i] = p.cells[i+p.columns]
		case i+1 < len(p.cells):
			p.cells[i] = p.cells[i+1]
		default:
			p.cells[i] = 0
		}
	}
}

// These are the tolerances, in cells, of picking, of sampling, and of redrawing the reference image, whose errors add up.
const roughly, finely, lastingly = 0.2, 0.035, 0.01

// spans cuts the cells of row y, from column x on, into runs along which onto is a plain
// shift, to within a tolerance. It gives the place to which each run's first cell goes.
func spans(dst []float32, x, y int, onto model.Similarity, tolerance float64, visit func(run []float32, u, v float64)) {
	length := len(dst)
	if turn := max(math.Abs(real(onto.Turn)), math.Abs(imag(onto.Turn))); turn*float64(length) > 2*tolerance {
		length = max(1, int(2*tolerance/turn))
		if length > 32 {
			length &^= 31 // which the vector kernels take fastest
		}
	}
	for start := 0; start < len(dst); start += length {
		run := dst[start:min(start+length, len(dst))]
		half := float64(len(run)-1) / 2
		u, v := onto.Apply(float64(x+start)+half, float64(y))
		visit(run, u-half, v)
	}
}

// pick fills dst with the cells nearest to where onto takes those of a row, or with
// outside where that is beyond the plane.
func (p plane) pick(dst []float32, x, y int, onto model.Similarity, outside float32) {
	spans(dst, x, y, onto, roughly, func(run []float32, u, v float64) {
		first, row := int(math.Floor(u+0.5)), int(math.Floor(v+0.5))
		before := max(0, min(-first, len(run)))
		if row < 0 || row >= p.rows {
			kernel.Fill(run, outside)
			return
		}
		kernel.Fill(run[:before], outside)
		copied := copy(run[before:], p.row(row)[max(0, min(first, p.columns)):])
		kernel.Fill(run[before+copied:], outside)
	})
}

// taps is the number of cells, along each axis, from which one is interpolated.
const taps = 6

// sample is pick with interpolation. Beyond its edges the plane, which must have no
// NaN, goes on as it is at them. Scratch is longer than dst by taps.
func (p plane) sample(dst, scratch []float32, x, y int, onto model.Similarity) {
	p.sampleWithin(finely, dst, scratch, x, y, onto)
}

func (p plane) sampleWithin(tolerance float64, dst, scratch []float32, x, y int, onto model.Similarity) {
	var weights [taps]float32
	spans(dst, x, y, onto, tolerance, func(run []float32, u, v float64) {
		left, top := int(math.Floor(u)), int(math.Floor(v))
		if u == float64(left) && v == float64(top) {
			copyExtended(run, p.row(clamp(top, p.rows)), left)
			return
		}
		left, top = left-taps/2+1, top-taps/2+1
		down, firstRow, lastRow := quintic(v), clamp(top, p.rows), clamp(top+taps-1, p.rows)
		if weights = down; lastRow-firstRow+1 < taps {
			clear(weights[:])
			for k, weight := range down {
				weights[clamp(top+k, p.rows)-firstRow] += weight
			}
		}
		line := scratch[:len(run)+taps-1]
		from, to := clamp(left, p.columns), clamp(left+len(line)-1, p.columns)+1
		start := max(0, min(from-left, len(line)-1))
		kernel.Blend(line[start:start+to-from], p.cells[firstRow*p.columns+from:], p.columns, weights[:lastRow-firstRow+1])
		kernel.Fill(line[:start], line[start])
		kernel.Fill(line[start+to-from:], line[start+to-from-1])
		weights = quintic(u)
		kernel.Blend(run, line, 1, weights[:])
	})
}

// quintic returns the weights of the six cells around a place, for the polynomial through them.
func quintic(place float64) [taps]float32 {
	t := float32(place - math.Floor(place))
	a, b, c, d, e, f := t+2, t+1, t, t-1, t-2, t-3
	ab, cd, ef := a*b, c*d, e*f
	return [taps]float32{b * cd * ef * (-1.0 / 120), a * cd * ef * (1.0 / 24), ab * d * ef * (-1.0 / 12), ab * c * ef * (1.0 / 12), ab * cd * f * (-1.0 / 24), ab * cd * e * (1.0 / 120)}
}

func shift(x, y float64) model.Similarity { return model.Similarity{Move: complex(x, y)} }
