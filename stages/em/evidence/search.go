package evidence

import (
	"math"

	"faintrack/model"
)

const (
	// searchSigmas is how far the search reaches from the prediction, and
	// maxSteps the most steps that it takes that way.
	searchSigmas = 3
	maxSteps     = 64
	// negligible is the log of the share of the best node's weight that is left out.
	negligible = -11
	// blur is the share of a target's own picture that is taken for noise. It
	// keeps the brightest targets from claiming a precision that no PSF has.
	blur = 0.01
)

// node is one place at which a target is tried.
type node struct {
	at model.Pair
	// s is the patch correlated with the PSF there, and e the PSF's energy.
	s, e float64
	// area is what the node stands for, and density the log of the prior's there.
	area, density float64
	// score is roughly the log of its weight. Then comes the weight itself.
	score, weight float64
}

// lattice is a rectangle of evenly spaced places.
type lattice struct {
	centre, step model.Pair
	count        [2]int
}

func (l *lattice) at(axis, i int) float64 {
	return l.centre[axis] + (float64(i)-float64(l.count[axis]-1)/2)*l.step[axis]
}

// finding is what the frame says of one hypothesis, given that the target was drawn.
type finding struct {
	logRatio float64
	lesson              // of weight 1, or else 0
	at       model.Pair // the best place
	// The posterior is worker.after[first:end].
	first, end int
}

// weigh sums the likelihood ratio over the places that a hypothesis of member i
// allows, and appends the posterior to w.after.
func (w *worker) weigh(i int, h *model.Hypothesis, amplitude model.Amplitude) finding {
	p := w.place(&h.State)
	best := w.search(i, &p, amplitude)
	f := finding{at: best.at}

	var anywhere float64 // the ratio integrated over the plane, with no prior
	kept := w.nodes[:0]
	for _, n := range w.nodes {
		if n.score < best.score+negligible {
			continue
		}
		for k := range w.modes {
			l, weight := w.integrate(&n, &w.modes[k], n.density-best.score)
			f.add(l, weight)
			n.weight += weight
		}
		if kept = append(kept, n); w.settings.Transients > 0 {
			anywhere += n.weight * math.Exp(best.density-n.density)
		}
	}
	if w.nodes = kept; !(f.weight > 0) {
		return finding{logRatio: math.Inf(-1), at: p.centre}
	}
	total, unit := f.weight, lesson{}
	unit.add(f.lesson, 1/total)
	f.lesson, f.logRatio = unit, best.score+math.Log(total)
	if anywhere > 0 { // without the target, a transient could explain the spot
		f.logRatio -= softPlus(math.Log(w.settings.Transients*anywhere) + best.score - best.density)
	}
	w.appendPosterior(h, &p, total)
	return f
}

// softPlus returns log(1 + e^x).
func softPlus(x float64) float64 { return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))) }

// integrate returns the lesson of one mode at one node, and its weight times e^shift.
func (w *worker) integrate(n *node, m *mode, shift float64) (lesson, float64) {
	exponent := m.exponent(n.s, n.e) + shift
	if exponent < negligible {
		return lesson{}, 0
	}
	v := m.level + m.scatter
	narrowing := 1 / (1 + v*n.e)
	peak, variance := (m.mean+n.s*v)*narrowing, v*narrowing
	if w.noise != nil {
		var correction float64
		peak, variance, correction = w.correctForNoise(n, peak, variance)
		exponent += correction
	}
	return m.lesson(peak, variance), n.area * m.weight * math.Sqrt(narrowing) * math.Exp(exponent)
}

// search fills w.nodes and w.modes, and returns the best node. The nodes start as
// a lattice over the prior, and are then made finer around the best until they
// resolve its peak.
func (w *worker) search(i int, p *placement, amplitude model.Amplitude) node {
	width := w.sensor.PSF.Width
	l := lattice{centre: p.centre}
	var best node
	var trust float64
	for sigmas := float64(searchSigmas); ; sigmas *= 2 {
		var extent model.Pair
		for axis, reach := range p.extent(sigmas) {
			l.step[axis] = min(1.1*p.narrowest[axis], w.coarsestStep()*width[axis])
			steps := min(math.Round(reach/l.step[axis]), maxSteps)
			l.count[axis], extent[axis] = 2*int(steps)+1, steps*l.step[axis]
		}
		w.gather(w.around(p.centre, w.reach, extent), w.members[i].cluster, i)
		w.nodes = w.correlator.scan(w.nodes[:0], &w.patch, w.sensor.PSF, w.reach, &l)

		var snrSquared float64
		for k := range w.nodes {
			if n := &w.nodes[k]; n.s > 0 && n.s*n.s > snrSquared*n.e {
				snrSquared = n.s * n.s / n.e
			}
		}
		trust = 1 / (1 + blur*blur*snrSquared)
		w.modes = w.appendModes(w.modes[:0], amplitude, math.Sqrt(snrSquared))
		best = w.score(w.nodes, p, trust)

		// A clear spot at the edge of the lattice may lie beyond it.
		const clear = 6
		atEdge := math.Abs(best.at[0]-p.centre[0]) > 0.99*extent[0] || math.Abs(best.at[1]-p.centre[1]) > 0.99*extent[1]
		if !atEdge || best.s*best.s < clear*clear*best.e || best.s <= 0 || sigmas >= 4*searchSigmas {
			break
		}
	}

	for range 12 {
		// A peak is about √2 PSF widths over its SNR wide, and steps of two such widths resolve it.
		if snr := best.s / math.Sqrt(best.e); !(snr*max(l.step[0]/width[0], l.step[1]/width[1]) > 2*math.Sqrt2) {
			break
		}
		coarse := w.nodes[:0]
		for _, n := range w.nodes {
			if math.Abs(n.at[0]-best.at[0]) > 1.49*l.step[0] || math.Abs(n.at[1]-best.at[1]) > 1.49*l.step[1] {
				coarse = append(coarse, n)
			}
		}
		l = lattice{best.at, model.Pair{l.step[0] / 2, l.step[1] / 2}, [2]int{6, 6}}
		w.nodes = w.correlator.scan(coarse, &w.patch, w.sensor.PSF, w.reach, &l)
		best = w.score(w.nodes[len(coarse):], p, trust)
	}
	for _, n := range w.nodes {
		if n.score > best.score {
			best = n
		}
	}
	return best
}

// coarsestStep is in PSF widths. An exact noise model has sharper peaks.
func (u *Update) coarsestStep() float64 {
	if u.noise != nil {
		return 0.55
	}
	return 0.75
}

// score completes new nodes, and returns the best of them.
func (w *worker) score(nodes []node, p *placement, trust float64) node {
	best := 0
	for i := range nodes {
		n := &nodes[i]
		n.s, n.e, n.density = trust*n.s, trust*n.e, p.logDensity(n.at)
		top := math.Inf(-1)
		for k := range w.modes {
			if exponent := w.modes[k].exponent(n.s, n.e); exponent > top {
				top = exponent
			}
		}
		if n.score = top + n.density; n.score > nodes[best].score {
			best = i
		}
	}
	return nodes[best]
}
