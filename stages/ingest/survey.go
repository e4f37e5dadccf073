package ingest

import (
	"math"
	"slices"

	"faintrack/internal/kernel"
	"faintrack/model"
)

// survey looks at a few cells of a raw frame. A sparse frame has mostly one value,
// as thresholded radar video has. A padded one has zeros far below its noise,
// where it was masked, cropped or turned.
func (in *Ingester) survey(raw model.Pixels) (sparse, padded bool) {
	in.samples = in.samples[:0]
	for i, step := 0, sampleStep(len(raw), in.sensor.Grid.Columns, 512); i < len(raw); i += step {
		if v := raw[i]; !kernel.IsNaN(v - v) {
			in.samples = append(in.samples, v)
		}
	}
	if len(in.samples) == 0 {
		return false, false
	}
	median, commonest, zeros := kernel.Quantile(in.samples, 0.5), 0, 0
	for _, v := range in.samples {
		if v == median {
			commonest++
		}
		if v == 0 {
			zeros++
		}
	}
	if 3*commonest > 2*len(in.samples) {
		return true, false
	}
	if 100*zeros < len(in.samples) || zeros == len(in.samples) {
		return false, false
	}
	// The lowest of the other values are many times further from 0 than from the next lowest.
	others := slices.DeleteFunc(in.samples, func(v float32) bool { return v == 0 })
	lowest, low := kernel.Quantile(others, 0.05), kernel.Quantile(others, 0.25)
	return false, low > lowest && lowest > 4*(low-lowest)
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
