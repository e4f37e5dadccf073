package sensor

import (
	"slices"
	"strconv"
)

// Pace is the period of a sensor. Each change costs the tracker what it has learned, so it holds until it is far off.
type Pace struct {
	steps  []float64
	period float64
}

// Add takes the seconds between two frames, and returns the period.
func (p *Pace) Add(step float64) float64 {
	const remembered, farOff, shortest = 15, 1.5, 1e-4
	if !(step > 0) {
		return p.period
	}
	p.steps = append(p.steps[max(0, len(p.steps)+1-remembered):], max(step, shortest))
	typical := slices.Sorted(slices.Values(p.steps))[len(p.steps)/2]
	if p.period == 0 || len(p.steps) > 2 && (typical > farOff*p.period || typical < p.period/farOff) {
		p.period, _ = strconv.ParseFloat(strconv.FormatFloat(typical, 'g', 3, 64), 64) // it is a number
	}
	return p.period
}
