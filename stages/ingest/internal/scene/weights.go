package scene

import (
	"math"

	"faintrack/internal/numeric/kernel"
)

// districtSide is that of the square of blocks whose power tells of the one in its middle.
const districtSide = 7

// weighBlocks turns each block's excess variance into its weight, once it has raised it for what
// the blocks around it still show. It goes by their geometric mean, which one target hardly moves.
func (u *varianceMap) weighBlocks(contrast plane, byContrast *contrastCurve) {
	// Noise gives a mean logarithm, to base 2, of 1.45 ± 0.12. No block counts for more than the second.
	const usual, highest = 1.7, 4
	logs, columns := u.change, u.change.columns
	u.weights.eachRow(func(y int) {
		variances, powers, out := u.weights.row(y), u.power.row(y), logs.row(y)
		for x, c := range contrast.row(y) {
			variances[x] = 1 + larger(variances[x], byContrast.excess(c))
			out[x] = float32(min(math.Float32bits(1+powers[x]/variances[x]), (127+highest)<<23)-127<<23) / (1 << 23)
		}
	})
	var mean [districtSide]float32
	kernel.Fill(mean[:], 1.0/districtSide)
	kernel.Rows(logs.rows, blockWork*columns, func(from, to int) {
		line, district := make([]float32, columns+districtSide-1), make([]float32, columns)
		for y := from; y < to; y++ {
			top := max(0, min(y-districtSide/2, logs.rows-districtSide))
			kernel.Blend(district, logs.cells[top*columns:], columns, mean[:min(districtSide, logs.rows)])
			copyExtended(line, district, -districtSide/2)
			kernel.Blend(district, line, 1, mean[:])
			row := u.weights.row(y)
			for x, variance := range row {
				if variance > 1 {
					row[x] = 1 / float32(math.Sqrt(float64(variance)))
				}
				if beyond := district[x] - usual; beyond > 0 {
					row[x] *= float32(math.Exp2(-float64(beyond)))
				}
			}
		}
	})
}

// weightRows draws the weights of cells, row after row, between those of the blocks' middles.
type weightRows struct {
	*varianceMap
	// lines holds the rows of blocks top and top + 1, drawn across the frame.
	lines plane
	top   int
	row   []float32
}

func (u *varianceMap) newWeightRows() *weightRows {
	return &weightRows{u, newPlane(u.now.columns, 2), -2, make([]float32, u.now.columns)}
}

// along returns a row, which is valid until the next call.
func (d *weightRows) along(y int) []float32 {
	place := max(0, (float32(y)+0.5)/float32(d.side)-0.5)
	if top := int(place); top != d.top {
		if top == d.top+1 {
			copy(d.lines.row(0), d.lines.row(1))
		} else {
			d.drawAcross(d.lines.row(0), top)
		}
		d.drawAcross(d.lines.row(1), top+1)
		d.top = top
	}
	share := place - float32(d.top)
	kernel.Blend(d.row, d.lines.cells, d.lines.columns, []float32{1 - share, share})
	return d.row
}

func (d *weightRows) drawAcross(dst []float32, blockRow int) {
	blocks := d.weights.row(clamp(blockRow, d.weights.rows))
	kernel.Fill(dst, 1) // which most blocks have
	kernel.Fill(dst[:min(d.side/2, len(dst))], blocks[0])
	perCell := 1 / float32(d.side)
	for i, value := range blocks {
		next, x := blocks[min(i+1, len(blocks)-1)], d.side/2+i*d.side
		if value == 1 && next == 1 || x >= len(dst) {
			continue
		}
		slope, run := (next-value)*perCell, dst[x:min(x+d.side, len(dst))]
		for k := range run {
			run[k] = value + slope*(float32(k)+0.5)
		}
	}
}
