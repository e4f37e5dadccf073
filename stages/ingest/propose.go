package ingest

import (
	"math"
	"slices"

	"faintrack/internal/numeric/kernel"
	"faintrack/internal/numeric/parallel"
	"faintrack/model"
)

// findPeaks returns the peaks of the matched-filtered frame that are above a threshold, row by row.
func findPeaks(pixels model.Pixels, sensor model.Sensor, threshold float64) []model.Proposal {
	grid := sensor.Grid
	// Each band filters two rows of its neighbours again, so they are long.
	const bandRows = 126
	found, filters := make([][]model.Proposal, (grid.Rows+bandRows-1)/bandRows), make([]*kernel.Filter, parallel.Workers(grid.Cells()/8))
	parallel.Each(len(filters), len(found), func(worker, band int) {
		if filters[worker] == nil {
			filters[worker] = kernel.NewFilter(grid.Columns, sensor.PSF.Width)
		}
		found[band] = peaksInBand(pixels, grid, filters[worker], float32(threshold), band*bandRows, min(grid.Rows, (band+1)*bandRows))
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
func peaksInBand(pixels model.Pixels, grid model.Grid, filter *kernel.Filter, threshold float32, from, to int) (proposals []model.Proposal) {
	lowest := float32(math.Inf(-1))
	outside := make([]float32, grid.Columns+2)
	kernel.Fill(outside, lowest)
	above, here := outside, outside
	search := func(y int, below []float32) {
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
	for y, below := range filter.Rows(pixels, max(0, from-1), min(grid.Rows, to+1)) {
		if below[0], below[grid.Columns+1] = lowest, lowest; y > from {
			search(y-1, below)
		}
		above, here = here, below
	}
	if to == grid.Rows {
		search(to-1, outside)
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
