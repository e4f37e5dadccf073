package ingest

import (
	"cmp"
	"math"
	"slices"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

// tileSide is a multiple of the period of every mosaic that is looked for: Bayer and
// polarising ones, their forms with 2 × 2 and 3 × 3 cells to a filter, and X-Trans.
const tileSide = 12

var mosaicPeriods = []int{2, 3, 4, 6}

// mosaic evens out the levels and gains that a mosaic of filters gives to the cells.
type mosaic struct{ balanced model.Pixels }

// balance returns a frame that is valid until the next call.
func (m *mosaic) balance(raw model.Pixels, grid model.Grid, settings Settings, looks appearance) model.Pixels {
	if looks.sparse || settings.Polar || settings.Background != nil {
		return raw
	}
	tiles := sampleTiles(raw, grid)
	period := mosaicPeriod(raw, grid.Columns, tiles)
	if period == 0 {
		return raw
	}
	gains, offsets := mosaicLevels(raw, grid.Columns, tiles, period)
	m.balanced = slices.Grow(m.balanced[:0], len(raw))[:len(raw)]
	kernel.Rows(grid.Rows, grid.Columns, func(from, to int) {
		for y := from; y < to; y++ {
			for phase := range period {
				gain, offset := gains[y%period*period+phase], offsets[y%period*period+phase]
				for i := y*grid.Columns + phase; i < (y+1)*grid.Columns; i += period {
					m.balanced[i] = gain*raw[i] + offset
				}
			}
		}
	})
	return m.balanced
}

// sampleTiles returns the first cells of some whole tiles that are spread over the frame.
func sampleTiles(raw model.Pixels, grid model.Grid) (tiles []int) {
	const most = 6 // along each axis
	across, down := grid.Columns/tileSide, grid.Rows/tileSide
	wide, high := min(most, across), min(most, down)
	for k := range wide * high {
		first := ((2*(k/wide)+1)*down/(2*high)*grid.Columns + (2*(k%wide)+1)*across/(2*wide)) * tileSide
		var sum float32
		for y := range tileSide {
			sum += kernel.Sum(raw[first+y*grid.Columns:][:tileSide])
		}
		if !kernel.IsNaN(sum - sum) {
			tiles = append(tiles, first)
		}
	}
	return tiles
}

// mosaicPeriod returns the period at which cells keep being above or below their
// neighbours, or 0. Only signs are counted, so bright spots cannot sway it.
func mosaicPeriod(raw model.Pixels, columns int, tiles []int) int {
	const inner = tileSide - 2
	var votes [inner][inner]int
	for _, first := range tiles {
		for y := range inner {
			above := raw[first+y*columns+1:][:inner]
			here, below := raw[first+(y+1)*columns:][:tileSide], raw[first+(y+2)*columns+1:][:inner]
			for x := range inner {
				votes[y][x] += 1 - 2*int(math.Float32bits(4*here[x+1]-here[x]-here[x+2]-above[x]-below[x])>>31)
			}
		}
	}
	best, strongest := 0, 0.0
	for _, period := range mosaicPeriods {
		sums, counts, all := make([]float64, period*period), make([]float64, period*period), 0.0
		for k := range inner * inner {
			phase, vote := k/inner%period*period+k%inner%period, float64(votes[k/inner][k%inner])
			sums[phase], counts[phase], all = sums[phase]+vote, counts[phase]+float64(len(tiles)), all+vote
		}
		var chiSquared float64
		for phase, count := range counts {
			chiSquared += math.Pow(sums[phase]-all*count/float64(inner*inner*len(tiles)), 2) / count
		}
		// Neighbours vote against each other, which widens the spread that chance gives.
		if excess := chiSquared - 3*float64(len(sums)); excess > 80 && excess > 1.25*strongest {
			best, strongest = period, excess
		}
	}
	return best
}

// mosaicLevels returns what gives each phase the mean and the spread of them all.
func mosaicLevels(raw model.Pixels, columns int, tiles []int, period int) (gains, offsets []float32) {
	highest := func(first int) (top float32) {
		top = raw[first]
		for y := range tileSide {
			top = max(top, slices.Max(raw[first+y*columns:][:tileSide]))
		}
		return top
	}
	// The brightest tiles may hold targets.
	slices.SortStableFunc(tiles, func(a, b int) int { return cmp.Compare(highest(a), highest(b)) })
	tiles = tiles[:len(tiles)-len(tiles)/3]

	phases, origin := period*period, float64(raw[tiles[0]])
	means, spreads, count := make([]float64, phases), make([]float64, phases), float64(len(tiles)*tileSide*tileSide/phases)
	for _, first := range tiles {
		for k := range tileSide * tileSide {
			x, y := k%tileSide, k/tileSide
			v, phase := float64(raw[first+y*columns+x])-origin, y%period*period+x%period
			means[phase], spreads[phase] = means[phase]+v/count, spreads[phase]+v*v/count
		}
	}
	var mean, spread float64
	for phase, m := range means {
		spreads[phase] = math.Sqrt(max(0, spreads[phase]-m*m))
		mean, spread = mean+m/float64(phases), spread+spreads[phase]/float64(phases)
	}
	for phase, m := range means {
		gain := 1.0
		if spreads[phase] > spread/10 {
			gain = spread / spreads[phase]
		}
		gains, offsets = append(gains, float32(gain)), append(offsets, float32(origin+mean-gain*(origin+m)))
	}
	return gains, offsets
}
