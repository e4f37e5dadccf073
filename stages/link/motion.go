package link

import (
	"math"

	"faintrack/internal/infer/smooth"
	"faintrack/model"
)

// motions go from the simplest up: a straight line, and then directed and diffusive motion with more and more noise.
var motions = func() []smooth.Motion {
	all := []smooth.Motion{{}}
	for step := 1.0 / 256; step <= 8; step *= 2 { // in cells a period
		noise := model.Pair{step * step, step * step}
		all = append(all, smooth.Motion{Noise: noise}, smooth.Motion{Noise: model.Pair{4 * noise[0], 4 * noise[1]}, Walks: true})
	}
	return all
}()

// settle describes a track, chooses its motion by the evidence, and smooths it.
func (w *window) settle(t *track) {
	w.describe(t)
	if t.fitted {
		w.interpolate(t)
		return
	}
	times, start := w.times[t.first:t.end()], w.unknown(t)
	own := smooth.Path(func(i int) (*smooth.Knot, *smooth.Motion) { return &t.points[i].Knot, &t.motion })
	best, highest := 0, math.Inf(-1)
	for i, motion := range motions {
		t.motion = motion
		// A straight line is as likely as all the rest together.
		if evidence := own.Filter(start, times) - math.Log(float64(min(i, 1)*(len(motions)-2)+1)); evidence > highest {
			best, highest = i, evidence
		}
	}
	t.motion = motions[best]
	stepwise := smooth.Path(func(i int) (*smooth.Knot, *smooth.Motion) {
		if p := &t.points[i]; p.motion != nil {
			return &p.Knot, p.motion
		}
		return own(i)
	})
	if stepwise.Smooth(start, times) < highest {
		own.Smooth(start, times)
	}
}

// unknown is the belief about a track before its first frame: far wider than any frame leaves it.
func (w *window) unknown(t *track) (b smooth.Belief) {
	const wide = 100 // square cells
	first, last := &t.points[0], &t.points[len(t.points)-1]
	speed := 2 + distance(first.At(), last.At())/max(w.times[t.end()-1]-w.times[t.first], 1)
	for axis := range b {
		b[axis] = smooth.Axis{X: first.Belief[axis].X, XX: wide, VV: speed * speed}
	}
	return b
}

// interpolate lays the points that nothing has placed on a line between their neighbours.
func (w *window) interpolate(t *track) {
	placed := func(i int) bool { return t.points[i].Belief != smooth.Belief{} }
	before := 0
	for i := range t.points {
		for k := before + 1; placed(i) && k < i; k++ {
			times := w.times[t.first:]
			since, whole := times[k]-times[before], times[i]-times[before]
			for axis, a := range t.points[before].Belief {
				b := t.points[i].Belief[axis]
				speed := (b.X - a.X) / whole
				t.points[k].Belief[axis] = smooth.Axis{X: a.X + since*speed, V: speed, XX: a.XX + b.XX + square((b.V-a.V)*whole/4), VV: a.VV + b.VV}
			}
		}
		if placed(i) {
			before = i
		}
	}
}
