package scene

import (
	"math"

	"faintrack/internal/kernel"
	"faintrack/model"
)

// view is the atlas as the frame in hand should show it.
type view struct {
	// ground has pad more cells than the frame on each side.
	ground plane
	pad    int
	counts plane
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
		ground: newPlane(grid.Columns+2*pad, grid.Rows+2*pad), pad: pad, counts: newPlane(grid.Columns, grid.Rows),
		contrast: blocksOf(sensor), sharpest: blocksOf(sensor), side: blockSide(sensor), spacing: spacing(sensor),
	}
}

// index is the place in the ground of a cell of the frame.
func (v *view) index(x, y int) int { return (y+v.pad)*v.ground.columns + x + v.pad }

func (v *view) draw(a *atlas, noise float32) {
	kernel.Rows(v.ground.rows, v.ground.columns, func(from, to int) {
		scratch := make([]float32, v.ground.columns+taps)
		for y := from - v.pad; y < to-v.pad; y++ {
			a.means.sample(v.ground.row(y+v.pad), scratch, -v.pad, y, a.onto)
			if y >= 0 && y < v.counts.rows {
				a.counts.pick(v.counts.row(y), 0, y, a.onto, 0)
			}
		}
	})

	// Each block is tried at four places, and at the cell diagonally next to each, which a hot pixel leaves flat.
	away, down := 2*v.spacing, 2*v.spacing*v.ground.columns
	kernel.Rows(v.sharpest.rows, 16*v.sharpest.columns, func(from, to int) {
		for j := from; j < to; j++ {
			sharpest := v.sharpest.row(j)
			clear(sharpest)
			for y := j * v.side; y < min((j+1)*v.side, v.counts.rows); y += away {
				g, first := v.ground.cells, v.index(0, y)
				for k, i := 0, first; i < first+v.counts.columns; k, i = k+1, i+away {
					if square := bendSquared(g, i, away, down); square > sharpest[k/2] {
						sharpest[k/2] = larger(sharpest[k/2], min(square, 4*bendSquared(g, i+v.ground.columns+1, away, down)))
					}
				}
			}
			for i, square := range sharpest {
				sharpest[i] = float32(math.Sqrt(float64(square))) / noise
			}
		}
	})
	spread(v.contrast, v.sharpest, 0.5)
}

// bendSquared is the square of how far a cell stands out from the four that are some way from it.
func bendSquared(cells []float32, i, across, down int) float32 {
	bend := cells[i] - (cells[i-across]+cells[i+across]+cells[i-down]+cells[i+down])/4
	return bend * bend
}

// larger is max for numbers that are not negative. It is far quicker, and takes NaN for 0.
func larger(a, b float32) float32 {
	if kernel.IsNaN(b) {
		return a
	}
	return math.Float32frombits(max(math.Float32bits(a), math.Float32bits(b)))
}

// spread lifts each block, none being negative, to a share of its highest neighbour.
func spread(dst, src plane, share float32) {
	kernel.Rows(src.rows, 16*src.columns, func(from, to int) {
		highest := make([]float32, src.columns+2)
		for y := from; y < to; y++ {
			above, here, below, out := src.row(clamp(y-1, src.rows)), src.row(y), src.row(clamp(y+1, src.rows)), dst.row(y)
			for x, v := range here {
				highest[x+1] = larger(v, larger(above[x], below[x]))
			}
			for x, v := range here {
				out[x] = larger(v, share*larger(highest[x+1], larger(highest[x], highest[x+2])))
			}
		}
	})
}
