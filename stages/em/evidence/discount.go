package evidence

import (
	"math"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

// This file turns evidence against fresh Gaussian noise into evidence against the noise
// that ingest has measured. Where that is no worse, it changes nothing.

// discount lowers the evidence of a member that was best fitted by a spot.
func (u *Update) discount(m *member, at model.Pair, snr float64) {
	c := m.posterior
	if c.Evidence <= 0 {
		return
	}
	if c.Held && !u.observed(at) { // the edge of what the scene leaves is not to be trusted
		c.Evidence = 0
		return
	}
	if u.frame.Repeat > 0 && c.ID == 0 {
		// What repeats is itself noise, and can account for only so much: a peak of five deviations.
		const explicable = 10.5
		c.Evidence = max(c.Evidence*u.effectiveSamples(m.prior), c.Evidence-explicable*math.Sqrt(u.frame.Repeat))
	}
	// With flashes, the likelihood ratio L becomes 1/(1/L + odds).
	if odds := u.flashOdds(m.prior, at, snr); odds > 0 {
		c.Evidence = max(0, -math.Log(math.Exp(-c.Evidence)+odds))
	}
}

// observed reports whether a place is on a cell that is not missing.
func (u *Update) observed(at model.Pair) bool {
	grid, x, y := u.sensor.Grid, int(math.Round(at[0])), int(math.Round(at[1]))
	return !kernel.IsNaN(u.pixels[max(0, min(y, grid.Rows-1))*grid.Columns+max(0, min(x, grid.Columns-1))])
}

// flashRate is that of the flashes that could pass for a spot, per cell.
func (u *Update) flashRate(snr float64) float64 {
	return max(u.settings.Transients, u.frame.Flashes.Like(snr))
}

// flashOdds returns the odds that a clear spot was made by a flash and not by a target: the
// rate of such flashes, times the area over which the target's prediction spreads.
func (u *Update) flashOdds(prior *model.Bernoulli, at model.Pair, snr float64) float64 {
	// Even among many flashes, a clear spot must live to be tried in the next frame.
	const newbornRatio = 6
	rate := u.flashRate(snr)
	if rate == 0 {
		return 0
	}
	p := u.place(&prior.State)
	// The prediction is given heavy tails, for a target may swerve.
	wider := 1 + (p.peak-p.logDensity(at))/2
	area := math.Exp(-p.peak) * wider * wider * wider
	for axis, cells := range [...]int{u.sensor.Grid.Columns, u.sensor.Grid.Rows} {
		if cells == 1 { // a flash cannot miss it along this axis
			area /= math.Sqrt(2*math.Pi) * p.narrowest[axis]
		}
	}
	if prior.Age == 0 {
		return min(rate*area, 1.0/newbornRatio)
	}
	return rate * area
}

// flashShare is the probability that the best spot of an established member is a flash beside it. A spot that is too
// bright for the member is the likelier to be one.
func (u *Update) flashShare(prior *model.Bernoulli, at model.Pair, snr float64) float64 {
	if prior.Existence <= established || snr < clearSNR || prior.Amplitude.Mean == 0 {
		return 0
	}
	excess := max(1, snr/(prior.Amplitude.Mean*math.Sqrt(u.energy)))
	return 1 - 1/(1+u.flashOdds(prior, at, snr)*excess*excess)
}

// effectiveSamples is what this frame adds to the effective sample size: the share of its noise, under a component, that
// the earlier frames have not shown it already. Noise that repeats stays with the sensor, so frames j apart
// share ρ·c(j) of it, where c is the overlap of the component's two places. Then n
// frames are worth n² / (n + 2ρ Σ (n - j) c(j)) independent ones.
func (u *Update) effectiveSamples(prior *model.Bernoulli) float64 {
	const longest = 32
	grid, state := u.sensor.Grid, &prior.State
	column, row := grid.Locate(state.Position())
	x, y := u.frame.Camera.Step.Apply(column, row)
	dx := (x - column + state.Mean[model.VX]*u.sensor.Period/grid.Cell[0]) / u.sensor.PSF.Width[0]
	dy := (y - row + state.Mean[model.VY]*u.sensor.Period/grid.Cell[1]) / u.sensor.PSF.Width[1]

	var worth, before, overlaps, shared float64
	for n := 1.0; n <= min(float64(prior.Age+1), longest); n++ {
		before, worth = worth, n*n/(n+2*u.frame.Repeat*shared)
		overlaps += math.Exp(-n * n * (dx*dx + dy*dy) / 4)
		shared += overlaps
	}
	return max(0, worth-before)
}
