package phpmht_test

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"faintrack/model"
)

// oracle is the EM written out plainly: every component on every cell, with
// gonum's matrices for the Kalman update.
type oracle struct {
	sensor model.Sensor
	pixels model.Pixels
}

// cellIntegrals returns the PSF's mass in each cell, and its first moments there.
func (o oracle) cellIntegrals(centre model.Pair) (mass []float64, moment []model.Pair) {
	grid, spread := o.sensor.Grid, o.sensor.Spread()
	mass, moment = make([]float64, grid.Cells()), make([]model.Pair, grid.Cells())
	for i := range mass {
		at := grid.Position(float64(i%grid.Columns), float64(i/grid.Columns))
		var m0, m1 model.Pair
		for axis := range 2 {
			n := distuv.Normal{Mu: centre[axis], Sigma: spread[axis]}
			low, high := at[axis]-grid.Cell[axis]/2, at[axis]+grid.Cell[axis]/2
			m0[axis] = n.CDF(high) - n.CDF(low)
			m1[axis] = n.Mu*m0[axis] - n.Variance()*(n.Prob(high)-n.Prob(low))
		}
		mass[i], moment[i] = m0[0]*m0[1], model.Pair{m1[0] * m0[1], m0[0] * m1[1]}
	}
	return mass, moment
}

// intensity returns ν, and the integrals of each component.
func (o oracle) intensity(b model.Posterior) (nu []float64, masses [][]float64, moments [][]model.Pair) {
	nu = make([]float64, len(o.pixels))
	for i := range nu {
		nu[i] = b.Clutter
	}
	for _, c := range b.Components {
		mass, moment := o.cellIntegrals(c.State.Position())
		masses, moments = append(masses, mass), append(moments, moment)
		for i, g := range mass {
			nu[i] += c.Rate * g
		}
	}
	return nu, masses, moments
}

func (o oracle) step(prior model.Prior, iterations int) model.Posterior {
	fit := model.Posterior{Clutter: prior.Frame.Total / float64(prior.Frame.Observed)}
	for _, c := range prior.Components {
		c.Rate = c.RateBelief.Mean()
		fit.Components = append(fit.Components, c)
	}
	for range iterations {
		nu, masses, moments := o.intensity(fit)
		left := prior.Frame.Total
		for m, c := range fit.Components {
			// Start from z = ν over the whole plane, and correct the observed cells.
			count, observed := c.Rate, 0.0
			sum := model.Pair{c.Rate * c.State.Position()[0], c.Rate * c.State.Position()[1]}
			for i, z := range o.pixels {
				if ratio := float64(z) / nu[i]; !math.IsNaN(ratio) {
					observed += c.Rate * ratio * masses[m][i]
					count += c.Rate * (ratio - 1) * masses[m][i]
					sum[0] += c.Rate * (ratio - 1) * moments[m][i][0]
					sum[1] += c.Rate * (ratio - 1) * moments[m][i][1]
				}
			}
			left -= observed
			centroid := model.Pair{sum[0] / count, sum[1] / count}
			c.State.Mean = o.kalman(prior.Components[m].State, centroid, count).Mean
			c.State.Covariance = o.kalman(prior.Components[m].State, centroid, observed).Covariance
			c.Rate = max(0, (c.RateBelief.Shape+count-1)/(c.RateBelief.InverseScale+1))
			fit.Components[m] = c
		}
		fit.Clutter = left / float64(prior.Frame.Observed)
	}
	return fit
}

func (o oracle) kalman(state model.Gaussian, y model.Pair, count float64) model.Gaussian {
	if count == 0 {
		return state
	}
	p := mat.NewDense(4, 4, nil)
	for i := range 4 {
		p.SetRow(i, state.Covariance[i][:])
	}
	spread := o.sensor.Spread()
	h := mat.NewDense(2, 4, []float64{1, 0, 0, 0, 0, 0, 1, 0})
	var s, inverse, k, shrink mat.Dense
	s.Product(h, p, h.T())
	s.Add(&s, mat.NewDiagDense(2, []float64{spread[0] * spread[0] / count, spread[1] * spread[1] / count}))
	_ = inverse.Inverse(&s)
	k.Product(p, h.T(), &inverse)
	shrink.Product(&k, h, p)

	innovation := model.Pair{y[0] - state.Mean[model.X], y[1] - state.Mean[model.Y]}
	for i := range 4 {
		state.Mean[i] += k.At(i, 0)*innovation[0] + k.At(i, 1)*innovation[1]
		for j := range 4 {
			state.Covariance[i][j] -= shrink.At(i, j)
		}
	}
	return state
}

// objective is the log posterior density that the EM climbs, less a constant.
func (o oracle) objective(prior model.Prior, fit model.Posterior) (sum float64) {
	nu, _, _ := o.intensity(fit)
	for i, z := range o.pixels {
		if !math.IsNaN(float64(z)) {
			sum += float64(z)*math.Log(nu[i]) - nu[i]
		}
	}
	for m, c := range fit.Components {
		before := prior.Components[m]
		p := before.State.Covariance
		xx, xy, yy := p[model.X][model.X], p[model.X][model.Y], p[model.Y][model.Y]
		dx, dy := c.State.Mean[model.X]-before.State.Mean[model.X], c.State.Mean[model.Y]-before.State.Mean[model.Y]
		sum -= (yy*dx*dx - 2*xy*dx*dy + xx*dy*dy) / (xx*yy - xy*xy) / 2
		sum += (before.RateBelief.Shape-1)*math.Log(c.Rate) - before.RateBelief.InverseScale*c.Rate
	}
	return sum
}
