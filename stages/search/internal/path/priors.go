package path

import (
	"math"
	"slices"

	"faintrack/internal/infer/smooth"
	"faintrack/model"
)

// Motion is a way in which a target may move, with the log of the probability that it does.
type Motion struct {
	smooth.Motion
	Prior float64
}

// Priors are the empirical priors: what is believed of a recording's targets before any one is seen.
type Priors struct {
	// Motions begin with the simplest.
	Motions []Motion
	// Speed is the highest along each axis, and 0 along one that has one cell.
	Speed model.Pair
	// Hazard is the probability that a target in full view ends after a frame, or began with it.
	Hazard float64

	examples []example
}

// example is what a clear target was like: its velocity as a share of the highest, and the log of its amplitude.
type example struct {
	velocity   model.Pair
	brightness float64
}

// Learn returns the priors that the clear targets of a recording show. Its faint ones are taken to be like them.
func (h Priors) Learn(clear []*Path) Priors {
	// What was believed before counts for so many targets, and for so many of their frames.
	const targets, frames, mostExamples = 3, 40, 100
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
	}
	for k, n := 0, min(len(clear), mostExamples); k < n; k++ {
		h.examples = append(h.examples, h.example(clear[k*len(clear)/n]))
	}
	h.Hazard = max(ends/lived, h.Hazard/20)
	return h
}

func (h *Priors) example(p *Path) example {
	e := example{brightness: math.Log(p.Amplitude)}
	for axis, a := range p.Points[len(p.Points)/2].Belief {
		e.velocity[axis] = a.V / max(h.Speed[axis], 1e-9)
	}
	return e
}

// favour is the log of how much likelier the examples make the velocity and the amplitude of a path.
func (h *Priors) favour(p *Path) float64 {
	const spread, doubt, mostTrust = 0.22, 6, 0.85
	const dimmer = 0.1 // than the clear targets, since those are the lucky ones
	n, e := float64(len(h.examples)), h.example(p)
	var velocity, brightness float64
	for _, other := range h.examples {
		dx, dy := (e.velocity[0]-other.velocity[0])/spread, (e.velocity[1]-other.velocity[1])/spread
		velocity += math.Exp(-(dx*dx+dy*dy)/2) / (2 * spread * spread * n)
		d := (e.brightness + dimmer - other.brightness) / spread
		brightness += math.Exp(-d*d/2) * min(p.Amplitude, bright) / (spread * n)
	}
	trust := min(n/(n+doubt), mostTrust)
	return math.Log((1 - trust + trust*velocity) * (1 - trust + trust*brightness))
}
