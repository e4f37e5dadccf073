package iemb_test

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"faintrack/model"
)

// denseUKF is the IEMB-UKF as it is usually written, with matrices of cells × cells.
func denseUKF(sensor model.Sensor, amplitude float64, prior model.Prior, pixels model.Pixels) []model.Bernoulli {
	n := len(pixels)
	z := make([]float64, n)
	for i, v := range pixels {
		z[i] = float64(v)
	}
	var all []moments
	for _, c := range prior.Components {
		all = append(all, transform(sensor, amplitude, c.State))
	}

	var updated []model.Bernoulli
	for i, c := range prior.Components {
		mean, covariance := make([]float64, n), mat.NewSymDense(n, nil)
		for k := range n {
			covariance.SetSym(k, k, 1)
		}
		for j, other := range all {
			if r := prior.Components[j].Existence; j != i {
				var s mat.SymDense
				s.ScaleSym(r, other.covariance)
				floats.AddScaled(mean, r, other.mean)
				covariance.AddSym(covariance, &s)
				covariance.SymRankOne(covariance, r*(1-r), mat.NewVecDense(n, other.mean))
			}
		}
		var absent, present mat.Cholesky
		absent.Factorize(covariance)
		c.Evidence = -distmv.NormalLogProb(z, mean, &absent)
		floats.Add(mean, all[i].mean)
		covariance.AddSym(covariance, all[i].covariance)
		present.Factorize(covariance)
		c.Evidence += distmv.NormalLogProb(z, mean, &present)

		var gainT, shrink mat.Dense
		_ = present.SolveTo(&gainT, all[i].cross.T())
		shrink.Mul(all[i].cross, &gainT)
		innovation := mat.NewVecDense(n, floats.SubTo(mean, z, mean))
		for a := range 4 {
			c.State.Mean[a] += mat.Dot(gainT.ColView(a), innovation)
			for b := range 4 {
				c.State.Covariance[a][b] -= shrink.At(a, b)
			}
		}
		updated = append(updated, c)
	}
	return updated
}

type moments struct {
	mean       []float64
	covariance *mat.SymDense
	cross      *mat.Dense
}

func transform(sensor model.Sensor, amplitude float64, state model.Gaussian) moments {
	p := mat.NewSymDense(4, nil)
	for i := range 16 {
		p.SetSym(i/4, i%4, 6*state.Covariance[i/4][i%4])
	}
	var root mat.Cholesky
	var l mat.TriDense
	root.Factorize(p)
	root.LTo(&l)

	n := sensor.Grid.Cells()
	m := moments{make([]float64, n), mat.NewSymDense(n, nil), mat.NewDense(4, n, nil)}
	var offsets, pictures [9][]float64
	weight := func(point int) float64 { return [...]float64{1.0 / 12, 1.0 / 3}[point/8] }
	for point := range 9 {
		offsets[point] = make([]float64, 4)
		if point < 8 {
			floats.ScaleTo(offsets[point], math.Pow(-1, float64(point)), mat.Col(nil, point/2, &l))
		}
		column, row := sensor.Grid.Locate(model.Pair{state.Mean[0] + offsets[point][0], state.Mean[2] + offsets[point][2]})
		for i := range n {
			pictures[point] = append(pictures[point], amplitude*sensor.PSF.At(float64(i%sensor.Grid.Columns)-column, float64(i/sensor.Grid.Columns)-row))
		}
		floats.AddScaled(m.mean, weight(point), pictures[point])
	}
	for point := range 9 {
		deviation := mat.NewVecDense(n, floats.SubTo(make([]float64, n), pictures[point], m.mean))
		m.covariance.SymRankOne(m.covariance, weight(point), deviation)
		m.cross.RankOne(m.cross, weight(point), mat.NewVecDense(4, offsets[point]), deviation)
	}
	return m
}
