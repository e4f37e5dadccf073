package phpmht

import (
	"math"

	"faintrack/model"
)

// fit is one component during the iterations.
type fit struct {
	prior    *model.Bernoulli
	position model.Pair
	rate     float64
	settled  bool
	x, y     profile

	// From the latest expectation step.
	count         float64 // n̄
	observedCount float64 // the part of n̄ in observed cells
	centroid      model.Pair
	visible       float64
}

// maximise moves the position and the rate to the mode of their posterior.
func (f *fit) maximise(spread model.Pair, tolerance float64) {
	mean := f.mean(spread)
	rate := max(0, (f.prior.RateBelief.Shape+f.count-1)/(f.prior.RateBelief.InverseScale+1))
	f.settled = math.Abs(mean[model.X]-f.position[0]) < tolerance*spread[0] &&
		math.Abs(mean[model.Y]-f.position[1]) < tolerance*spread[1] &&
		math.Abs(rate-f.rate) < tolerance*max(rate, 1)
	f.position, f.rate = model.Pair{mean[model.X], mean[model.Y]}, rate
}

// mean is the Kalman update of the predicted mean by the centroid.
func (f *fit) mean(spread model.Pair) [4]float64 {
	mean := f.prior.State.Mean
	dx, dy := f.centroid[0]-mean[model.X], f.centroid[1]-mean[model.Y]
	for i, k := range gainPerCount(&f.prior.State.Covariance, spread, f.count) {
		mean[i] += f.count * (k[0]*dx + k[1]*dy)
	}
	return mean
}

// result returns the updated component. Only observed cells narrow its covariance.
func (f *fit) result(spread model.Pair) model.Bernoulli {
	// Joseph's form, (I - KH) P (I - KH)ᵀ + K (R/n) Kᵀ, stays positive however
	// bright the target is.
	n := f.observedCount
	k := gainPerCount(&f.prior.State.Covariance, spread, n)
	var keep, noise [4][4]float64
	for i := range 4 {
		keep[i][i] = 1
		keep[i][model.X] -= n * k[i][0]
		keep[i][model.Y] -= n * k[i][1]
		for j := range 4 {
			noise[i][j] = n * (k[i][0]*k[j][0]*spread[0]*spread[0] + k[i][1]*k[j][1]*spread[1]*spread[1])
		}
	}

	c := *f.prior
	c.State = c.State.Transformed(&keep, &noise)
	c.State.Mean = f.mean(spread)
	c.Rate, c.Visible, c.Hypotheses = f.rate, f.visible, nil
	c.RateBelief.Shape += f.count
	c.RateBelief.InverseScale++
	return c
}

// gainPerCount returns K/n = P Hᵀ (n·H P Hᵀ + R)⁻¹, where K is the Kalman gain
// for a position measured with noise R/n. This form holds for n = 0 too.
func gainPerCount(p *[4][4]float64, spread model.Pair, n float64) (gain [4][2]float64) {
	sxx := n*p[model.X][model.X] + spread[0]*spread[0]
	syy := n*p[model.Y][model.Y] + spread[1]*spread[1]
	sxy := n * p[model.X][model.Y]
	det := sxx*syy - sxy*sxy
	for i := range gain {
		gain[i][0] = (p[i][model.X]*syy - p[i][model.Y]*sxy) / det
		gain[i][1] = (p[i][model.Y]*sxx - p[i][model.X]*sxy) / det
	}
	return gain
}
