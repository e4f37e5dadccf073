package path

import (
	"math"
	"slices"

	"faintrack/model"
)

// Habits are what is believed of a recording's targets before any one is seen.
type Habits struct {
	// Motions begin with the simplest.
	Motions []Motion
	// Speed is the highest along each axis, and 0 along one that has one cell.
	Speed model.Pair
	// Hazard is the probability that a target in full view ends after a frame, or began with it.
	Hazard float64

	// velocities are those of some clear targets, as shares of the highest.
	velocities []model.Pair
}

// Learn returns the habits that the clear targets of a recording show. Its faint ones are taken to be like them.
func (h Habits) Learn(clear []*Path) Habits {
	// What was believed before counts for so many targets, and for so many of their frames.
	const targets, frames, mostVelocities = 3, 40, 100
	h.Motions = slices.Clone(h.Motions)
	for i := range h.Motions {
		m := &h.Motions[i]
		count := targets * math.Exp(m.Prior)
		for _, p := range clear {
			count += p.shares[i]
		}
		m.Prior = math.Log(count / (targets + float64(len(clear))))
	}
	ends, lived := h.Hazard*frames, float64(frames)
	for _, p := range clear {
		ends, lived = ends+p.ends/2, lived+float64(len(p.Points))
		if len(h.velocities) < mostVelocities {
			h.velocities = append(h.velocities, h.velocity(p))
		}
	}
	h.Hazard = max(ends/lived, h.Hazard/20)
	return h
}

func (h *Habits) velocity(p *Path) (v model.Pair) {
	for axis, a := range p.Points[len(p.Points)/2].Axes {
		v[axis] = a.V / max(h.Speed[axis], 1e-9)
	}
	return v
}

// favour is the log of how much likelier the velocity of a path is than if all were alike.
func (h *Habits) favour(p *Path) float64 {
	const spread, doubt, mostTrust = 0.22, 6, 0.85
	n, v := float64(len(h.velocities)), h.velocity(p)
	var density float64
	for _, other := range h.velocities {
		dx, dy := (v[0]-other[0])/spread, (v[1]-other[1])/spread
		density += math.Exp(-(dx*dx+dy*dy)/2) / (2 * spread * spread * n)
	}
	trust := min(n/(n+doubt), mostTrust)
	return math.Log(1 - trust + trust*density)
}
