package evidence

import (
	"math"
	"slices"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

const (
	// searchSigmas is how far the search reaches from the prediction, and
	// maxSteps the most steps that it takes that way.
	searchSigmas = 3
	maxSteps     = 64
	// clearSNR is one that noise does not reach.
	clearSNR = 6
	// blur is the share of a target's own picture that is taken for noise. It
	// keeps the brightest targets from claiming a precision that no PSF has.
	blur = 0.01
	// leastEnergy keeps rounding errors from passing for an SNR where nothing was observed.
	leastEnergy = 1e-10
)

// nodes are the places at which a target is tried, as offsets from the prediction.
// The prior of each includes the area that it stands for.
type nodes struct {
	kernel.Trials
	x, y, area, weight []float32
	exponents          [maxModes][]float32
}

func (n *nodes) resize(length int) {
	for _, column := range [...]*[]float32{&n.S, &n.E, &n.Prior, &n.x, &n.y, &n.area, &n.weight, &n.exponents[0], &n.exponents[1], &n.exponents[2]} {
		if length+kernel.Slack > cap(*column) {
			*column = slices.Grow(*column, length+kernel.Slack)
		}
		*column = (*column)[:length]
	}
}

func (n *nodes) snr(node int) float64 {
	return float64(n.S[node]) / math.Sqrt(float64(n.E[node])+leastEnergy)
}

// summit is the best node of a lattice.
type summit struct {
	index    int
	exponent float32
}

// finding is what the frame says of one hypothesis, given that the target was drawn.
type finding struct {
	logRatio   float64
	statistics            // of weight 1, or else 0
	at         model.Pair // the best place
	snr        float64    // of the matched filter there
	// The posterior is worker.after[first:end].
	first, end int
}

// weigh sums the likelihood ratio over the places that a hypothesis of member i
// allows, and appends the posterior to w.after.
func (w *worker) weigh(i int, h *model.Hypothesis, amplitude model.Amplitude) finding {
	p, n := w.place(&h.State), &w.nodes
	best := w.search(i, &p, amplitude)
	f := finding{logRatio: math.Inf(-1), at: w.placeOf(best.index, &p), snr: n.snr(best.index)}

	var all statistics
	clear(n.weight)
	for k := range w.modes {
		m, shift := &w.modes[k], float32(math.Log(w.modes[k].weight))-best.exponent
		if w.noise == nil {
			all.add(m.statistics(kernel.Weigh(n.weight, n.exponents[k], n.Trials, float32(m.mean), float32(m.variance()), shift)), 1)
		} else {
			all.add(m.statistics(w.weighExactly(k, &p, shift)), 1)
		}
	}
	if !(all.weight > 0) {
		return f
	}
	f.add(all, 1/all.weight)
	f.logRatio = float64(best.exponent) + math.Log(all.weight)
	w.appendPosterior(h, &p, best.index, all.weight)
	return f
}

func (w *worker) placeOf(node int, p *placement) model.Pair {
	return model.Pair{p.centre[0] + float64(w.nodes.x[node]), p.centre[1] + float64(w.nodes.y[node])}
}

// search fills w.nodes and w.modes. The nodes start as a lattice over the prior,
// and are then made finer around the best until they resolve its peak.
func (w *worker) search(i int, p *placement, amplitude model.Amplitude) summit {
	width, n := w.sensor.PSF.Width, &w.nodes
	l, best, trust, enough := w.coarseGate(i, p, amplitude)
	for sigmas := float64(searchSigmas); !enough; sigmas *= 2 {
		l = w.latticeOver(p, sigmas)
		extent := l.extent()
		w.gather(p.centre, extent, w.members[i].cluster, i)
		best, trust = w.survey(&l, p, amplitude)

		// A clear spot at the edge of the lattice may lie beyond it. One that is clear of the predicted spot is another target's.
		atEdge := math.Abs(float64(n.x[best.index])) > 0.99*extent[0] || math.Abs(float64(n.y[best.index])) > 0.99*extent[1]
		enough = !atEdge || !(n.snr(best.index) > clearSNR) || sigmas >= 4*searchSigmas || w.apart(extent, width)
	}

	// A peak is about √2 PSF widths over its SNR wide, and steps of two such widths resolve it.
	const mostHalvings = 8
	for halvings := 0; halvings < mostHalvings && n.snr(best.index)*max(l.step[0]/width[0], l.step[1]/width[1]) > 2*math.Sqrt2; halvings++ {
		x, y, reachX, reachY := n.x[best.index], n.y[best.index], float32(1.49*l.step[0]), float32(1.49*l.step[1])
		for k := range n.x {
			if dx, dy := n.x[k]-x, n.y[k]-y; dx*dx < reachX*reachX && dy*dy < reachY*reachY {
				n.exponents[0][k], n.exponents[1][k], n.exponents[2][k] = kernel.Excluded, kernel.Excluded, kernel.Excluded
			}
		}
		l = lattice{w.placeOf(best.index, p), model.Pair{l.step[0] / 2, l.step[1] / 2}, [2]int{6, 6}}
		first := len(n.x)
		w.addNodes(first, &l, p)
		best = w.score(first, trust)
	}
	return best
}

// coarseGate tries an unlikely member in a smaller window, which halves the cost of the thousands that are noise. That is
// enough if the window holds plain noise and nothing clear. A birth needs less room still, if it is on its peak.
func (w *worker) coarseGate(i int, p *placement, amplitude model.Amplitude) (l lattice, best summit, trust float32, enough bool) {
	const unlikely, dim, sigmas, birthSigmas = 1e-3, 4.5, 2.5, 2
	prior := w.members[i].prior
	if prior.Existence > unlikely || w.gateReach == (model.Pair{}) {
		return l, best, 0, false
	}
	if prior.Age == 0 {
		l = w.latticeOver(p, birthSigmas)
	} else {
		l = w.latticeOver(p, sigmas)
	}
	if !w.gatherPlain(w.around(p.centre, w.gateReach, l.extent())) {
		return l, best, 0, false
	}
	best, trust = w.survey(&l, p, amplitude)
	return l, best, trust, w.nodes.snr(best.index) < dim && (prior.Age > 0 || best.index == len(w.nodes.x)/2)
}

// latticeOver returns one that reaches so many deviations from a prediction.
func (u *Update) latticeOver(p *placement, sigmas float64) lattice {
	l := lattice{centre: p.centre}
	for axis, reach := range p.extent(sigmas) {
		l.step[axis] = min(1.1*p.narrowest[axis], u.coarsestStep()*u.sensor.PSF.Width[axis])
		l.count[axis] = 2*int(min(math.Round(reach/l.step[axis]), maxSteps)) + 1
	}
	return l
}

// survey makes a lattice the only nodes, and scores them on the patch. Trust is the share of their evidence that counts.
func (w *worker) survey(l *lattice, p *placement, amplitude model.Amplitude) (best summit, trust float32) {
	w.addNodes(0, l, p)
	snrSquared := kernel.Brightest(w.nodes.Trials, leastEnergy)
	trust = 1 / (1 + blur*blur*snrSquared)
	w.modes = w.appendModes(w.modes[:0], amplitude, math.Sqrt(float64(snrSquared)))
	return w.score(0, trust), trust
}

// coarsestStep is in PSF widths. An exact noise model has sharper peaks.
func (u *Update) coarsestStep() float64 {
	if u.noise != nil {
		return 0.55
	}
	return 0.85
}

// addNodes makes the places of a lattice the nodes from first on.
func (w *worker) addNodes(first int, l *lattice, p *placement) {
	n, columns := &w.nodes, l.count[0]
	n.resize(first + columns*l.count[1])
	w.correlator.scan(n.S[first:], n.E[first:], &w.patch, l)

	area := l.step[0] * l.step[1]
	top, left, step, bend := p.peak+math.Log(area), float32(l.at(0, 0)-p.centre[0]), float32(l.step[0]), float32(p.precision.xx/2)
	for j := range l.count[1] {
		dy, from := l.at(1, j)-p.centre[1], first+j*columns
		y, rowTop, tilt := float32(dy), float32(top-p.precision.yy*dy*dy/2), float32(p.precision.xy*dy)
		xs, ys, areas, priors := n.x[from:][:columns], n.y[from:][:columns], n.area[from:][:columns], n.Prior[from:][:columns]
		x := left
		for i := range xs {
			xs[i], ys[i], areas[i], priors[i] = x, y, float32(area), rowTop-x*(tilt+bend*x)
			x += step
		}
	}
}

// score works out the exponents of the nodes from first on, and returns the best of them.
func (w *worker) score(first int, trust float32) summit {
	n := &w.nodes
	trials := kernel.Trials{S: n.S[first:], E: n.E[first:], Prior: n.Prior[first:]}
	kernel.Scale(trials.S, trust)
	kernel.Scale(trials.E, trust)
	bestMode, top := 0, float32(kernel.Excluded)
	for k := range w.modes {
		if highest := kernel.Exponents(n.exponents[k][first:], trials, float32(w.modes[k].mean), float32(w.modes[k].variance())); highest > top {
			bestMode, top = k, highest
		}
	}
	return summit{first + max(0, slices.Index(n.exponents[bestMode][first:], top)), top}
}
