package scene

import (
	"image"
	"math"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

// view is the reference image as the frame in hand should show it.
type view struct {
	// ground has pad more cells than the frame on each side.
	ground plane
	pad    int
	frame  image.Point // its size
	// contrast holds the sharpest bend of the ground in and around each block, in units of the noise.
	contrast, sharpest plane
	side               int // of a block
	// spacing is about a PSF's width, in cells.
	spacing int
}

// blockSide is that of the blocks in which noise is judged: a few PSF widths.
func blockSide(sensor model.Sensor) int { return 4 * spacing(sensor) }

func spacing(sensor model.Sensor) int {
	return max(1, min(8, int(math.Round(max(sensor.PSF.Width[0], sensor.PSF.Width[1])/1.5))))
}

func blocksOf(sensor model.Sensor) plane {
	side := blockSide(sensor)
	return newPlane((sensor.Grid.Columns+side-1)/side, (sensor.Grid.Rows+side-1)/side)
}

func newView(sensor model.Sensor) view {
	grid, pad := sensor.Grid, blurReach*spacing(sensor)
	return view{
		ground: newPlane(grid.Columns+2*pad, grid.Rows+2*pad), pad: pad, frame: image.Pt(grid.Columns, grid.Rows),
		contrast: blocksOf(sensor), sharpest: blocksOf(sensor), side: blockSide(sensor), spacing: spacing(sensor),
	}
}

// index is the place in the ground of a cell of the frame.
func (v *view) index(x, y int) int { return (y+v.pad)*v.ground.columns + x + v.pad }

func (v *view) draw(a *reference, noise float32) {
	kernel.Rows(v.ground.rows, v.ground.columns, func(from, to int) {
		scratch := make([]float32, v.ground.columns+taps)
		for y := from - v.pad; y < to-v.pad; y++ {
			a.means.sample(v.ground.row(y+v.pad), scratch, -v.pad, y, a.onto)
		}
	})

	kernel.Rows(v.sharpest.rows, blockWork*v.sharpest.columns, func(from, to int) {
		scratch := newPlane(v.frame.X, 4)
		for j := from; j < to; j++ {
			v.measureContrast(j, scratch, noise)
		}
	})
	spread(v.contrast, v.sharpest, 0.5)
}

// measureContrast fills in a row of the sharpest bends. Each block is tried at four places,
// and at the cell diagonally next to each, which a hot pixel leaves flat.
func (v *view) measureContrast(j int, scratch plane, noise float32) {
	away, sharpest := 2*v.spacing, v.sharpest.row(j)
	// A bend is how far a cell stands out from the four that are some way from it.
	bends := func(dst []float32, first int, scale float32) {
		kernel.Blend(scratch.row(2), v.ground.cells[first-away:], away, []float32{-0.25, 1, -0.25})
		kernel.Blend(scratch.row(3), v.ground.cells[first-away*v.ground.columns:], 2*away*v.ground.columns, []float32{-0.25, -0.25})
		kernel.Blend(dst, scratch.cells[2*scratch.columns:], scratch.columns, []float32{scale, scale})
	}
	clear(sharpest)
	here, next := scratch.row(0), scratch.row(1)
	for y := j * v.side; y < min((j+1)*v.side, v.frame.Y); y += away {
		bends(here, v.index(0, y), 1/noise)
		bends(next, v.index(1, y+1), 2/noise)
		for k, x := 0, 0; k < len(sharpest); k, x = k+1, x+2*away {
			bend := min(sizeBits(here[x]), sizeBits(next[x]))
			if x+away < len(here) {
				bend = max(bend, min(sizeBits(here[x+away]), sizeBits(next[x+away])))
			}
			sharpest[k] = math.Float32frombits(max(math.Float32bits(sharpest[k]), min(bend, sizeBits(1e9))))
		}
	}
}

// sizeBits sort as the sizes of numbers do, with NaN highest.
func sizeBits(v float32) uint32 { return math.Float32bits(v) &^ (1 << 31) }

// larger is max for numbers that are not negative, and far quicker.
func larger(a, b float32) float32 {
	return math.Float32frombits(max(math.Float32bits(a), math.Float32bits(b)))
}

// spread lifts each block, none being negative, to a share of its highest neighbour.
func spread(dst, src plane, share float32) {
	kernel.Rows(src.rows, blockWork*src.columns, func(from, to int) {
		for y := from; y < to; y++ {
			here := src.row(y)
			above, below, out := src.row(clamp(y-1, src.rows))[:len(here)], src.row(clamp(y+1, src.rows))[:len(here)], dst.row(y)[:len(here)]
			column := func(x int) uint32 {
				return max(math.Float32bits(above[x]), math.Float32bits(here[x]), math.Float32bits(below[x]))
			}
			left, middle := uint32(0), column(0)
			for x, v := range here {
				right := column(min(x+1, len(here)-1))
				out[x] = larger(v, share*math.Float32frombits(max(left, middle, right)))
				left, middle = middle, right
			}
		}
	})
}
