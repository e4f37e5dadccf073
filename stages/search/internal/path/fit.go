package path

import "math"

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
		evidence -= point.base + point.quadratics[0].gain(point.Axes[0].X) + point.quadratics[1].gain(point.Axes[1].X)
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
	if p.Ratio, p.base, p.quadratics = 0, 0, [2]quadratic{}; w == 0 {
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
		p.quadratics[axis] = quadratic{p.Axes[axis].X, w * a * a * max(-steepest, min(p.Slope[axis], steepest)) / height, w * a * a / (width * width)}
		shortfall += p.quadratics[axis].slope * p.quadratics[axis].slope / p.quadratics[axis].bend / 2
	}
	if p.Ratio, p.base = min(p.Ratio, surest), min(p.Ratio, surest-shortfall); p.base < 2 && p.Value < bright {
		shows := (1 - absent) * math.Exp(p.base)
		p.base = math.Log(shows + absent)
		p.Ratio = max(p.Ratio, p.base)
		for axis := range p.quadratics {
			p.quadratics[axis].slope *= shows / (shows + absent)
			p.quadratics[axis].bend *= shows / (shows + absent)
		}
	}
}

// unknown is the belief about a path before its first frame: far wider than any frame leaves it.
func (f *Fitter) unknown(p *Point) (axes [2]Axis) {
	for axis, a := range p.Axes {
		axes[axis] = Axis{X: a.X, V: a.V, XX: 100, VV: f.Speed[axis] * f.Speed[axis]}
	}
	return axes
}

func (m *Motion) carry(axes [2]Axis, dt float64) [2]Axis {
	return [2]Axis{axes[0].after(dt, m.Noise[0], m.Walks), axes[1].after(dt, m.Noise[1], m.Walks)}
}

// observe takes a point's quadratic log likelihoods into a belief, and returns the log likelihood ratio of its frame.
func (p *Point) observe(axes *[2]Axis) float64 {
	if p.Weight == 0 {
		return 0
	}
	gainX, narrowingX := axes[0].update(p.quadratics[0])
	gainY, narrowingY := axes[1].update(p.quadratics[1])
	return p.base + gainX + gainY - math.Log(narrowingX*narrowingY)/2
}

// smooth moves a path to where its quadratic log likelihoods and its motion balance, and returns its log evidence.
func (f *Fitter) smooth(p *Path) (evidence float64) {
	times, axes := f.Times[p.First:p.End()], f.unknown(&p.Points[0])
	for i := range p.Points {
		axes = p.motion.carry(axes, times[i]-times[max(0, i-1)])
		evidence += p.Points[i].observe(&axes)
		p.Points[i].Axes = axes
	}
	var later [2]adjoint
	for i := len(p.Points) - 1; i >= 0; i-- {
		point := &p.Points[i]
		for axis, filtered := range point.Axes {
			point.Axes[axis] = later[axis].smooth(filtered)
			later[axis] = later[axis].back(filtered, point.quadratics[axis], times[i]-times[max(0, i-1)], p.motion.Walks)
		}
	}
	return evidence
}
