package kernel

import "math"

// This file has the kernels that keep a running mean of each cell of a scene.

// Even scales what is left of pixels, once a mean of so many frames has been taken from each,
// back to the noise of one frame. Infinite pixels, and those with a count of 0, become missing.
func Even(pixels, counts []float32) { Fastest.Even(pixels, counts[:len(pixels)]) }

// RobustWeights sets each weight to 1/|z|, but at most 1, where z is scale·height·trust. Where the
// count is below young, it is 1/z³ for z above 1, and otherwise 1.
func RobustWeights(weights, heights, trust, counts []float32, scale, young float32) {
	n := len(weights)
	Fastest.RobustWeights(weights, heights[:n], trust[:n], counts[:n], scale, young)
}

// Accumulate adds scale·weight·pixel to each sum, unless the pixel is missing.
func Accumulate(sums, pixels, weights []float32, scale float32) {
	Fastest.Accumulate(sums, pixels[:len(sums)], weights[:len(sums)], scale)
}

// Product multiplies each pixel by its factor.
func Product(pixels, factors []float32) { Fastest.Product(pixels, factors[:len(pixels)]) }

// Average takes values into weighted means, whose counts stop growing at most. Each value has
// at least the share least in its mean, and none if its weight is negative. A mean with a
// count of 0 becomes its value whatever the weight, and gets the count 1 unless that is negative.
func Average(means, counts, values, weights []float32, most, least float32) {
	n := len(means)
	Fastest.Average(means, counts[:n], values[:n], weights[:n], most, least)
}

func even(pixels, counts []float32) {
	for x, v := range pixels {
		n := counts[x]
		pixels[x] = v*float32(math.Sqrt(float64(n/(n+1)))) + (v-v)/n
	}
}

func robustWeights(weights, heights, trust, counts []float32, scale, young float32) {
	for x := range weights {
		switch z := scale * heights[x] * trust[x]; {
		case counts[x] < young && z > 1:
			weights[x] = 1 / (z * z * z)
		case counts[x] >= young && z*z > 1:
			weights[x] = 1 / max(z, -z)
		default:
			weights[x] = 1
		}
	}
}

func accumulate(sums, pixels, weights []float32, scale float32) {
	for x, v := range pixels {
		if !IsNaN(v) {
			sums[x] += scale * weights[x] * v
		}
	}
}

func product(pixels, factors []float32) {
	for x := range pixels {
		pixels[x] *= factors[x]
	}
}

func average(means, counts, values, weights []float32, most, least float32) {
	for x, weight := range weights {
		switch n := counts[x]; {
		case n == 0:
			if means[x] = values[x]; weight >= 0 {
				counts[x] = 1
			}
		case weight >= 0:
			if means[x] += max(weight/(n+1), least) * (values[x] - means[x]); n < most {
				counts[x] += weight
			}
		}
	}
}
