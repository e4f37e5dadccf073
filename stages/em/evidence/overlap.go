package evidence

import (
	"image"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"faintrack/internal/numeric/cluster"
	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

const (
	// overlapping is the height of the PSF, half-way between two targets, from
	// which they are fitted together.
	overlapping = 0.2
	// maxTogether is the most targets in one fit. More than that are fitted in turn.
	maxTogether = 12
)

// fitTogether is fitInTurn, but members whose spots overlap take their turn as one.
func (w *worker) fitTogether(members []int) {
	if len(members) == 1 {
		w.fit(members[0])
		return
	}
	groups := w.overlaps(members)
	for range min(2, len(groups)) {
		for _, group := range groups {
			if len(group) == 1 || len(group) > maxTogether || !w.fitOverlap(group) {
				for _, i := range group {
					w.fit(i)
				}
			}
		}
	}
	w.dropTwins(members)
}

func (w *worker) overlaps(members []int) [][]int {
	reach := w.sensor.PSF.Reach(overlapping)
	near := cluster.NewPoints(model.Pair{2 * reach[0], 2 * reach[1]}, len(members))
	var sets cluster.Sets
	sets.Reset(len(members))
	for k, i := range members {
		at := w.members[i].shown.at
		for other := range near.Near(at) {
			sets.Join(k, other)
		}
		near.Add(k, at)
	}
	groups := sets.Groups()
	for _, group := range groups {
		for j, k := range group {
			group[j] = members[k]
		}
	}
	return groups
}

// unknown is one target of a joint fit: its priors, and the latest estimate.
type unknown struct {
	member    *member
	place     placement
	amplitude model.Amplitude
	mode      mode
	spot
}

// fitOverlap fits targets together, and weighs each by the fit without it. The
// least likely is left out for as long as the frame speaks against it. It reports
// whether it succeeded.
func (w *worker) fitOverlap(group []int) bool {
	var cells image.Rectangle
	var targets []unknown
	for _, i := range group {
		m := &w.members[i]
		t := unknown{member: m, place: w.place(&m.prior.State), amplitude: w.predictAmplitude(m.prior.Amplitude)}
		a := t.amplitude
		if a.Mean == 0 {
			return false
		}
		// One Gaussian stands for the steady mode and the fading one.
		t.mode = mode{1 - a.Absent, a.Mean, a.Variance, a.Fading * fadingScatter * a.Mean * fadingScatter * a.Mean}
		t.spot = spot{t.place.centre, a.Mean}
		targets, cells = append(targets, t), cells.Union(w.around(t.at, w.reach, t.place.extent(searchSigmas)))
	}
	w.gatherCells(cells, w.members[group[0]].cluster, w.rimIsCalm, group...)

	for len(targets) > 0 {
		all, ok := w.laplace(targets)
		if !ok {
			return false
		}
		ratios := make([]float64, len(targets))
		for k := range targets {
			rest, _ := w.laplace(slices.Delete(slices.Clone(targets), k, k+1))
			ratios[k] = all.logEvidence - rest.logEvidence
		}
		worst := floats.MinIdx(ratios)
		if t := &targets[worst]; ratios[worst] < math.Log(t.amplitude.Absent) {
			w.conclude(t, ratios[worst], all.covariance.SliceSym(3*worst, 3*worst+3))
			targets = slices.Delete(targets, worst, worst+1)
			continue
		}
		for k := range targets {
			w.conclude(&targets[k], ratios[k], all.covariance.SliceSym(3*k, 3*k+3))
		}
		break
	}
	return true
}

// conclude stores the fit of one target, given the log likelihood ratio of its
// being drawn and the covariance of its x, y and peak.
func (w *worker) conclude(t *unknown, logRatio float64, covariance mat.Symmetric) {
	m := t.member
	logSeen, logUnseen := math.Log(t.mode.weight)+logRatio, math.Log(t.amplitude.Absent)
	c := m.posterior
	c.Evidence = logUnseen + softPlus(logSeen-logUnseen)
	share := math.Exp(logSeen - c.Evidence)
	w.discount(m, t.at, t.peak*math.Sqrt(w.energy))

	spread := moments{covariance.At(0, 0), covariance.At(0, 1), covariance.At(1, 1)}
	w.after = append(w.after[:0],
		model.Hypothesis{Weight: share, State: w.relocate(&m.prior.State, &t.place, t.at, spread)},
		model.Hypothesis{Weight: 1 - share, State: m.prior.State})
	c.SetMixture(reduce(w.after, 1, 1))

	seen := t.mode.statistics(t.mode.sums(share, t.peak, covariance.At(2, 2)))
	c.Amplitude = w.learn(t.amplitude, c.Age, seen, 1-share)
	c.Amplitude.Fading = t.amplitude.Fading // one mode says nothing of it
	c.Rate = seen.peak * w.sensor.PSF.Area()
	m.fitted = spot{t.at, seen.peak * m.existence()}
}

// softPlus returns log(1 + e^x).
func softPlus(x float64) float64 { return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))) }

