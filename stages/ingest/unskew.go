package ingest

import (
	"math"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
	"faintrack/stages/ingest/internal/background"
)

// skewSamples is the number of cells on which the shape of the noise is measured.
const skewSamples = 16384

// shape is what was found of the noise's distribution.
type shape struct {
	skew float64
	// smooth says that neighbouring cells share their noise.
	smooth bool
}

// unskew makes skewed noise nearly Gaussian, and returns the shape that it had. The few
// values of a sparse frame cannot be reshaped.
func unskew(c *canvas, settings Settings, looks appearance) (had shape) {
	if !settings.Unskew {
		return had
	}
	if had.skew, had.smooth = skewness(c.pixels, c.grid.Columns); looks.sparse {
		return had
	}
	if had.smooth {
		had.skew = skewnessOfLowValues(c.pixels, c.grid.Columns)
	}
	if had.skew > 0 {
		takeCubeRoot(c, had.skew)
	}
	return had
}

// skewness returns that of the noise, or 0 if it is not clearly positive. It is
// measured on each cell less the mean of its two neighbours, where targets hardly show.
// If the noise is smooth it cancels there too, and the result says little.
func skewness(pixels model.Pixels, columns int) (skew float64, smooth bool) {
	const outlier = 10
	var count, squares, cubes float64
	var near, far float32 // the differences of cells one and three apart
	background.SampleRuns(pixels, columns, skewSamples, func(run []float32) {
		var n, d2, d3, ones, threes float32
		for i := 2; i < len(run); i++ {
			if d := run[i-1] - (run[i-2]+run[i])/2; d*d < outlier*outlier {
				n, d2, d3 = n+1, d2+d*d, d3+d*d*d
			}
			if i < 3 {
				continue
			}
			if one, three := run[i]-run[i-1], run[i]-run[i-3]; one*one < 9 && three*three < 9 {
				ones, threes = ones+one*one, threes+three*three
			}
		}
		count, squares, cubes, near, far = count+float64(n), squares+float64(d2), cubes+float64(d3), near+ones, far+threes
	})
	// The difference has 3/2 of white noise's variance and 3/4 of its third moment.
	variance := squares / count / 1.5
	if skew = cubes / count / 0.75 / math.Pow(variance, 1.5); !(skew > 3.5*6/math.Sqrt(count)) { // in standard errors
		skew = 0
	}
	return skew, near < 0.88*far
}

// skewnessOfLowValues goes by how soon the noise ends below its median.
func skewnessOfLowValues(pixels model.Pixels, columns int) float64 {
	samples := make([]float32, 0, skewSamples)
	background.SampleRuns(pixels, columns, skewSamples, func(run []float32) {
		for i := 0; i < len(run); i += 4 {
			if !kernel.IsNaN(run[i]) {
				samples = append(samples, run[i])
			}
		}
	})
	if len(samples) == 0 {
		return 0
	}
	median := kernel.Quantile(samples, 0.5)
	low := samples[:len(samples)/2+1]
	// The ratio is 3.45 for Gaussian noise, 2.47 for Rayleigh and 1.68 for exponential,
	// whose skewnesses are 0, 0.63 and 2.
	shortfall := 3.45 - float64((median-kernel.Quantile(low, 0.02))/(median-kernel.Quantile(low, 0.5)))
	if shortfall > max(0.65, 3*8/math.Sqrt(float64(len(samples)))) { // the second in standard errors
		return 0.8 * shortfall * shortfall
	}
	return 0
}

// takeCubeRoot applies the Wilson-Hilferty cube root, which makes a gamma distribution
// of this skewness nearly Gaussian. Above the noise it goes on as a straight
// line, so that bright targets keep their shape.
func takeCubeRoot(c *canvas, skew float64) {
	const low, high, density = -4, 5, 16
	skew = min(skew, 2)
	var table [(high-low)*density + 1]float32
	for i := range table {
		const knee = 0.04 // below it the root is too steep to trust
		u := 1 + skew*(low+float64(i)/density)/2
		table[i] = float32(6 / skew * (math.Cbrt(max(u, knee)) + min(u-knee, 0) - 1))
	}
	lookUp := func(v float32) float32 {
		x, i := (v-low)*density, 0
		if x >= float32(len(table)-2) {
			i = len(table) - 2
		} else if x > 0 {
			i = int(x)
		}
		return table[i] + (x-float32(i))*(table[i+1]-table[i])
	}

	samples := make([]float32, 0, skewSamples)
	background.SampleRuns(c.pixels, c.grid.Columns, skewSamples, func(run []float32) {
		for _, v := range run {
			samples = append(samples, lookUp(v))
		}
	})
	l := background.ClippedLevel(kernel.Block{Pixels: samples, Width: len(samples), Rows: 1}, background.Level{})
	if !(l.Deviation > 0) {
		return
	}
	for i, v := range table {
		table[i] = float32((float64(v) - l.Mean) / l.Deviation)
	}
	c.rewrite(func(band model.Pixels, _, _ int) {
		for i, v := range band {
			band[i] = lookUp(v)
		}
	})
}
