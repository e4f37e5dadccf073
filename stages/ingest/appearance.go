package ingest

import (
	"slices"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
	"faintrack/stages/ingest/internal/background"
)

// appearance is what a frame looks like, before anything is taken out of it.
type appearance struct {
	// A sparse frame has mostly one value, as thresholded radar video has, or very many
	// zeros. They are scattered if they lie among the rest at random, as between photons.
	sparse, scattered bool
	// A thresholded one is sparse, and its commonest value is 0.
	thresholded bool
	// A padded one has zeros far below its noise, where it was masked, cropped or turned.
	padded bool
	// A crowded one is mostly spots.
	crowded bool
	// A blank one is all missing, or all one value after frames with noise.
	blank bool
	// quantum is the least step between its values.
	quantum float32
}

// appearanceOf looks at a sample of the cells.
func appearanceOf(raw model.Pixels, columns int) (looks appearance) {
	looks.quantum = background.Quantum(raw, columns)
	samples := make([]float32, 0, 1100)
	zeros, edges := 0, 0
	for i, step := 0, background.SampleStep(len(raw), columns, 1024); i < len(raw); i += step {
		if v := raw[i]; !kernel.IsNaN(v - v) {
			samples = append(samples, v)
			if v == 0 {
				zeros++
			} else if raw[max(0, i-1)] == 0 {
				edges++
			}
		}
	}
	count := len(samples)
	if count == 0 {
		return looks
	}
	median, commonest := kernel.Quantile(samples, 0.5), 0
	for _, v := range samples {
		if v == median {
			commonest++
		}
	}
	// At random, the cell before any other value is 0 as often as any cell is.
	looks.scattered = 5*zeros > 2*count && 100*edges > count && float64(edges*count) > 0.6*float64(zeros*(count-zeros))
	looks.sparse = looks.scattered || 3*commonest > 2*count
	if looks.thresholded = looks.sparse && (looks.scattered || median == 0); looks.sparse || 100*zeros < count {
		return looks
	}
	// The lowest of the other values are many times further from 0 than from the next lowest.
	others := slices.DeleteFunc(samples, func(v float32) bool { return v == 0 })
	lowest, low := kernel.Quantile(others, 0.05), kernel.Quantile(others, 0.25)
	looks.padded = low > lowest && lowest > 4*(low-lowest)
	return looks
}
