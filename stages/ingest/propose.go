package ingest

import (
	"math"
	"slices"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

// findPeaks returns the peaks of the matched-filtered frame that are above a threshold, row by row.
func findPeaks(pixels model.Pixels, sensor model.Sensor, threshold float64) []model.Proposal {
	found := make([][]model.Proposal, kernel.Bands(sensor.Grid.Rows))
	kernel.Rows(sensor.Grid.Rows, sensor.Grid.Columns, func(from, to int) {
		found[from/kernel.BandRows] = peaksInBand(pixels, sensor, float32(threshold), from, to)
	})
	return slices.Concat(found...)
}

// strongestFirst returns a sorted copy of some peaks.
func strongestFirst(all []model.Proposal) []model.Proposal {
	// Positive floats sort as their bits do, and whole numbers sort fastest.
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

// peaksInBand searches a band of rows. It holds three filtered rows at a time, with a
// rim of -Inf for what is outside the frame.
func peaksInBand(pixels model.Pixels, sensor model.Sensor, threshold float32, from, to int) (proposals []model.Proposal) {
	grid, lowest := sensor.Grid, float32(math.Inf(-1))
	filter := kernel.NewFilter(grid.Columns, sensor.PSF.Width)
	filtered := func(row []float32, y int) []float32 {
		if y < 0 || y >= grid.Rows {
			kernel.Fill(row, lowest)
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
