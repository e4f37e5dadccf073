package path

import (
	"math"

	"faintrack/internal/infer/smooth"
)

const (
	// A target above bright is no likelier for being brighter still, since flashes can be as bright.
	faintest, bright = 0.1, 4.0
	// No frame adds more than surest to the log odds, and one below doubtful does not show the target.
	surest, doubtful = 9, -2.5
	// absent is the probability that a target does not show in a frame.
	absent = 0.02
	// outlying is the deviations by which a sample may pass the amplitude.
	outlying = 3
)

// refine takes some Gauss-Newton steps.
func (f *Fitter) refine(p *Path, steps int) {
	for range steps {
		f.smooth(p)
		f.measure(p)
	}
}

// evidence takes one more step, and returns the log evidence for the path. The frames are asked what the step has gained.
func (f *Fitter) evidence(p *Path) float64 {
	evidence := f.smooth(p)
	for i := range p.Points {
		point := &p.Points[i]
		evidence -= point.base + point.Likelihood[0].Gain(point.Belief[0].X) + point.Likelihood[1].Gain(point.Belief[1].X)
	}
	f.measure(p)
	for i := range p.Points {
		evidence += p.Points[i].base
	}
	return evidence
}

// measure samples the frames along a path.
func (f *Fitter) measure(p *Path) {
	for i := range p.Points {
		p.Points[i].Sample = f.At(p.First+i, p.Points[i].At())
	}
	f.weigh(p)
}

// weigh works out the amplitude from the samples, and then what each says.
func (f *Fitter) weigh(p *Path) {
	mean := func(limit float64) (amplitude, weights float64) {
		for i := range p.Points {
			point := &p.Points[i]
			if point.Weight > 0 {
				amplitude += point.Weight * min(point.Value, limit+outlying/math.Sqrt(point.Weight))
			}
			weights += point.Weight
		}
		return amplitude / max(weights, 1e-9), weights
	}
	usual, _ := mean(1)
	if usual > bright/2 {
		f.values = f.values[:0]
		for i := range p.Points {
			if p.Points[i].Weight > 0 {
				f.values = append(f.values, p.Points[i].Value)
			}
		}
		usual = max(usual, 1.5*median(f.values)-1)
	}
	amplitude, weights := mean(usual)
	p.Amplitude, p.SNR = max(amplitude, faintest), amplitude*math.Sqrt(weights)
	for i := range p.Points {
		f.judge(&p.Points[i], p.Amplitude)
	}
}

// judge works out the log likelihood ratio of a point's sample, w·(a·value - a²/2), and its quadratic log likelihoods.
func (f *Fitter) judge(p *Point, amplitude float64) {
	a, w := min(amplitude, bright), p.Weight
	if p.Ratio, p.base, p.Likelihood = 0, 0, [2]smooth.Quadratic{}; w == 0 {
		return
	}
	p.Ratio = w * a * (p.Value - max(a/2, min(amplitude/2, bright-0.5))) // a peak of the noise does not pass for a bright one
	height := max(a, p.Value)
	if limit := a + outlying/math.Sqrt(w); amplitude < bright {
		p.Ratio, height = min(p.Ratio, w*a*(limit-a/2)), a*max(1, p.Value/limit)
	}
	a = min(height, max(a, min(amplitude, f.sharpest)))
	// Off its peak a spot falls short by this much, even if the ratio has reached its limit.
	var shortfall float64
	for axis, width := range f.Width {
		steepest := (0.6*height + 2/math.Sqrt(w)) / width // a steeper slope is that of something else
		p.Likelihood[axis] = smooth.Quadratic{At: p.Belief[axis].X, Slope: w * a * a * max(-steepest, min(p.Slope[axis], steepest)) / height, Bend: w * a * a / (width * width)}
		shortfall += p.Likelihood[axis].Slope * p.Likelihood[axis].Slope / p.Likelihood[axis].Bend / 2
	}
	if p.Ratio, p.base = min(p.Ratio, surest), min(p.Ratio, surest-shortfall); p.base < 2 && p.Value < bright {
		shows := (1 - absent) * math.Exp(p.base)
		p.base = math.Log(shows + absent)
		p.Ratio = max(p.Ratio, p.base)
		for axis := range p.Likelihood {
			p.Likelihood[axis].Slope *= shows / (shows + absent)
			p.Likelihood[axis].Bend *= shows / (shows + absent)
		}
	}
}

// unknown is the belief about a path before its first frame: far wider than any frame leaves it.
func (f *Fitter) unknown(p *Point) (axes smooth.Belief) {
	for axis, a := range p.Belief {
		axes[axis] = smooth.Axis{X: a.X, V: a.V, XX: 100, VV: f.Speed[axis] * f.Speed[axis]}
	}
	return axes
}

// observe takes a point's likelihood into a belief, and returns the log likelihood ratio of its frame.
func (p *Point) observe(b *smooth.Belief) float64 { return p.base + b.Observe(p.Likelihood) }

// smooth moves a path to where its likelihoods and its motion balance, and returns its log evidence.
func (f *Fitter) smooth(p *Path) float64 {
	evidence := smooth.Path(func(i int) (*smooth.Knot, *smooth.Motion) { return &p.Points[i].Knot, &p.motion.Motion }).
		Smooth(f.unknown(&p.Points[0]), f.Times[p.First:p.End()])
	for i := range p.Points {
		evidence += p.Points[i].base
	}
	return evidence
}
