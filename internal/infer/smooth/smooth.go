// Package smooth is the Kalman smoother of all hindsight. It imports only model.
//
// It takes what each frame says of a position as a quadratic log likelihood, which a measurement gives, and so do the
// pixels around a path that is too faint to be measured. The backward pass is that of Bryson and Frazier (Bierman, 1977),
// which inverts no matrix, and so works for a path that is exactly straight. The two axes are taken apart.
package smooth

import (
	"math"

	"faintrack/model"
)

// Belief is one about a position and a velocity, along x and along y.
type Belief [2]Axis

// At returns the position.
func (b *Belief) At() model.Pair { return model.Pair{b[0].X, b[1].X} }

// Velocity returns the velocity.
func (b *Belief) Velocity() model.Pair { return model.Pair{b[0].V, b[1].V} }

// Observe takes in the likelihood of a frame, and returns the log of its mean under the belief before.
func (b *Belief) Observe(likelihood [2]Quadratic) float64 {
	if likelihood == [2]Quadratic{} {
		return 0
	}
	gainX, narrowingX := b[0].update(likelihood[0])
	gainY, narrowingY := b[1].update(likelihood[1])
	return gainX + gainY - math.Log(narrowingX*narrowingY)/2
}

// Motion is how a target moves along each axis.
type Motion struct {
	// Noise is the variance gained in a unit of time: by the position if it Walks, and otherwise by the velocity.
	Noise model.Pair
	Walks bool
	// Launch is the variance of the velocity with which a target sets out after it has walked.
	Launch float64
}

// Carry returns a belief a time later, or earlier if that is negative.
func (m *Motion) Carry(b Belief, dt float64) Belief {
	return Belief{b[0].after(dt, m.Noise[0], m), b[1].after(dt, m.Noise[1], m)}
}

// Knot is a path in one frame.
type Knot struct {
	Likelihood [2]Quadratic
	Belief
}

// Path gives each knot of one, and the motion that leads to it.
type Path func(i int) (*Knot, *Motion)

// Filter gives each knot the belief that it and the knots before it lead to, and returns the log evidence for the path.
func (p Path) Filter(start Belief, times []float64) (evidence float64) {
	for i, time := range times {
		knot, motion := p(i)
		if i > 0 || motion.Walks {
			start = motion.Carry(start, time-times[max(0, i-1)])
		}
		evidence += start.Observe(knot.Likelihood)
		knot.Belief = start
	}
	return evidence
}

// Smooth is Filter with the later knots taken in too.
func (p Path) Smooth(start Belief, times []float64) (evidence float64) {
	evidence = p.Filter(start, times)
	var later [2]adjoint
	for i := len(times) - 1; i >= 0; i-- {
		knot, motion := p(i)
		for axis, filtered := range knot.Belief {
			knot.Belief[axis] = later[axis].smooth(filtered)
			later[axis] = later[axis].back(filtered, knot.Likelihood[axis], times[i]-times[max(0, i-1)], motion)
		}
	}
	return evidence
}
