// Package kernel holds the loops that visit every pixel of a frame. To all of
// them NaN is a missing pixel.
package kernel

import (
	"faintrack/internal/parallel"
)

// Rows calls do for bands of rows that together cover a frame, on several
// goroutines if the frame is large. The bands depend on its size alone.
func Rows(rows, columns int, do func(from, to int)) {
	parallel.Each(parallel.Workers(rows*columns/4), Bands(rows), func(_, job int) {
		do(job*BandRows, min(rows, (job+1)*BandRows))
	})
}

// BandRows is the height of each band of Rows but the last.
const BandRows = 32

// Bands returns the number of bands that Rows makes.
func Bands(rows int) int { return (rows + BandRows - 1) / BandRows }

// IsNaN reports whether v is not a number.
func IsNaN(v float32) bool { return v != v }

// Combine sets dst[x] to Σ weights[k]·src[k·stride + x], with NaN taken for 0.
func Combine(dst, src []float32, stride int, weights []float32) {
	clear(dst)
	for k, weight := range weights {
		for x, v := range src[k*stride:][:len(dst)] {
			if !IsNaN(v) {
				dst[x] += weight * v
			}
		}
	}
}

// Subtract sets dst to gain·(src - level), or NaN where src is infinite.
func Subtract(dst, src, level []float32, gain float32) {
	for x, v := range src[:len(dst)] {
		dst[x] = gain*(v-level[x]) + (v - v)
	}
}

// Limit bounds a standardised pixel, so that its square fits a float32.
const Limit = 1e9

// Standardise sets pixels to (pixels - level) / noise, within ±Limit.
func Standardise(pixels, level, noise []float32) {
	for x, v := range pixels {
		v = (v - level[x]) / noise[x]
		if v > Limit {
			v = Limit
		} else if v < -Limit {
			v = -Limit
		}
		pixels[x] = v
	}
}

// Block is a rectangle of a frame: Rows runs of Width pixels, Stride apart.
type Block struct {
	Pixels              []float32
	Width, Rows, Stride int
}

// Moments takes the pixels of a block for which d = (pixel - centre)·scale lies
// within ±1, and returns their number, Σd and Σd².
func Moments(b Block, centre, scale float32) (count, sum, squares float32) {
	for y := range b.Rows {
		for _, v := range b.Pixels[y*b.Stride:][:b.Width] {
			if d := (v - centre) * scale; d*d <= 1 {
				count, sum, squares = count+1, sum+d, squares+d*d
			}
		}
	}
	return count, sum, squares
}

// Outside returns the index of the first pixel below low or above high, or len(pixels).
func Outside(pixels []float32, low, high float32) int {
	for x, v := range pixels {
		if v < low || v > high {
			return x
		}
	}
	return len(pixels)
}

// Sum adds up pixels. It is NaN if any is missing.
func Sum(pixels []float32) (sum float32) {
	for _, v := range pixels {
		sum += v
	}
	return sum
}

// Scale multiplies pixels by a factor.
func Scale(pixels []float32, factor float32) {
	for x := range pixels {
		pixels[x] *= factor
	}
}
