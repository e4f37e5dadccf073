package learn

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"faintrack/model"
)

// kinds numbers those of motion, for the memory.
var kinds = []string{"", model.ConstantVelocity, model.RandomWalk, model.Manoeuvring}

// steps are two in a row of one spot, in cells a period, with the variance of its place.
type steps struct {
	first, second model.Pair
	variance      float64
}

// addSteps takes those of the spots that are each other's nearest in the last three frames.
func (l *Learner) addSteps() {
	const kept = 512
	if len(l.recent) < 3 {
		return
	}
	three := l.recent[len(l.recent)-3:]
	middle := three[1].movers
	step := func(m *mark, other glimpse) (step model.Pair, ok bool) {
		partner, _ := m.nearest(other.movers)
		if partner == nil {
			return step, false
		}
		back, _ := partner.nearest(middle)
		periods := (other.time - three[1].time) / l.sensor.Period
		return model.Pair{(partner.at[0] - m.at[0]) / periods, (partner.at[1] - m.at[1]) / periods}, back == m && math.Abs(periods) > 0
	}
	for i := range min(len(middle), mostAsked) {
		first, from := step(&middle[i], three[0])
		if second, to := step(&middle[i], three[2]); from && to {
			l.steps = append(l.steps, steps{first, second, middle[i].variance()})
		}
	}
	l.steps = latest(l.steps, kept)
}

// The mixture has a diffusive and a directed term for each of so many sizes of step, from the least up by factors of √2.
const sizes, leastStep = 15, 0.125

func stepSize(k int) float64 { return leastStep * math.Exp2(float64(k)/2) }

// density is that of two steps whose size has a variance along each axis, and which are correlated.
func (s *steps) density(variance, correlation float64) float64 {
	own, shared := variance+2*s.variance, correlation*variance-s.variance
	det, exponent := own*own-shared*shared, 0.0
	for axis, a := range s.first {
		b := s.second[axis]
		exponent += (own*(a*a+b*b) - 2*shared*a*b) / det / 2
	}
	return math.Exp(-exponent) / det
}

// chooseMotion finds the weights of the mixture by expectation-maximisation (Laird, 1978). Spots that were wrongly
// paired look like very long diffusive steps, so the median of those counts, and nearly the longest directed one.
func (l *Learner) chooseMotion() {
	const fewest, rounds, persistence = 12, 30, 0.995
	if len(l.steps) < fewest {
		return
	}
	densities := make([][2 * sizes]float64, len(l.steps))
	for i := range l.steps {
		for k := range sizes {
			variance := stepSize(k) * stepSize(k)
			densities[i][k], densities[i][sizes+k] = l.steps[i].density(variance, 0)+1e-300, l.steps[i].density(variance, persistence)
		}
	}
	var weights, shares [2 * sizes]float64
	floats.AddConst(1, weights[:])
	for range rounds {
		var next [2 * sizes]float64
		for i := range densities {
			floats.MulTo(shares[:], weights[:], densities[i][:])
			floats.AddScaled(next[:], 1/(floats.Sum(shares[:])+1e-300), shares[:])
		}
		weights = next
	}

	// A directed step that diffusion could have made needs no model of its own.
	const usualSpeed, apart = 2, 2
	diffusive, directed := weights[:sizes], weights[sizes:]
	walk := quantile(diffusive, 0.5)
	walkers, runners := floats.Sum(diffusive)/float64(len(l.steps)), floats.Sum(directed[min(walk+apart, sizes):])/float64(len(l.steps))
	most, few := 0.5, 0.15
	switch l.learned.Motion { // it takes more to change a choice
	case model.RandomWalk:
		most, few = 0.3, 0.25
	case model.ConstantVelocity:
		most = 0.7
	}
	kind, speed := model.ConstantVelocity, float64(usualSpeed)
	if floats.Sum(directed) >= fewest/2 && (!l.learned.Scene || walkers < few) {
		speed = max(speed, 2*stepSize(quantile(directed, 0.8)))
	}
	switch {
	case l.learned.Scene || walkers < most: // what the scene leaves would pass for diffusion
	case runners < few:
		kind, speed = model.RandomWalk, 2*stepSize(walk+1)
	default:
		kind = model.Manoeuvring
	}
	if speed = math.Round(100*speed) / 100; kind != l.learned.Motion || l.differs(speed, l.learned.Speed, 1.2, 1.5) {
		l.learned.Motion, l.learned.Speed = kind, speed
	}
}

// quantile returns the number of the size that has a share of some weights at or below it.
func quantile(weights []float64, share float64) int {
	k, left := 0, share*floats.Sum(weights)-weights[0]
	for ; left > 0 && k < sizes-1; left -= weights[k] {
		k++
	}
	return k
}
