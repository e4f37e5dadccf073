package evidence

import (
	"math"

	"faintrack/model"
)

// This file updates a member by its spot. A spot is clear, so the motion need not be assumed: the update is a mixture
// of Kalman updates for a few sizes of swerve (generalised pseudo-Bayes of first order; Bar-Shalom, Li and
// Kirubarajan, 2001), and the member learns which size is usual for it.

// regime is a swerve that the prediction has not allowed for. Its variance is that of the position, in cells.
type regime struct {
	weight, variance float64
	// kept is the share of it that stays as velocity.
	kept float64
}

// regimes are the usual swerve, a manoeuvre, the jerk of a camera that ingest could not follow, and the leap across
// frames that a recording has dropped.
func (u *Update) regimes(c *model.Bernoulli) []regime {
	const manoeuvre, jerk, leap = 16, 8 * 8, 24 * 24 // times the usual variance, and in square cells
	usual := c.Agility * c.Agility
	all := []regime{{0.88, usual, 0.5}, {0.1, manoeuvre*usual + 1, 0.5}, {0.015, jerk, 0.5}, {0.005, leap, 0}}
	if c.Look.SNR == 0 {
		return all[:1]
	}
	return all
}

// innovation is what a spot says of a member's position under one regime.
type innovation struct {
	density float64
	// The posterior of the position.
	centre model.Pair
	spread moments
}

// centroidError is the covariance of a spot's middle. Noise gives √2 sigmas over the SNR, and a real body is not
// rigid. Its middle also moves by as much as its outline has changed.
func (u *Update) centroidError(c *model.Bernoulli, s *sighting) moments {
	const limber = 0.1
	shape, before := s.Shape.Blurred(1), u.sensor.PSF.Point()
	if c.Look.SNR > 0 {
		before = c.Shape
	}
	xx, xy, yy := shape.Moments()
	share, grown := 2/(s.SNR*s.SNR)+limber*limber, shape.Length-before.Blurred(1).Length
	return moments{share*xx + grown*grown/4, share * xy, share*yy + grown*grown/4}
}

func (u *Update) innovation(c *model.Bernoulli, p *placement, r regime, s *sighting) innovation {
	prior, e := moments{p.spread.xx + r.variance, p.spread.xy, p.spread.yy + r.variance}, u.centroidError(c, s)
	both := placementOf(p.centre, moments{prior.xx + e.xx, prior.xy + e.xy, prior.yy + e.yy})
	q, dx, dy := both.precision, s.Position[0]-p.centre[0], s.Position[1]-p.centre[1]
	gain := [2]model.Pair{{prior.xx*q.xx + prior.xy*q.xy, prior.xx*q.xy + prior.xy*q.yy}, {prior.xy*q.xx + prior.yy*q.xy, prior.xy*q.xy + prior.yy*q.yy}}
	return innovation{
		math.Exp(both.logDensity(s.Position)),
		model.Pair{p.centre[0] + gain[0][0]*dx + gain[0][1]*dy, p.centre[1] + gain[1][0]*dx + gain[1][1]*dy},
		moments{gain[0][0]*e.xx + gain[0][1]*e.xy, gain[0][0]*e.xy + gain[0][1]*e.yy, gain[1][0]*e.xy + gain[1][1]*e.yy},
	}
}

// swerved returns a state with a regime's variance added.
func (u *Update) swerved(state model.Gaussian, r regime) model.Gaussian {
	for axis, k := range [...]int{model.X, model.Y} {
		variance, period := r.variance*u.sensor.Grid.Cell[axis]*u.sensor.Grid.Cell[axis], u.sensor.Period
		p, shared := &state.Covariance, r.kept*variance/period
		if p[k][k] += variance; p[k+1][k+1] > 0 { // a random walk has no velocity
			p[k][k+1], p[k+1][k], p[k+1][k+1] = p[k][k+1]+shared, p[k+1][k]+shared, p[k+1][k+1]+shared/period
		}
	}
	return state
}

