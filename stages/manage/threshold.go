package manage

import (
	"math"
	"math/bits"

	"faintrack/internal/numeric/cluster"
	"faintrack/model"
)

// ThresholdSettings are the rules of the TH-PHPMHT.
type ThresholdSettings struct {
	// A frame is a hit if the SNR is above Confirm. Below Terminate a component
	// is deleted. Both are in decibels.
	Confirm   float64 `yaml:"confirm"`
	Terminate float64 `yaml:"terminate"`
	// A component is confirmed by Hits in a Window of frames, and deleted by
	// Misses in a row.
	Hits   int `yaml:"hits" min:"1" max:"30"`
	Window int `yaml:"window" min:"1" max:"30"`
	Misses int `yaml:"misses" min:"1" max:"30"`
	// Separation is the distance, in PSF widths, within which an unconfirmed
	// component is a duplicate of an older one.
	Separation float64 `yaml:"separation" min:"0"`
	// Forgetting is η, the number of frames over which a rate is remembered.
	Forgetting float64 `yaml:"forgetting" min:"0.1"`
}

// historyMask covers the bits of a Memo. Bit k says that the frame k back was a hit.
const historyMask = 1<<30 - 1

type threshold struct {
	settings ThresholdSettings
	// power returns a component's SNR as a ratio.
	power     func(c *model.Bernoulli, clutter float64) float64
	exclusion model.Pair
}

// ByThreshold returns the manager of the TH-PHPMHT. A component's SNR is its
// intensity over the clutter's in the cell under it, and what it reports as
// existence is the share of hits in the window.
func ByThreshold(settings ThresholdSettings, sensor model.Sensor) Manager {
	width := sensor.PSF.Width
	peakShare := math.Erf(0.5/width[0]/math.Sqrt2) * math.Erf(0.5/width[1]/math.Sqrt2)
	return newThreshold(settings, sensor, func(c *model.Bernoulli, clutter float64) float64 { return peakShare * c.Rate / clutter })
}

// ByPeakThreshold is ByThreshold for the updates that fit amplitudes. They have no clutter, so 0 dB is a spot that the
// matched filter sees at three deviations of the noise.
func ByPeakThreshold(settings ThresholdSettings, sensor model.Sensor) Manager {
	area := sensor.PSF.Area()
	return newThreshold(settings, sensor, func(c *model.Bernoulli, _ float64) float64 {
		peak := max(0, c.Rate) / area
		return peak * peak * area / 2 / (3 * 3) // the squares of a Gaussian sum to half its area
	})
}

func newThreshold(settings ThresholdSettings, sensor model.Sensor, power func(*model.Bernoulli, float64) float64) Manager {
	spread := sensor.Spread()
	return threshold{settings, power, model.Pair{settings.Separation * spread[0], settings.Separation * spread[1]}}
}

func (m threshold) Step(posterior model.Posterior) model.Tracks {
	s := m.settings
	older := cluster.NewPoints(m.exclusion, len(posterior.Components)) // components are listed oldest first
	return review(posterior, func(c *model.Bernoulli) bool {
		snr := 10 * math.Log10(m.power(c, posterior.Clutter))
		c.Memo = c.Memo << 1 & historyMask
		if snr > s.Confirm {
			c.Memo |= 1
		}
		hits := bits.OnesCount(uint(c.Memo & (1<<s.Window - 1)))
		faded := c.Age+1 >= s.Misses && c.Memo&(1<<s.Misses-1) == 0
		duplicate := !c.Confirmed && older.Reaches(c.State.Position())
		if !(snr >= s.Terminate) || faded || duplicate {
			return false
		}
		older.Add(c.ID, c.State.Position())
		c.Confirmed = c.Confirmed || hits >= s.Hits
		c.Existence = float64(hits) / float64(s.Window)
		forget(c, s.Forgetting)
		return true
	})
}

type known struct{ forgetting float64 }

// Known returns the manager of the PHPMHT, which takes every component for a target.
func Known(settings ThresholdSettings) Manager { return known{settings.Forgetting} }

func (m known) Step(posterior model.Posterior) model.Tracks {
	return review(posterior, func(c *model.Bernoulli) bool {
		c.Confirmed, c.Existence = true, 1
		forget(c, m.forgetting)
		return true
	})
}

// forget widens the rate's posterior into the next frame's prior, with the same mean.
func forget(c *model.Bernoulli, frames float64) {
	factor := math.Exp(-1 / frames)
	c.RateBelief = model.Gamma{Shape: factor * c.RateBelief.Shape, InverseScale: factor * c.RateBelief.InverseScale}
}
