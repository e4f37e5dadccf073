// Package associate decides which measurements of many frames belong to one target. It imports only model and numeric.
//
// A link joins two measurements by a diffusive or a directed step. Each measurement is noise, or has one way in and one
// way out: a link, a birth or a death. Loopy belief propagation gives the probability of every link (Williams and Lau,
// 2014), and expectation-maximisation learns the motion from those. Positions are in cells, and times in periods.
package associate

import (
	"math"

	"faintrack/model"
)

// Measurement is a possible target in one frame.
type Measurement struct {
	At model.Pair
	Covariance
	// Fresh is the variance along an axis that the noise of its own frame must give it.
	Fresh float64
	// Evidence is the log likelihood ratio of a target here against noise, in square cells.
	Evidence float64
	// Brightness is the log of its height over the usual one.
	Brightness, BrightnessVariance float64
	// Angle is the direction of its length. AngleVariance is 0 for a round one.
	Angle, AngleVariance float64
	// Margin is its distance from the border of its frame.
	Margin float64
}

// Frame is one that could be used.
type Frame struct {
	Time         float64
	Measurements []Measurement
}

// Covariance is that of a position.
type Covariance struct{ XX, XY, YY float64 }

func (c Covariance) plus(times float64, other Covariance) Covariance {
	return Covariance{c.XX + times*other.XX, c.XY + times*other.XY, c.YY + times*other.YY}
}

// mean is the variance along an axis, on average over all directions.
func (c Covariance) mean() float64 { return (c.XX + c.YY) / 2 }

// degrees are those of the Student t that steps and their errors have. A faint spot strays further than a Gaussian would.
const degrees = 10

// density is that of an offset, once the covariance has been widened along each axis. It is 0 far out.
func (c Covariance) density(offset model.Pair, widening float64) float64 {
	const gate = 4 * degrees
	xx, yy, dx, dy := c.XX+widening, c.YY+widening, offset[0], offset[1]
	det := xx*yy - c.XY*c.XY
	distance := (yy*dx*dx - 2*c.XY*dx*dy + xx*dy*dy) / det
	if !(distance < gate) {
		return 0
	}
	fall := 1 / (1 + distance/degrees)
	cube := fall * fall * fall
	return cube * cube / (2 * math.Pi * math.Sqrt(det))
}

// Mode is a kind of step.
type Mode int

// The modes.
const (
	Diffusive Mode = iota
	Directed
	modes
)

// Model is how the targets of a recording move, come and go.
type Model struct {
	// Diffusion is the variance that a diffusive step adds to a position in a period, and Wobble what a directed one adds to a velocity.
	Diffusion, Wobble float64
	// Speed and SpeedVariance are those of directed steps. No step is faster than Fastest.
	Speed, SpeedVariance, Fastest float64
	// Shares has that of each mode among all steps.
	Shares [modes]float64
	// Miss is the probability that a target has no measurement in a frame, and Death that it ends there.
	Miss, Death float64
	// Density, Birth and Flash are the targets, the new ones, and the spots that last one frame, in a cell and frame.
	Density, Birth, Flash float64
	// Spread is the variance of the brightness among the targets, and flicker that between two frames of one.
	Spread, flicker float64

	// Errors is the share of the stated variance of a place that is new in each frame.
	Errors float64

	// switches has the probability of each mode after each other one.
	switches [modes][modes]float64
	// aligned is the probability that a long spot lies along its directed step.
	aligned float64
}

// First returns a model that favours neither mode, for targets of a density that go no faster than a speed.
func First(density, fastest float64) Model {
	const seldom = 0.1
	speed := min(fastest/2, 4)
	return Model{
		Diffusion: speed * speed / 16, Wobble: speed * speed / 64, Speed: speed, SpeedVariance: fastest * fastest / 9, Fastest: fastest,
		Shares: [modes]float64{0.5, 0.5}, switches: [modes][modes]float64{{1 - seldom, seldom}, {seldom, 1 - seldom}},
		Miss: seldom, Death: seldom, Density: density, Birth: seldom * density, Flash: seldom * density, Errors: 1, flicker: seldom, aligned: 0.5,
	}
}

// run is the density of a directed step on its own, which may go any way.
func (m *Model) run(step model.Pair, noise Covariance, dt float64) float64 {
	const gate = 16
	length, variance := math.Sqrt(step[0]*step[0]+step[1]*step[1]), m.SpeedVariance*dt*dt+noise.mean()
	off := (length - m.Speed*dt) * (length - m.Speed*dt) / variance
	if off > gate {
		return 0
	}
	return math.Exp(-off/2) / math.Sqrt(2*math.Pi*variance) / (2 * math.Pi * math.Sqrt(length*length+noise.mean()))
}

// likeness is how much likelier the brightnesses of two measurements are for one target than for two.
func (m *Model) likeness(a, b *Measurement) float64 {
	density := func(off, variance float64) float64 { // Student's t with three degrees, but for a constant
		fall := 1 / (1 + off*off/(3*variance))
		return fall * fall / math.Sqrt(variance)
	}
	noise := a.BrightnessVariance + b.BrightnessVariance
	flicker := min(m.flicker, 2*m.Spread)
	return density(a.Brightness-b.Brightness, flicker+noise) / density(a.Brightness-b.Brightness, 2*m.Spread+noise)
}

// alignment is the density of a long spot's angle if it lies along a step, over that if it lies any way.
func alignment(s *Measurement, step model.Pair, noise Covariance) float64 {
	variance := s.AngleVariance + noise.mean()/(step[0]*step[0]+step[1]*step[1]+noise.mean())
	off := math.Remainder(math.Atan2(step[1], step[0])-s.Angle, math.Pi)
	return math.Exp(-off*off/(2*variance)) * math.Sqrt(math.Pi/(2*variance))
}

// leaving is the probability that a target's next step takes it over the border, or that its last one came over it.
func (m *Model) leaving(margin float64) float64 {
	variance := m.Shares[Diffusive]*m.Diffusion + m.Shares[Directed]*(m.Speed*m.Speed+m.SpeedVariance)/2
	return math.Erfc(margin/math.Sqrt(2*(variance+1))) / 2
}
