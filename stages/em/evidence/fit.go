package evidence

import (
	"math"

	"faintrack/model"
)

// worker is the scratch space of one goroutine.
type worker struct {
	*Update
	near       []int
	patch      patch
	correlator correlator
	nodes      []node
	modes      []mode
	before     []model.Hypothesis
	findings   []finding
	after      []model.Hypothesis
	columns    []float64
}

// fit updates one member against the frame less the other spots.
func (w *worker) fit(i int) {
	m := &w.members[i]
	amplitude := w.predictAmplitude(m.prior.Amplitude)
	w.before, w.findings, w.after = m.prior.AppendMixture(w.before[:0]), w.findings[:0], w.after[:0]
	top := math.Log(amplitude.Absent)
	for k := range w.before {
		first := len(w.after)
		f := w.weigh(i, &w.before[k], amplitude)
		f.first, f.end = first, len(w.after)
		w.findings, top = append(w.findings, f), max(top, f.logRatio)
	}

	// Add up the ways in which the frame could have come about, in units of e^top.
	var seen lesson
	var best finding
	var bestWeight, unseen float64
	for k, f := range w.findings {
		h := w.before[k]
		weight := h.Weight * math.Exp(f.logRatio-top)
		for j := f.first; j < f.end; j++ {
			w.after[j].Weight *= weight
		}
		seen.add(f.lesson, weight)
		if weight > bestWeight {
			best, bestWeight = f, weight
		}
		h.Weight *= amplitude.Absent * math.Exp(-top)
		w.after, unseen = append(w.after, h), unseen+h.Weight
	}
	total := seen.weight + unseen

	c := m.posterior
	*c = *m.prior
	c.SetMixture(reduce(w.after, total, w.hypotheses))
	c.Evidence = top + math.Log(total)
	c.Amplitude = w.learn(amplitude, c.Age, seen, unseen)
	c.Rate = seen.peak / total * w.sensor.PSF.Area()
	m.fitted = spot{best.at, best.peak * seen.weight / total * m.existence()}
}

// fitInTurn fits each member of a cluster to what the others leave, twice over.
// That is an EM for signals that add up.
func (w *worker) fitInTurn(cluster []int) {
	for range min(2, len(cluster)) {
		for _, i := range cluster {
			w.fit(i)
		}
	}
	w.dropTwins(cluster)
}

// dropTwins counts the frame against the younger of two members that agree in
// position and velocity. Each would otherwise live on half of one target.
func (w *worker) dropTwins(cluster []int) {
	const penalty = -2
	if len(cluster) == 1 {
		return
	}
	for _, i := range cluster {
		m := &w.members[i]
		w.near = w.drawn.Overlapping(w.near[:0], w.around(m.fitted.at, model.Pair{}, model.Pair{}))
		for _, j := range w.near {
			other := &w.members[j]
			if other.cluster == m.cluster && other.prior.Serial < m.prior.Serial && other.existence() > established &&
				w.alike(&m.posterior.State, &other.posterior.State) {
				m.posterior.Evidence = min(m.posterior.Evidence, penalty)
			}
		}
	}
}

func (u *Update) alike(a, b *model.Gaussian) bool {
	var apart, parting float64
	spread := u.sensor.Spread()
	for axis, p := range [...]int{model.X, model.Y} {
		d, dv := (a.Mean[p]-b.Mean[p])/spread[axis], a.Mean[p+1]-b.Mean[p+1]
		apart += d * d
		if dv != 0 {
			parting += dv * dv / (a.Covariance[p+1][p+1] + b.Covariance[p+1][p+1])
		}
	}
	return apart < 1 && parting < 2
}
