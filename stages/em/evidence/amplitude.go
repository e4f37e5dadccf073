package evidence

import (
	"math"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

// In each frame a target is steady, fading or absent. It learns how often it is
// each, starting from these probabilities, which count as priorFrames frames.
const (
	firstFading, leastFading = 0.1, 0.01
	firstAbsent, leastAbsent = 0.02, 0.005
	mostAbsent               = 0.6
	priorFrames              = 5
	memoryFrames             = 30

	// A fading target's amplitude scatters by this share of its level, as a
	// Swerling I target's does. The level itself drifts by the second in a frame.
	fadingScatter = 0.5
	levelDrift    = 0.03
)

// mode is one Gaussian term of the prior of the amplitude in this frame.
type mode struct {
	weight, mean float64
	// The variance is that of the target's level plus its scatter about it.
	level, scatter float64
}

// maxModes is the most that appendModes lists.
const maxModes = 3

func (m *mode) variance() float64 { return m.level + m.scatter }

// predictAmplitude carries a belief on by a frame. A newborn's mean stays 0.
func (u *Update) predictAmplitude(a model.Amplitude) model.Amplitude {
	if a.Mean == 0 || a.Absent == 0 { // a birth, or a promoted track
		a.Fading, a.Absent = firstFading, firstAbsent
	}
	if u.amplitude != nil {
		a.Mean, a.Variance = *u.amplitude, 0
	}
	a.Variance += levelDrift * a.Mean * levelDrift * a.Mean
	a.Absent = max(leastAbsent, min(mostAbsent, a.Absent))
	a.Fading = max(leastFading, min(0.98-a.Absent, a.Fading))
	return a
}

// appendModes lists the ways in which the target could be drawn. Nothing is
// known of a newborn: most are faint, but it may be as bright as the best spot.
func (u *Update) appendModes(modes []mode, a model.Amplitude, bestSNR float64) []mode {
	if a.Mean > 0 {
		return append(modes,
			mode{1 - a.Absent - a.Fading, a.Mean, a.Variance, 0},
			mode{a.Fading, a.Mean, a.Variance, fadingScatter * a.Mean * fadingScatter * a.Mean})
	}
	faintest := u.settings.Faintest
	for _, m := range [...]struct{ weight, snr, spread float64 }{
		{0.6, 1.4 * faintest, 0.2}, {0.3, 2.6 * faintest, 0.3}, {0.1, max(5*faintest, bestSNR), 0.4},
	} {
		mean := m.snr / math.Sqrt(u.energy)
		modes = append(modes, mode{m.weight * (1 - a.Absent), mean, m.spread * mean * m.spread * mean, 0})
	}
	return modes
}

// statistics are the sufficient statistics of what a frame says of the amplitude, given that
// the target was drawn.
type statistics struct {
	weight, fading     float64
	peak               float64 // in this frame
	level, levelSquare float64
}

func (l *statistics) add(other statistics, weight float64) {
	l.weight += weight * other.weight
	l.fading += weight * other.fading
	l.peak += weight * other.peak
	l.level += weight * other.level
	l.levelSquare += weight * other.levelSquare
}

// statistics turns sums over the amplitude in this frame into sums over its level.
func (m *mode) statistics(sums kernel.Sums) statistics {
	weight, gap, gain := float64(sums.Weight), float64(sums.Gap), m.level/m.variance()
	l := statistics{weight: weight, peak: max(weight*m.mean+gap, 0), level: weight*m.mean + gain*gap}
	l.levelSquare = weight*(m.mean*m.mean+m.level*(1-gain)) + 2*m.mean*gain*gap +
		gain*gain*(float64(sums.GapSquared)+m.variance()*float64(sums.Narrowing))
	if m.scatter > 0 {
		l.fading = weight
	}
	return l
}

// sums are those of one posterior of the amplitude, with a weight.
func (m *mode) sums(weight, peak, variance float64) kernel.Sums {
	gap := peak - m.mean
	return kernel.Sums{
		Weight: float32(weight), Gap: float32(weight * gap), GapSquared: float32(weight * gap * gap),
		Narrowing: float32(weight * variance / m.variance()),
	}
}

// learn returns the belief after a frame in which the target was drawn with
// weight seen.weight, and absent with weight unseen.
func (u *Update) learn(a model.Amplitude, age int, seen statistics, unseen float64) model.Amplitude {
	// A floor keeps a false track from explaining noise by fading to nothing.
	floor := u.settings.Faintest / math.Sqrt(u.energy)
	if a.Mean == 0 {
		if seen.weight == 0 {
			return model.Amplitude{}
		}
	} else {
		total, pace := seen.weight+unseen, 1/float64(priorFrames+min(age, memoryFrames))
		a.Fading += pace * (seen.fading/total - a.Fading)
		a.Absent += pace * (unseen/total - a.Absent)
		seen.add(statistics{weight: 1, level: a.Mean, levelSquare: a.Mean*a.Mean + a.Variance}, unseen)
	}
	mean := seen.level / seen.weight
	a.Mean, a.Variance = max(mean, floor), max(seen.levelSquare/seen.weight-mean*mean, 0)
	return a
}
