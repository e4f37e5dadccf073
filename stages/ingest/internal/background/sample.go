package background

import (
	"math"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

// SampleStep returns the step that visits about so many of the cells, in every
// column alike.
func SampleStep(cells, columns, samples int) int {
	step := max(1, cells/samples)
	for gcd(step, columns) != 1 {
		step++
	}
	return step
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// SampleRuns visits runs of cells, spread over the frame, that hold about so many in all.
func SampleRuns(pixels model.Pixels, columns, samples int, visit func(run []float32)) {
	const length = 16
	step := SampleStep(len(pixels), columns, samples/length)
	for start := 0; start < len(pixels); start += max(step, length) {
		visit(pixels[start:min(start+length, len(pixels))])
	}
}

// Graininess is a rough noise level that no slope of the background raises.
func Graininess(raw model.Pixels, columns int) float64 {
	sizes := make([]float32, 1, 512)
	SampleRuns(raw, columns, 400, func(run []float32) {
		for i := 2; i < len(run); i++ {
			if d := run[i-1] - run[i-2]/2 - run[i]/2; !kernel.IsNaN(d) {
				sizes = append(sizes, max(d, -d))
			}
		}
	})
	const median = 0.826 // of the size of this difference in unit Gaussian noise
	return float64(kernel.Quantile(sizes, 0.5)) / median
}

// Quantum returns the least step between neighbouring cells of a sample, or what rounding leaves of float32 sums if
// that is more. It is infinite for a frame of one value.
func Quantum(raw model.Pixels, columns int) float32 {
	const rounding = 1e-5
	least, levels := float32(math.Inf(1)), make([]float32, 1, 512)
	SampleRuns(raw, columns, 4096, func(run []float32) {
		for i := 1; i < len(run); i++ {
			if step := max(run[i]-run[i-1], run[i-1]-run[i]); step > 0 && step < least {
				least = step
			}
		}
		if kernel.IsFinite(run[0]) {
			levels = append(levels, max(run[0], -run[0]))
		}
	})
	return max(least, rounding*kernel.Quantile(levels, 0.5))
}
