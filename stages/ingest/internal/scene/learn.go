package scene

import (
	"sync/atomic"

	"faintrack/internal/kernel"
)

// A cell teaches the scene in full up to the first matched-filter SNR, and hardly at all from
// the second. Otherwise a slow target would sink into its own background.
const spotFrom, spotAt = 2, 4

// pace is slower for what looks like a target, but that too fades in the end if it stays. A
// still camera's scene is asked for with the time in which things are to fade.
func (s *Scene) pace() pace {
	const patience = 10
	frames := float32(s.settings.Frames)
	if s.settings.Follow {
		return pace{frames, 1 / (patience * (frames + 1))}
	}
	return pace{frames, 1 / (frames + 1)}
}

// dampAndLearn turns what is left down where there is unrest. The rest of the residual
// goes into the atlas, and a share of it into the sensor's pattern.
func (s *Scene) dampAndLearn(gain, patternShare float32) {
	const leastWeight = 0.1 // in the pattern
	columns, inverse := s.residual.columns, 1/gain
	var gaps atomic.Bool
	kernel.Rows(s.residual.rows, columns, func(from, to int) {
		damping, scratch := make([]float32, columns), make([]float32, s.unrest.damping.columns)
		toSNR := s.sign / s.unrest.usual
		for y := from; y < to; y++ {
			s.unrest.dampingAlong(damping, scratch, y)
			left, residual, weights := s.left[y*columns:][:columns], s.residual.row(y), s.weights.row(y)
			filtered, ground, counts := s.unrest.before.row(y), s.view.ground.cells[s.view.index(0, y):][:columns], s.view.counts.row(y)
			var offsets []float32
			if patternShare > 0 {
				offsets = s.pattern.offsets.row(y)
			}
			for x, r := range residual {
				left[x] *= damping[x]
				weight := float32(1)
				if snr := filtered[x] * toSNR * damping[x]; snr > spotFrom {
					weight = max(0, (spotAt-snr)/(spotAt-spotFrom))
				}
				// From here on the residual is the frame, as the atlas would hold it.
				switch shown := ground[x] + r*inverse; {
				case shown > -largest && shown < largest:
					residual[x], weights[x] = shown, weight
					if offsets != nil && counts[x] > 0 {
						offsets[x] += patternShare * (leastWeight + (1-leastWeight)*weight) * r
					}
				case counts[x] > 0:
					residual[x], weights[x] = ground[x], unobserved
				default:
					residual[x], weights[x] = missing, unobserved
					gaps.Store(true)
				}
			}
		}
	})
	if gaps.Load() {
		s.residual.fillGaps()
	}
	s.atlas.learn(s.residual, s.weights, s.pace())
}
