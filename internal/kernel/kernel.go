// Package kernel holds the loops that visit every pixel of a frame.
package kernel

import (
	"math"

	"faintrack/internal/parallel"
)

// Rows calls do for bands of rows that together cover a frame, on several
// goroutines if the frame is large.
func Rows(rows, columns int, do func(from, to int)) {
	const band = 32
	parallel.Each(parallel.Workers(rows*columns/4), (rows+band-1)/band, func(_, job int) {
		do(job*band, min(rows, (job+1)*band))
	})
}

// AddScaled adds weight·src to dst, which must be no longer.
func AddScaled(dst, src []float32, weight float32) {
	src = src[:len(dst)]
	for i, v := range src {
		dst[i] += weight * v
	}
}

// GaussianTaps samples a Gaussian out to three sigmas. The taps have unit
// energy, so that white noise keeps its variance.
func GaussianTaps(sigma float64) []float32 {
	half := int(math.Ceil(3 * sigma))
	height := func(i int) float64 { return math.Exp(-float64(i*i) / (2 * sigma * sigma)) }
	var energy float64
	for i := -half; i <= half; i++ {
		energy += height(i) * height(i)
	}
	taps := make([]float32, 2*half+1)
	for i := range taps {
		taps[i] = float32(height(i-half) / math.Sqrt(energy))
	}
	return taps
}

// Filter correlates the frame src with the outer product of two odd-length
// vectors of taps, into dst. All is zero outside the frame.
func Filter(dst, src []float32, columns int, tapsX, tapsY []float32) {
	rows := len(src) / columns
	halfX, halfY := len(tapsX)/2, len(tapsY)/2
	Rows(rows, columns, func(from, to int) {
		padded := make([]float32, columns+2*halfX)
		line := padded[halfX : halfX+columns]
		for y := from; y < to; y++ {
			clear(line)
			for source := max(0, y-halfY); source <= min(rows-1, y+halfY); source++ {
				AddScaled(line, src[source*columns:], tapsY[source-y+halfY])
			}
			out := dst[y*columns:][:columns]
			clear(out)
			for i, tap := range tapsX {
				AddScaled(out, padded[i:], tap)
			}
		}
	})
}

// IsNaN reports whether v is not a number.
func IsNaN(v float32) bool { return v != v }
