package path

import (
	"math"
	"slices"

	"faintrack/model"
)

// directions is the number of those in which the surroundings of a path are sampled.
const directions = 16

// beside returns the SNR of the sum along a path that has been moved by so many widths.
func (f *Fitter) beside(p *Path, dx, dy float64) float64 {
	const most = 128 // frames
	var sum, weights float64
	for i := 0; i < len(p.Points); i += 1 + len(p.Points)/most {
		at := p.Points[i].At()
		if s := f.At(p.First+i, model.Pair{at[0] + dx*f.Width[0], at[1] + dy*f.Width[1]}); s.Weight > 0 {
			limit := p.Amplitude + outlying/math.Sqrt(s.Weight)
			sum, weights = sum+s.Weight*max(-limit, min(s.Value, limit)), weights+s.Weight
		}
	}
	return sum / math.Sqrt(max(weights, 1e-9))
}

// ring returns that SNR in each direction.
func (f *Fitter) ring(p *Path, widths float64) (snr [directions]float64) {
	for k := range snr {
		sin, cos := math.Sincos(2 * math.Pi * float64(k) / directions)
		snr[k] = f.beside(p, widths*cos, widths*sin)
	}
	return snr
}

// across returns the lower side of a ring along each line through its middle.
func across(ring [directions]float64) []float64 {
	for k := range directions / 2 {
		ring[k] = min(ring[k], ring[k+directions/2])
	}
	return ring[:directions/2]
}

// Inspect looks at the frames around a path, stacked along it. It measures the size of the target, and returns
// the share of its SNR that stands out: over any ridge or plateau that runs through it, and over surroundings that
// are rougher than noise. That is 1 for nearly every spot in noise.
func (f *Fitter) Inspect(p *Path) (contrast float64) {
	const near, away, far, largest = 1.6, 2.8, 4.5, 4 // in widths
	const chanceRidge, chanceVariance = 2, 2.2
	middle := max(f.beside(p, 0, 0), 1e-9)
	if left := slices.Min(across(f.ring(p, near))) / middle; left > math.Exp(-near*near/2) {
		p.size = min(near/math.Sqrt(-2*math.Log(min(left, 0.99))), largest)
	}
	inner, outer := f.ring(p, away*max(p.size, 1)), f.ring(p, far*max(p.size, 1))
	ridge := slices.Max(across(inner))
	var squares float64
	for k := range directions {
		squares += (min(inner[k]*inner[k], 16) + min(outer[k]*outer[k], 16)) / (2 * directions)
	}
	return max(0, 1-1.5*max(0, ridge-chanceRidge)/middle) / math.Sqrt(max(1, squares/chanceVariance))
}
