package link

import (
	"cmp"
	"math"
	"slices"

	"faintrack/internal/infer/smooth"
	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

// track has a point in each frame from its first on. The first and the last are seen.
type track struct {
	first  int
	points []point
	Merit
	// id is the tracker's, if that has confirmed it.
	id int
	// A mover has been shown to move, or need not. A still one is reported although it does not.
	mover, still bool
	// fitted says that its beliefs are from a fit to the pixels, and must not be smoothed again.
	fitted bool
	// odds is the log of those that it is something, and not noise.
	odds float64

	// motion is the one that suits all its steps best.
	motion smooth.Motion
	// These are its usual ones. Size is in cells, and brightness is the log of its flux in units of the noise.
	size, brightness, snr float64
	dark                  bool
}

// point is a track in one frame.
type point struct {
	smooth.Knot
	// seen says that the frame speaks for the target, and presence is the probability that it had come and not yet gone.
	seen     bool
	presence float64
	// motion led to it. It is nil if that is for the track to choose.
	motion *smooth.Motion
	// snr is that in its own frame.
	rate, snr float64
	shape     model.Shape
	look      model.Look
}

// measured returns the likelihood of a measurement.
func measured(at, variance model.Pair) [2]smooth.Quadratic {
	return [2]smooth.Quadratic{{At: at[0], Bend: 1 / variance[0]}, {At: at[1], Bend: 1 / variance[1]}}
}

// measurement returns where its own frame puts a point.
func (p *point) measurement() (at model.Pair) {
	for axis, l := range p.Likelihood {
		at[axis] = p.Belief[axis].X
		if l.Bend > 0 {
			at[axis] = l.At + l.Slope/l.Bend
		}
	}
	return at
}

// end returns the frame after the last.
func (t *track) end() int { return t.first + len(t.points) }

func (t *track) has(frame int) bool { return frame >= t.first && frame < t.end() }

func (t *track) in(frame int) *point { return &t.points[frame-t.first] }

// clearSNR is one at which a target is seen in single frames.
const clearSNR = 4

func (t *track) clear() bool { return t.snr > clearSNR }

func (t *track) sightings() (count int) {
	for i := range t.points {
		if t.points[i].seen {
			count++
		}
	}
	return count
}

// usual returns the median of something over the points that are seen.
func (t *track) usual(of func(*point) float64) float64 {
	values := make([]float64, 0, len(t.points))
	for i := range t.points {
		if t.points[i].seen {
			values = append(values, of(&t.points[i]))
		}
	}
	if len(values) == 0 {
		return 0
	}
	return kernel.Median(values)
}

// trim takes off the points at each end that fail a test, and reports whether any are left.
func (t *track) trim(keep func(*point) bool) bool {
	for len(t.points) > 0 && !keep(&t.points[0]) {
		t.first, t.points = t.first+1, t.points[1:]
	}
	for len(t.points) > 0 && !keep(&t.points[len(t.points)-1]) {
		t.points = t.points[:len(t.points)-1]
	}
	return len(t.points) > 0
}

// sizeOf is the length of a point's spot, as blurred by the cells themselves.
func (w *window) sizeOf(p *point) float64 {
	return cmp.Or(p.shape, w.Sensor.PSF.Point()).Blurred(1).Length
}

// describe works out what is usual for a track.
func (w *window) describe(t *track) {
	t.size, t.snr = t.usual(w.sizeOf), t.usual(func(p *point) float64 { return p.snr })
	t.brightness = math.Log(max(t.usual(func(p *point) float64 { return p.rate }), 1))
	t.dark = w.frames[t.first].Dark
	if sign := t.usual(func(p *point) float64 { return math.Copysign(p.shape.Width, p.shape.Sign()) }); sign != 0 {
		t.dark = sign < 0
	}
	if !t.fitted {
		var sum float64
		for i := range t.points {
			sum += t.points[i].snr
		}
		t.SNR = sum / math.Sqrt(float64(len(t.points)))
	}
}

// absorb adds what other tracks have seen where one has seen nothing.
func (w *window) absorb(t *track, others ...*track) {
	if len(others) == 0 {
		return
	}
	for _, other := range others {
		t.take(other)
	}
	t.bridge()
	w.settle(t)
}

func (t *track) take(other *track) {
	if other.id != 0 && (t.id == 0 || other.first < t.first) {
		t.id = other.id
	}
	if other.mover && (!t.mover || other.ExpectedFalse < t.ExpectedFalse) {
		t.ExpectedFalse = other.ExpectedFalse
	}
	if t.Stacks[0] == nil {
		t.Stacks = other.Stacks
	}
	t.SNR, t.odds, t.mover, t.fitted = math.Hypot(t.SNR, other.SNR), t.odds+other.odds, t.mover || other.mover, t.fitted || other.fitted

	if other.first < t.first {
		t.first, t.points = other.first, append(make([]point, t.first-other.first), t.points...)
	}
	t.points = append(t.points, make([]point, max(0, other.end()-t.end()))...)
	for k := other.first; k < other.end(); k++ {
		if p := t.in(k); !p.seen && (other.in(k).seen || p.presence == 0) {
			*p = *other.in(k)
		}
	}
}

// bridge makes the points between two that are seen as present as those, and of the earlier's shape.
func (t *track) bridge() {
	before := 0
	for i := range t.points {
		if !t.points[i].seen {
			continue
		}
		for k := before + 1; k < i; k++ {
			p := &t.points[k]
			p.presence, p.shape = max(p.presence, min(t.points[before].presence, t.points[i].presence)), t.points[before].shape
		}
		before = i
	}
}

// strongestFirst sorts some tracks.
func strongestFirst(tracks []*track) {
	slices.SortStableFunc(tracks, func(a, b *track) int { return cmp.Compare(b.SNR, a.SNR) })
}
