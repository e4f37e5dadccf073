package evidence

import (
	"math"
	"slices"

	"faintrack/model"
)

// worker is the scratch space of one goroutine.
type worker struct {
	*Update
	near       []int
	spots      []spot
	patch      patch
	correlator correlator
	nodes      nodes
	peak       []float32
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
	var seen statistics
	var best finding
	var bestWeight, unseen float64
	for k, f := range w.findings {
		h := w.before[k]
		weight := h.Weight * math.Exp(f.logRatio-top)
		for j := f.first; j < f.end; j++ {
			w.after[j].Weight *= weight
		}
		seen.add(f.statistics, weight)
		if weight > bestWeight {
			best, bestWeight = f, weight
		}
		h.Weight *= amplitude.Absent * math.Exp(-top)
		w.after, unseen = append(w.after, h), unseen+h.Weight
	}
	total := seen.weight + unseen

	c := m.posterior
	// If the spot is a flash beside it, the frame says nothing of the member.
	if flash := w.flashShare(m.prior, best.at, best.snr); flash > 0 {
		for j := range w.after {
			w.after[j].Weight *= 1 - flash
		}
		for _, h := range w.before {
			h.Weight *= flash * total
			w.after = append(w.after, h)
		}
		mean, shown := amplitude.Mean, seen
		seen, unseen = statistics{}, (1-flash)*unseen
		seen.add(shown, 1-flash)
		seen.add(statistics{weight: 1, peak: mean, level: mean, levelSquare: mean*mean + amplitude.Variance}, flash*total)
		if flash > 0.5 {
			best.at, best.peak = w.place(&m.prior.State).centre, mean
		}
	}
	c.SetMixture(reduce(w.after, total, w.hypotheses))
	c.Evidence = top + math.Log(total)
	w.discount(m, best.at, best.snr)
	existence := m.existence()
	if c.ID == 0 && c.Evidence > 0 && w.amplitude == nil {
		if len(w.near) > 0 && w.onShoulder(best.at) {
			c.Evidence = duplicate
		} else if existence > subtracted {
			// A scene leaves many lines. Elsewhere one counts only if it fits better than the point.
			if ratio := w.againstLine(best.at); ratio < 0 || w.frame.Camera.SceneRemoved {
				c.Evidence = min(c.Evidence, max(duplicate, ratio))
			}
		}
		existence = m.existence()
	}
	// A point has spots only if the pixels fail it, or if it is clear of a scene.
	if c.Evidence > 0 && (!w.frame.Camera.SceneRemoved || c.Look.SNR < clearSpot && best.snr > model.FaintestSpot) {
		c.Shape, c.Look, c.Agility = model.Shape{}, model.Look{}, 0
	}
	if c.Look.SNR > 0 || w.hidden(m.prior) {
		c.Evidence = max(c.Evidence, w.missed(m.prior))
	}
	c.Amplitude = w.learn(amplitude, c.Age, seen, unseen)
	c.Rate = seen.peak / total * w.sensor.PSF.Area()
	m.fitted = spot{best.at, best.peak * seen.weight / total * existence}
}

// fitInTurn fits each member of a cluster to what the others leave, and again
// if that has changed. That is an EM for signals that add up.
func (w *worker) fitInTurn(cluster []int) {
	for _, i := range cluster {
		w.fit(i)
	}
	for _, i := range cluster[:len(cluster)-1] {
		if w.unsettled(i) {
			w.fit(i)
		}
	}
	w.dropTwins(cluster)
}

// unsettled reports whether a member that was fitted after member i is so far from
// its prediction that the matched filter at i has changed by a fair part of the noise.
func (w *worker) unsettled(i int) bool {
	const fairPart = 0.3
	m, psf := &w.members[i], w.sensor.PSF
	// A Gaussian correlated with itself is √2 times as wide.
	response := func(s spot) float64 {
		return s.peak * math.Sqrt(w.energy) * psf.At((s.at[0]-m.fitted.at[0])/math.Sqrt2, (s.at[1]-m.fitted.at[1])/math.Sqrt2)
	}
	w.near = w.drawn.Overlapping(w.near[:0], w.around(m.fitted.at, w.reach, model.Pair{}))
	return slices.ContainsFunc(w.near, func(j int) bool {
		other := &w.members[j]
		return j > i && other.cluster == m.cluster && math.Abs(response(other.fitted)-response(other.shown)) > fairPart
	})
}
