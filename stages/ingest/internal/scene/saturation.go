package scene

import (
	"math"
	"slices"

	"faintrack/internal/numeric/kernel"
	"faintrack/stages/ingest/internal/background"
)

// saturation holds the values between which a frame is not clipped, and its middle value.
// A frame that shows no clipping at one end has an infinite limit there.
type saturation struct{ low, middle, high float32 }

// findSaturation takes an end of the range for clipped if several of a sample of cells lie on it.
func findSaturation(frame plane, sparse bool) saturation {
	const several = 8
	inf := float32(math.Inf(1))
	s := saturation{low: -inf, high: inf}
	if sparse {
		return s
	}
	var samples []float32
	for i, step := 0, background.SampleStep(len(frame.cells), frame.columns, 4096); i < len(frame.cells); i += step {
		if v := frame.cells[i]; !kernel.IsNaN(v - v) {
			samples = append(samples, v)
		}
	}
	if len(samples) <= 2*several {
		return s
	}
	share := float64(several) / float64(len(samples))
	s.middle = kernel.Quantile(samples, 0.5)
	if low := slices.Min(samples); low < s.middle && kernel.Quantile(samples, share) == low {
		s.low = math.Nextafter32(low, inf)
	}
	if high := slices.Max(samples); high > s.middle && kernel.Quantile(samples, 1-share) == high {
		s.high = math.Nextafter32(high, -inf)
	}
	return s
}

// hide makes missing what is left of the clipped cells of a row, where the ground is itself
// near to clipping. They follow no gain. A target that is clipped on plain ground stays.
func (s saturation) hide(left, row []float32) {
	const near = 0.3 // of the way from the middle to the limit
	if math.IsInf(float64(s.low), 0) && math.IsInf(float64(s.high), 0) {
		return
	}
	for x := range kernel.AllOutside(row, s.low, s.high) {
		if left[x]/(row[x]-s.middle) < near {
			left[x] = missing
		}
	}
}
