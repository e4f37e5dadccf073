package predict

import (
	"math"

	"faintrack/model"
)

// This file holds a birth back until it has moved, in runs that remove the scene. What the
// removal leaves stays on its ground, and a flaw of the sensor stays in its place in the frame.

// The order of a component's anchors.
const (
	onGround = iota
	inFrame
)

func hold(c *model.Bernoulli) {
	c.Held, c.Anchors = true, [2]model.Pair{c.State.Position(), c.State.Position()}
}

// releaseIfMoved lets go of a component that is further from both anchors than errors in
// its position could put it. It must have been seen there.
func (p *Predictor) releaseIfMoved(c *model.Bernoulli) {
	// In PSF widths: a position is good to √2 of them over the SNR, and what is left of a
	// star can wander by most of one.
	const least, errors, most = 0.8, 6 * math.Sqrt2, 4
	if !c.Held || c.Evidence < 0 {
		return
	}
	needed, at, spread := min(least+errors/max(p.snr(c), 1), most), c.State.Position(), p.sensor.Spread()
	for _, anchor := range c.Anchors {
		if math.Hypot((at[0]-anchor[0])/spread[0], (at[1]-anchor[1])/spread[1]) < needed {
			return
		}
	}
	c.Held, c.Anchors = false, [2]model.Pair{}
}

// snr is that of the matched filter, or 0 under an update that learns no amplitudes.
func (p *Predictor) snr(c *model.Bernoulli) float64 {
	return c.Amplitude.Mean * math.Sqrt(p.sensor.Energy())
}
