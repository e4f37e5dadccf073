package predict

import (
	"math"
	"slices"
	"sort"

	"faintrack/model"
)

// This file holds a birth back until it has moved, in runs that remove the scene. What the
// removal leaves stays on its ground, and a flaw of the sensor stays in its place in the frame.
// A component can hop from one leftover to the next, but only a target keeps going one way,
// leg after leg. The more leftovers there are as strong as it, the more legs it must go.

// established is the existence from which a component is taken to be on something.
const established = 0.5

// releaseMovers counts the legs of the components that are held, and lets go of those that have enough.
func (p *Predictor) releaseMovers(components []model.Bernoulli) {
	// Legs are added for each doubling of the rivals in so many squared PSF widths.
	const legsPerDoubling, area = 3, 5000
	// It takes two legs where the scene leaves this many, and a little less where it leaves fewer.
	const several = 4
	var strengths []float64 // of the rivals
	for i := range components {
		if c := &components[i]; c.Held && c.Existence > established && p.loiters(c) {
			strengths = append(strengths, p.snr(c))
		}
	}
	slices.Sort(strengths)
	fewestLegs := 1.4 + 0.6*min(1, float64(len(strengths))/several)
	width := p.sensor.PSF.Width
	perRival := area / max(4*area, float64(p.sensor.Grid.Cells())/(width[0]*width[1]))

	for i := range components {
		c := &components[i]
		if !c.Held {
			continue
		}
		if leg, seen := p.sighting(c); seen && p.advance(c, leg) {
			rivals := len(strengths) - sort.SearchFloat64s(strengths, p.snr(c)/2)
			if p.loiters(c) {
				rivals = max(0, rivals-1)
			}
			if c.Journey.Legs >= fewestLegs+legsPerDoubling*math.Log2(1+perRival*float64(rivals)) {
				c.Held, c.Journey = false, model.Journey{}
			}
		}
	}
}

// loiters reports whether a component is slow and has not gone far, or is old and has gone nowhere.
func (p *Predictor) loiters(c *model.Bernoulli) bool {
	const slow, far, old = 0.25, 3, 8 // PSF widths a period, legs, and frames
	spread := p.sensor.Spread()
	speed := math.Hypot(c.State.Mean[model.VX]/spread[0], c.State.Mean[model.VY]/spread[1]) * p.sensor.Period
	return c.Journey.Legs < far && speed < slow || c.Journey.Legs < 1 && c.Age > old
}

// sighting reports whether a component was clearly seen in the last frame, and if so how
// long a leg its position can measure, in PSF widths. If not, its journey is set back.
func (p *Predictor) sighting(c *model.Bernoulli) (leg float64, seen bool) {
	// A position is good to √2 widths over the SNR.
	const shortest, errors, longest = 0.2, 4, 2
	if c.Amplitude.Mean == 0 { // the update says nothing of single frames
		return 1, true
	}
	j, at, usual := &c.Journey, c.State.Position(), p.snr(c)
	now := usual * c.Rate / (c.Amplitude.Mean * p.sensor.PSF.Area())
	switch {
	case c.Existence <= established:
		*j = model.Journey{Ground: at, Place: at}
	case math.Abs(c.Evidence) < 0.05: // its cells were missing
	case c.Evidence < 0 || now < min(usual/2, bright):
		j.Legs = max(min(j.Legs, 0), j.Legs-1)
	case c.Evidence < 1:
		j.Ground = at
	case j.Broad:
		return longest, true
	default:
		return min(shortest+errors/max(usual, now), longest), true
	}
	return 0, false
}

// advance brings a component's journey up to date, and reports whether it has clearly left
// its place in the frame.
func (p *Predictor) advance(c *model.Bernoulli, leg float64) (away bool) {
	const (
		straight = 0.3 // the least cosine of the angle between two legs
		// In legs: the most that a first move counts for, what each frame costs, and the most that is owed.
		longestHop, toll, debt = 1.5, 0.08, 1
		// The spot of a flaw wanders by up to this many PSF widths.
		wander = 0.7
	)
	j, at, spread := &c.Journey, c.State.Position(), p.sensor.Spread()
	since := func(from model.Pair) (way model.Pair, length float64) {
		way = model.Pair{(at[0] - from[0]) / spread[0], (at[1] - from[1]) / spread[1]}
		return way, math.Hypot(way[0], way[1])
	}
	j.Legs = max(-debt, j.Legs-toll)
	if way, length := since(j.Ground); length > leg {
		if way[0]*j.Heading[0]+way[1]*j.Heading[1] < straight*length {
			j.Legs = min(j.Legs, 0)
		}
		// One frame's move may be a hop, but each further one in line counts for more.
		legs := min(length/leg, max(longestHop, j.Legs))
		j.Ground, j.Heading, j.Legs = at, model.Pair{way[0] / length, way[1] / length}, j.Legs+legs
	}
	_, length := since(j.Place)
	return length > wander+leg
}

// snr is that of the matched filter, or 0 under an update that learns no amplitudes.
func (p *Predictor) snr(c *model.Bernoulli) float64 {
	return c.Amplitude.Mean * math.Sqrt(p.sensor.Energy())
}
