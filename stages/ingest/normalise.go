package ingest

import (
	"math"
	"slices"

	"faintrack/internal/kernel"
	"faintrack/model"
)

const (
	// maxAmplitude bounds a normalised pixel, so that its square fits a float32.
	maxAmplitude = 1e9
	// quietest is the lowest noise level believed, as a share of the typical one.
	// A saturated or blank patch would otherwise magnify its edges without bound.
	quietest = 0.25
)

// normaliser turns raw pixels into (pixel - background) / noise.
type normaliser struct {
	settings          Settings
	grid              model.Grid
	background, noise *surface
}

func newNormaliser(settings Settings, grid model.Grid) *normaliser {
	return &normaliser{settings, grid, newSurface(grid, settings.Block), newSurface(grid, settings.Block)}
}

// apply normalises raw into dst, and returns the typical noise level. Infinite
// pixels become missing ones.
func (n *normaliser) apply(dst, raw model.Pixels) float64 {
	n.subtractBackground(dst, raw)
	typical := n.measureNoise(dst)
	n.noise.eachRow(func(y int, noise []float32) {
		row := dst[y*n.grid.Columns:][:len(noise)]
		for x, v := range row {
			row[x] = max(-maxAmplitude, min(maxAmplitude, v/noise[x]))
		}
	})
	return typical
}

func (n *normaliser) subtractBackground(dst, raw model.Pixels) {
	if level := n.settings.Background; level != nil {
		n.background.setAll(*level)
	} else {
		n.background.measure(raw, func(mean, _ float64) float64 { return mean })
		n.background.fillGaps(0)
		n.background.extendToEdges()
	}
	sign := float32(1)
	if n.settings.Dark {
		sign = -1
	}
	n.background.eachRow(func(y int, background []float32) {
		from, to := raw[y*n.grid.Columns:][:len(background)], dst[y*n.grid.Columns:][:len(background)]
		for x, v := range from {
			to[x] = sign*(v-background[x]) + (v - v) // v - v is NaN for an infinite v
		}
	})
}

// measureNoise fits the noise surface to a frame that has no background left.
func (n *normaliser) measureNoise(flat model.Pixels) (typical float64) {
	if level := n.settings.Noise; level != nil {
		n.noise.setAll(*level)
		return *level
	}
	n.noise.measure(flat, func(_, deviation float64) float64 {
		if deviation == 0 {
			return math.NaN()
		}
		return deviation
	})
	typical = n.noise.fillGaps(1)
	for i, level := range n.noise.knots {
		n.noise.knots[i] = max(level, quietest*typical, math.SmallestNonzeroFloat32)
	}
	return typical
}

// maxSamples is the most pixels that one estimate of a level looks at.
const maxSamples = 4096

// sample appends to dst the finite pixels of a rectangle, or an even spread of
// them if there are many.
func sample(dst []float32, pixels model.Pixels, columns, x0, x1, y0, y1 int) []float32 {
	step := 1 + (x1-x0)*(y1-y0)/(maxSamples+1)
	for y := y0; y < y1; y++ {
		// The start shifts from row to row, so that no column is favoured.
		for x := x0 + y%step; x < x1; x += step {
			if v := pixels[y*columns+x]; !kernel.IsNaN(v - v) {
				dst = append(dst, v)
			}
		}
	}
	return dst
}

// clippedMoments returns the mean and standard deviation of the samples once
// outliers, which are mostly targets, are left out. Both are NaN without samples.
// It overwrites the samples.
func clippedMoments(samples []float32) (mean, deviation float64) {
	const (
		clip = 3
		// Clipping Gaussian noise again and again leaves this much of its spread.
		shrinkage = 0.9848
	)
	if len(samples) == 0 {
		return math.NaN(), math.NaN()
	}
	mean, deviation = moments(samples)
	for range 12 {
		before := len(samples)
		samples = slices.DeleteFunc(samples, func(v float32) bool { return math.Abs(float64(v)-mean) > clip*deviation })
		if len(samples) == before {
			break
		}
		m, d := moments(samples)
		if d == 0 { // only one value is left, as in coarsely quantised frames
			return m, deviation
		}
		mean, deviation = m, d
	}
	return mean, deviation / shrinkage
}

func moments(samples []float32) (mean, deviation float64) {
	var sum, squares float64
	origin := float64(samples[0])
	for _, v := range samples {
		d := float64(v) - origin
		sum += d
		squares += d * d
	}
	n := float64(len(samples))
	return origin + sum/n, math.Sqrt(max(0, squares/n-sum/n*sum/n))
}