// settleBySpots updates a member, and says so, unless that is for the pixels to do.
func (w *worker) settleBySpots(m *member) bool {
	const impossible = -100
	c := m.prior
	if len(w.sightings) == 0 && c.Look.SNR == 0 {
		return false
	}
	*m.posterior = *c
	column, row := w.sensor.Grid.Locate(c.State.Position())
	switch covered := m.claim == nil && w.covered(model.Pair{column, row}, c); {
	case m.claim != nil:
		w.follow(m)
	case c.Age == 0 && c.Look.SNR > 0:
		w.coast(m, impossible)
	case covered && c.ID == 0:
		w.coast(m, duplicate)
	case covered:
		w.coast(m, -math.Ln2)
	case !w.showsInPixels(c) && (w.frame.Camera.SceneRemoved || c.Dark(w.frame) != w.frame.Dark):
		w.coast(m, w.missed(c))
	default:
		return false
	}
	return true
}

// missed is the evidence of a frame in which a component has no spot.
func (u *Update) missed(c *model.Bernoulli) float64 {
	if u.hidden(c) {
		return math.Log(mostAbsent)
	}
	return math.Log(1 - detection(c.Look))
}

// hidden reports whether a track has gone out of sight where there is a scene to hide it. It is then apt to stay so.
func (u *Update) hidden(c *model.Bernoulli) bool {
	return c.ID != 0 && c.Existence < established && u.frame.Camera.SceneRemoved
}

// follow updates a member that has a spot.
func (w *worker) follow(m *member) {
	const pace = 0.25 // at which it takes on the spot's shape and look
	c, s, p := m.posterior, m.claim.sighting, w.place(&m.prior.State)
	c.Evidence = math.Log(m.claim.ratio)
	if c.Age > 0 {
		var total, swerve float64
		w.after = w.after[:0]
		for _, r := range w.regimes(m.prior) {
			in, state := w.innovation(m.prior, &p, r, s), w.swerved(m.prior.State, r)
			weight, place := r.weight*in.density, w.place(&state)
			w.after = append(w.after, model.Hypothesis{Weight: weight, State: w.relocate(&state, &place, in.centre, in.spread)})
			total, swerve = total+weight, swerve+weight*2*r.kept*math.Sqrt(r.variance)
		}
		c.SetMixture(reduce(w.after, total, 1))
		moved := w.place(&c.State).centre
		c.Agility += pace * (min(swerve/total, math.Hypot(moved[0]-p.centre[0], moved[1]-p.centre[1])/2) - c.Agility)
	}

	share := pace
	if c.Look.SNR == 0 {
		share = 1
	}
	towards := func(from, to float64) float64 { return from + share*(to-from) }
	xx, xy, yy := c.Shape.Moments()
	toXX, toXY, toYY := s.Shape.Moments()
	c.Shape = model.ShapeOf(towards(xx, toXX), towards(xy, toXY), towards(yy, toYY))
	c.Shape.Dark = s.Shape.Dark
	c.Look = model.Look{Flux: towards(c.Look.Flux, s.Flux), SNR: towards(c.Look.SNR, s.SNR), Change: towards(c.Look.Change, s.Change), ChangeSNR: towards(c.Look.ChangeSNR, s.ChangeSNR)}

	// The pixels go on with what they show of it.
	c.Rate, m.fitted = s.Flux/max(w.frame.Noise, math.SmallestNonzeroFloat32), spot{at: s.Position}
	peak := w.settings.Faintest / math.Sqrt(w.energy)
	if height := w.height(s.Position); height > 0 {
		peak = max(peak, height*m.existence())
		if w.showsInPixels(c) {
			m.fitted.peak = height * m.existence()
		}
	}
	held := (1 - c.Look.Change) * c.Look.SNR / math.Sqrt(w.energy) // by the reference image, which may give it up
	c.Amplitude = model.Amplitude{Mean: peak, Variance: peak*peak*pace*pace + held*held, Fading: firstFading, Absent: firstAbsent}
}

// coast updates a member that has no spot, and of which the pixels can say nothing.
func (w *worker) coast(m *member, evidence float64) {
	c := m.posterior
	c.State, c.Hypotheses, c.Evidence, c.Rate = w.swerved(m.prior.State, w.regimes(m.prior)[0]), nil, evidence, 0
	m.fitted = spot{at: w.place(&c.State).centre}
}