// solution is a Gaussian posterior over the x, y and peak of each target.
type solution struct {
	covariance  *mat.SymDense
	logEvidence float64
}

// laplace moves targets to the mode of their posterior by damped Gauss-Newton
// steps, and approximates the posterior there.
func (w *worker) laplace(targets []unknown) (solution, bool) {
	cost, gradient, curvature := w.linearise(targets)
	if len(targets) == 0 {
		return solution{logEvidence: -cost}, true
	}
	var root mat.Cholesky
	var step mat.VecDense
	tried := slices.Clone(targets)
	for length, steps := 1.0, 0; ; steps++ {
		if !root.Factorize(curvature) {
			return solution{logEvidence: -cost}, false
		}
		_ = root.SolveVecTo(&step, gradient) // the error is about its condition
		if steps == 20 || length*mat.Dot(&step, gradient) < 0.01 {
			break
		}
		for k, t := range targets {
			tried[k].at = model.Pair{t.at[0] + length*step.AtVec(3*k), t.at[1] + length*step.AtVec(3*k+1)}
			tried[k].peak = max(t.peak+length*step.AtVec(3*k+2), 0)
		}
		if c, g, h := w.linearise(tried); c < cost {
			copy(targets, tried)
			cost, gradient, curvature, length = c, g, h, min(1, 2*length)
		} else {
			length /= 3
		}
	}

	s := solution{mat.NewSymDense(3*len(targets), nil), -cost + (float64(3*len(targets))*math.Log(2*math.Pi)-root.LogDet())/2}
	_ = root.InverseTo(s.covariance)
	return s, true
}

// linearise returns the negative log of likelihood times prior, its downhill
// gradient, and the Gauss-Newton approximation of its curvature.
func (w *worker) linearise(targets []unknown) (cost float64, gradient *mat.VecDense, curvature *mat.SymDense) {
	p, psf, n := &w.patch, w.sensor.PSF, 3*len(targets)
	size, width := len(p.values), p.cells.Dx()
	w.columns = kernel.Resized(w.columns, (n+2)*size)
	column := func(k int) []float64 { return w.columns[k*size:][:size] }
	residual, scale := column(n), column(n+1)
	for cell, v := range p.values {
		residual[cell] = 0
		if scale[cell] = math.Sqrt(p.weight(cell)); scale[cell] > 0 {
			residual[cell] = float64(v) / scale[cell]
		}
	}
	for k, t := range targets {
		p.picture = kernel.Picture(p.picture, psf, p.cells, t.at)
		alongX, alongY, height := column(3*k), column(3*k+1), column(3*k+2)
		for cell, h := range p.picture {
			dx, dy := float64(p.cells.Min.X+cell%width)-t.at[0], float64(p.cells.Min.Y+cell/width)-t.at[1]
			slope := psf.SlopeAt(-dx, -dy, float64(h))
			alongX[cell], alongY[cell], height[cell] = scale[cell]*t.peak*slope[0], scale[cell]*t.peak*slope[1], scale[cell]*float64(h)
		}
		floats.AddScaled(residual, -t.peak, height)
	}
	if cost = floats.Dot(residual, residual) / 2; n == 0 {
		return cost, nil, nil
	}

	gradient, curvature = mat.NewVecDense(n, nil), mat.NewSymDense(n, nil)
	for i := range n {
		gradient.SetVec(i, floats.Dot(column(i), residual))
		for j := range i + 1 {
			curvature.SetSym(j, i, floats.Dot(column(i), column(j)))
		}
	}
	for k, t := range targets {
		q, variance := t.place.precision, t.mode.variance()
		prior := [3][3]float64{{q.xx, q.xy, 0}, {q.xy, q.yy, 0}, {0, 0, 1 / variance}}
		gap := [3]float64{t.at[0] - t.place.centre[0], t.at[1] - t.place.centre[1], t.peak - t.mode.mean}
		cost += gap[2]*gap[2]/(2*variance) + math.Log(2*math.Pi*variance)/2 - t.place.logDensity(t.at)
		for i := range 3 {
			gradient.SetVec(3*k+i, gradient.AtVec(3*k+i)-floats.Dot(prior[i][:], gap[:]))
			for j := i; j < 3; j++ {
				curvature.SetSym(3*k+i, 3*k+j, curvature.At(3*k+i, 3*k+j)+prior[i][j])
			}
		}
	}
	return cost, gradient, curvature
}
