package path

import (
	"math"
	"slices"

	"faintrack/model"
)

// directions is the number of those in which the surroundings of a path are sampled.
const directions = 16

// sum returns the SNR of the sum over a path's frames at some other places, each of which may be declined.
func (f *Fitter) sum(p *Path, place func(i int) (model.Pair, bool)) float64 {
	const most = 128 // frames
	var sum, weights float64
	for i := 0; i < len(p.Points); i += 1 + len(p.Points)/most {
		if at, ok := place(i); ok {
			s := f.At(p.First+i, at)
			limit := p.Amplitude + outlying/math.Sqrt(s.Weight)
			if s.Weight > 0 {
				sum, weights = sum+s.Weight*max(-limit, min(s.Value, limit)), weights+s.Weight
			}
		}
	}
	return sum / math.Sqrt(max(weights, 1e-9))
}

// beside returns that SNR for a path that has been moved by so many widths.
func (f *Fitter) beside(p *Path, dx, dy float64) float64 {
	return f.sum(p, func(i int) (model.Pair, bool) {
		at := p.Points[i].At()
		return model.Pair{at[0] + dx*f.Width[0], at[1] + dy*f.Width[1]}, true
	})
}

// deserted returns that SNR for a path's own places, at times when it was so many widths away.
func (f *Fitter) deserted(p *Path, widths float64) float64 {
	return f.sum(p, func(i int) (model.Pair, bool) {
		here, there := p.Points[i].At(), p.Points[(i+len(p.Points)/2)%len(p.Points)].At()
		return there, math.Hypot((here[0]-there[0])/f.Width[0], (here[1]-there[1])/f.Width[1]) > widths
	})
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

// Inspect looks at the frames around a path, stacked along it, and measures the size of the target. It returns the
// share of its SNR that stands out over any ridge that runs through it, and over what is there when it has gone.
// It also returns the variance of its surroundings, if that is clearly above the one that is expected.
func (f *Fitter) Inspect(p *Path, expected float64) (contrast, variance float64) {
	const near, away, far, largest = 1.6, 2.8, 4.5, 4 // in widths
	const chanceRidge, chanceVariance = 2, 2.2
	middle := max(f.beside(p, 0, 0), 1e-9)
	if left := slices.Min(across(f.ring(p, near))) / middle; left > math.Exp(-near*near/2) {
		p.size = min(near/math.Sqrt(-2*math.Log(min(left, 0.99))), largest)
	}
	inner, outer := f.ring(p, away*max(p.size, 1)), f.ring(p, far*max(p.size, 1))
	ridge := max(slices.Max(across(inner)), f.deserted(p, far*max(p.size, 1)))
	var squares float64
	for k := range directions {
		squares += (min(inner[k]*inner[k], 16) + min(outer[k]*outer[k], 16)) / (2 * directions)
	}
	return max(0, 1-1.5*max(0, ridge-chanceRidge*math.Sqrt(expected))/middle), max(expected, squares/chanceVariance)
}
