package ingest

import (
	"math"
	"slices"

	"faintrack/internal/kernel"
	"faintrack/model"
)

// appearance is what a few cells of a raw frame say of it.
type appearance struct {
	// A sparse frame has mostly one value, as thresholded radar video has, or very many
	// zeros. They are strewn if they lie among the rest at random, as between photons.
	sparse, strewn bool
	// A padded one has zeros far below its noise, where it was masked, cropped or turned.
	padded bool
}

func (in *Ingester) survey(raw model.Pixels) (looks appearance) {
	in.samples = in.samples[:0]
	zeros, edges := 0, 0
	for i, step := 0, sampleStep(len(raw), in.sensor.Grid.Columns, 1024); i < len(raw); i += step {
		if v := raw[i]; !kernel.IsNaN(v - v) {
			in.samples = append(in.samples, v)
			if v == 0 {
				zeros++
			} else if raw[max(0, i-1)] == 0 {
				edges++
			}
		}
	}
	count := len(in.samples)
	if count == 0 {
		return looks
	}
	median, commonest := kernel.Quantile(in.samples, 0.5), 0
	for _, v := range in.samples {
		if v == median {
			commonest++
		}
	}
	// At random, the cell before any other value is 0 as often as any cell is.
	looks.strewn = 5*zeros > 2*count && 100*edges > count && float64(edges*count) > 0.6*float64(zeros*(count-zeros))
	if looks.sparse = looks.strewn || 3*commonest > 2*count; looks.sparse || 100*zeros < count {
		return looks
	}
	// The lowest of the other values are many times further from 0 than from the next lowest.
	others := slices.DeleteFunc(in.samples, func(v float32) bool { return v == 0 })
	lowest, low := kernel.Quantile(others, 0.05), kernel.Quantile(others, 0.25)
	looks.padded = low > lowest && lowest > 4*(low-lowest)
	return looks
}

// unpad returns raw with its zeros missing. The result is valid until the next call.
func (in *Ingester) unpad(raw model.Pixels) model.Pixels {
	in.unpadded = append(in.unpadded[:0], raw...)
	for i, v := range in.unpadded {
		if v == 0 {
			in.unpadded[i] = float32(math.NaN())
		}
	}
	return in.unpadded
}
