package ingest

import (
	"math"
	"slices"

	"faintrack/internal/kernel"
	"faintrack/model"
)

// propose returns the peaks of the matched-filtered frame, strongest first.
func (in *Ingester) propose(pixels model.Pixels) []model.Proposal {
	grid := in.sensor.Grid
	found := make([][]model.Proposal, kernel.Bands(grid.Rows))
	kernel.Rows(grid.Rows, grid.Columns, func(from, to int) {
		found[from/kernel.BandRows] = in.peaks(pixels, from, to)
	})
	// Positive floats sort as their bits do, and whole numbers sort fastest.
	all := slices.Concat(found...)
	keys := make([]uint64, len(all))
	for i, p := range all {
		keys[i] = uint64(^math.Float32bits(float32(p.Strength)))<<32 | uint64(i)
	}
	slices.Sort(keys)
	proposals := make([]model.Proposal, len(all))
	for i, key := range keys {
		proposals[i] = all[uint32(key)]
	}
	return proposals
}

// peaks searches a band of rows. It holds three filtered rows at a time, with a
// rim of -Inf for what is outside the frame.
func (in *Ingester) peaks(pixels model.Pixels, from, to int) (proposals []model.Proposal) {
	grid, lowest, threshold := in.sensor.Grid, float32(math.Inf(-1)), float32(in.settings.Proposals.Threshold)
	filter := kernel.NewFilter(grid.Columns, in.sensor.PSF.Width)
	filtered := func(row []float32, y int) []float32 {
		if y < 0 || y >= grid.Rows {
			fill(row, lowest)
		} else {
			filter.Row(row[1:], pixels, y)
			row[0], row[grid.Columns+1] = lowest, lowest
		}
		return row
	}
	newRow := func() []float32 { return make([]float32, grid.Columns+2) }
	above, here, below := newRow(), filtered(newRow(), from-1), filtered(newRow(), from)

	for y := from; y < to; y++ {
		above, here, below = here, below, filtered(above, y+1)
		for x := 0; ; {
			if x += kernel.Peak(above[x:], here[x:], below[x:], threshold); x > grid.Columns {
				break
			}
			// It must be above its diagonal neighbours too.
			if v := here[x]; v > max(above[x-1], above[x+1]) && v >= max(below[x-1], below[x+1]) && !kernel.IsNaN(pixels[y*grid.Columns+x-1]) {
				at := grid.Position(float64(x-1)+summit(here[x-1], v, here[x+1]), float64(y)+summit(above[x], v, below[x]))
				proposals = append(proposals, model.Proposal{Position: at, Strength: float64(v)})
			}
		}
	}
	return proposals
}

// summit returns how far past the middle of three values their parabola peaks.
func summit(before, middle, after float32) float64 {
	rise, fall := float64(middle)-float64(before), float64(middle)-float64(after)
	if math.IsInf(rise+fall, 0) {
		return 0
	}
	return (rise - fall) / (2 * (rise + fall))
}
