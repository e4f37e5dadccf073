package scene

import (
	"sync/atomic"

	"faintrack/internal/kernel"
)

// spotFrom is the matched-filter SNR from which a cell teaches the scene no more, however
// bright it is. Otherwise a slow target would sink into its own background.
const spotFrom = 3

// In a mean of fewer than young frames each counts for so much that a spot must count for less still.
const young = 8

// pace gives a still camera's scene no such patience: it is asked for with the time in which things are to fade.
func (s *Scene) pace() pace {
	frames := float32(s.settings.Frames)
	if s.settings.Follow {
		return pace{frames: frames}
	}
	return pace{frames, 1 / (frames + 1)}
}

// dampAndLearn turns what is left down where there is unrest. A share of it goes into
// the sensor's pattern, and the frame goes into the atlas with its own blur. Learning to
// undo that blur would let the finest detail grow without bound.
func (s *Scene) dampAndLearn(gain, patternShare float32) {
	columns, inverse := s.shown.columns, 1/gain
	var gaps atomic.Bool
	kernel.Rows(s.shown.rows, columns, func(from, to int) {
		damping, scratch := make([]float32, columns), make([]float32, s.unrest.damping.columns)
		toSNR := s.sign / s.unrest.usual
		for y := from; y < to; y++ {
			s.unrest.dampingAlong(damping, scratch, y)
			left, shown, weights := s.left.row(y), s.shown.row(y), s.weights.row(y)
			filtered, ground, counts := s.unrest.before.row(y), s.view.ground.cells[s.view.index(0, y):][:columns], s.view.counts.row(y)
			var offsets []float32
			if patternShare > 0 {
				offsets = s.pattern.offsets.row(y)
			}
			for x, r := range left {
				weight := float32(1)
				if snr := filtered[x] * toSNR * damping[x]; snr > spotFrom {
					if weight = spotFrom / snr; counts[x] < young {
						weight *= weight * weight
					}
				}
				if offsets != nil && r > -largest && r < largest {
					offsets[x] += patternShare * weight * r
				}
				switch value := shown[x] * inverse; {
				case value > -largest && value < largest:
					shown[x], weights[x] = value, weight
				case counts[x] > 0:
					shown[x], weights[x] = ground[x], unobserved
				default:
					shown[x], weights[x] = missing, unobserved
					gaps.Store(true)
				}
				left[x] = r * damping[x]
			}
		}
	})
	if gaps.Load() {
		s.shown.fillGaps()
	}
	if s.atlas.between() {
		s.weights.fillRim(rim, unobserved)
	}
	s.atlas.learn(s.shown, s.weights, s.pace())
}
