package measure

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

// This file learns the shape of a spot by empirical Bayes: what all points share, what each track adds, and the seeing of each frame.

type shape [parameterCount - logWidth]float64

type prior struct{ mean, variance shape }

// broad is the prior of a spot of which only the tracker has an idea.
func broad(look model.Shape) prior {
	p := prior{shapeOf(look), shape{0.3 * 0.3, 0.3 * 0.3, 0.3 * 0.3, 0.2 * 0.2}}
	for _, i := range [...]int{axial - logWidth, diagonal - logWidth} {
		p.variance[i] *= look.Length / look.Width
	}
	p.mean[wings-logWidth] = 0.1
	return p
}

// estimate is a mean that is weighted by the inverses of the variances.
type estimate struct{ sum, weight float64 }

func (e estimate) plus(value, variance float64) estimate {
	return estimate{e.sum + value/variance, e.weight + 1/variance}
}

func (e estimate) mean() float64 { return e.sum / e.weight }

// optics is what a block has shown.
type optics struct {
	noise
	// point is the prior of one that was not sampled, and tracks has that of the rest.
	point  prior
	tracks map[int]prior
}

const (
	// sampled is the number of spots in a frame that are fitted with a broad prior, to learn from.
	sampled = 12
	// The shape of one target differs by so much from frame to frame, and its width by the seeing too.
	unsteadiness, seeing = 0.02, 0.12
)

// sample fits those spots of a frame that are the most alone.
func (e *exposure) sample() {
	f, alone := fitter{noise: noise{inflation: 1}, patient: true}, slices.Clone(e.sightings)
	slices.SortStableFunc(alone, func(a, b *sighting) int {
		return cmp.Or(len(a.neighbours)-len(b.neighbours), a.id-b.id)
	})
	alone = alone[:min(len(alone), sampled)]
	for range 2 {
		f.solveAll(alone)
	}
}

func (s *sighting) teaches() bool { return s.snr > faintest && s.valid() && !s.saturated }

// learn takes the sampled sightings of a block, and any stars.
func learn(block []*exposure, stars []*sighting) *optics {
	o := &optics{noise: noise{inflation: 1}, tracks: map[int]prior{}}
	if len(block) == 0 {
		return o
	}
	var taught []*sighting
	var ids []int
	sums, resolved := map[int]*[len(shape{})]estimate{}, map[int]bool{}
	for _, e := range block {
		for _, s := range e.sightings {
			if !s.teaches() {
				continue
			}
			if sums[s.id] == nil {
				sums[s.id], ids = new([len(shape{})]estimate), append(ids, s.id)
			}
			taught, resolved[s.id] = append(taught, s), resolved[s.id] || s.resolved
			for i := range sums[s.id] {
				sums[s.id][i] = sums[s.id][i].plus(s.p[logWidth+i], s.variance[logWidth+i]+unsteadiness*unsteadiness)
			}
		}
	}
	o.noise, o.point = noiseOf(taught), broad(block[len(block)-1].point)
	for i := range o.point.mean {
		var points []estimate
		for _, id := range ids {
			if !resolved[id] {
				points = append(points, sums[id][i])
			}
		}
		for _, s := range stars {
			points = append(points, estimate{}.plus(s.p[logWidth+i], s.variance[logWidth+i]+unsteadiness*unsteadiness))
		}
		o.point.mean[i], o.point.variance[i] = population(points, o.point.mean[i], o.point.variance[i])
		for _, id := range ids {
			// One that is plainly unlike the rest keeps its own shape.
			own, p := sums[id][i], o.tracks[id]
			if off := own.mean() - o.point.mean[i]; off*off < 9*(1/own.weight+o.point.variance[i]) {
				own = own.plus(o.point.mean[i], o.point.variance[i])
			}
			p.mean[i], p.variance[i] = own.mean(), 1/own.weight
			o.tracks[id] = p
		}
	}
	return o
}

// population returns the mean and the variance of what one more would be, given some estimates and a first guess.
func population(points []estimate, guess, doubt float64) (mean, variance float64) {
	const least, toDeviation = 0.03, 1.48
	if len(points) == 0 {
		return guess, doubt
	}
	slices.SortFunc(points, func(a, b estimate) int { return cmp.Compare(a.mean(), b.mean()) })
	var values, weights, offs, variances []float64
	var total float64
	for _, p := range points {
		values, weights = append(values, p.mean()), append(weights, 1/(1/p.weight+least*least))
		total += weights[len(weights)-1]
	}
	mean = stat.Quantile(0.5, stat.Empirical, values, weights)
	for _, p := range points {
		offs, variances = append(offs, math.Abs(p.mean()-mean)), append(variances, 1/p.weight)
	}
	spread := max(least*least, square(toDeviation*kernel.Median(offs))-kernel.Median(variances))
	return mean, min(spread+1/total, doubt)
}

func noiseOf(taught []*sighting) noise {
	const bright, mostCorrelation = 3, 0.9 // the first is a height over the noise
	gains, correlations := []float64{0}, []float64{0}
	for _, s := range taught {
		correlations = append(correlations, s.background.correlation)
		if s.p[height] > bright*s.background.noise && !s.resolved {
			gains = append(gains, s.gain)
		}
	}
	// A cell shares its noise with the next along each axis.
	along := 1 + 2*max(0, min(kernel.Median(correlations), mostCorrelation))
	return noise{gain: max(0, kernel.Median(gains)), inflation: along * along}
}

// priorOf is that of a sighting in a usual frame.
func (o *optics) priorOf(s *sighting) prior {
	p, known := o.tracks[s.id]
	if !known {
		p = o.point
	}
	for i := range p.variance {
		p.variance[i] += unsteadiness * unsteadiness
	}
	if s.resolved { // a body turns, and changes its outline
		own := broad(s.look)
		own.mean[wings-logWidth], own.variance[wings-logWidth] = p.mean[wings-logWidth], p.variance[wings-logWidth]
		p = own
	}
	p.mean[wings-logWidth] = max(0, p.mean[wings-logWidth])
	return p
}

// measure fits all the sightings of a frame. Each takes the seeing from the others.
func (o *optics) measure(e *exposure) {
	blur, shares := estimate{}.plus(0, seeing*seeing), make([]estimate, len(e.sightings))
	for i, s := range e.sightings {
		s.prior = o.priorOf(s)
		if s.teaches() && !s.resolved {
			shares[i] = estimate{}.plus(s.p[logWidth]-s.prior.mean[0], s.variance[logWidth]+s.prior.variance[0])
			blur = estimate{blur.sum + shares[i].sum, blur.weight + shares[i].weight}
		}
	}
	for i, s := range e.sightings {
		others := estimate{blur.sum - shares[i].sum, blur.weight - shares[i].weight}
		s.prior.mean[0], s.prior.variance[0] = s.prior.mean[0]+others.mean(), s.prior.variance[0]+1/others.weight
		if !s.teaches() {
			s.p[alongX], s.p[alongY] = s.expected[0], s.expected[1]
			copy(s.p[logWidth:], s.prior.mean[:])
		}
	}
	f := fitter{noise: o.noise}
	f.solveAll(e.sightings)
}
