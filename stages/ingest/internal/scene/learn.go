package scene

import (
	"sync/atomic"

	"faintrack/internal/kernel"
)

const (
	// spotFrom is the matched-filter SNR from which a cell teaches the scene no more, however
	// bright it is. Otherwise a slow target would sink into its own background.
	spotFrom = 3
	// In a mean of fewer than young frames each counts for so much that a spot must count for less still.
	young = 8
)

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
func (s *Scene) dampAndLearn(frame plane, gain, patternShare float32) {
	var gaps atomic.Bool
	kernel.Rows(frame.rows, frame.columns, func(from, to int) {
		dampings, counts := s.unrest.newDampings(), make([]float32, frame.columns)
		for y := from; y < to; y++ {
			left, shown, weights, damping := s.left.row(y), s.shown.row(y), s.weights.row(y), dampings.along(y)
			kernel.Flatten(shown, s.pattern.subtract(shown, frame.row(y), y), s.shading.surface.Row(y))
			kernel.Scale(shown, 1/gain)

			s.atlas.countsAlong(counts, y)
			kernel.Shun(weights, s.unrest.before.row(y), damping, counts, s.sign/s.unrest.usual/spotFrom, young)
			if patternShare > 0 {
				kernel.Accumulate(s.pattern.offsets.row(y), left, weights, patternShare)
			}
			kernel.Product(left, damping)
			if s.skipMissing(y, counts) {
				gaps.Store(true)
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

// skipMissing gives the missing cells of a row no weight, and for the sake of their neighbours
// the value that the atlas has for them. It reports whether it had none for some.
func (s *Scene) skipMissing(y int, counts []float32) (gaps bool) {
	shown, weights := s.shown.row(y), s.weights.row(y)
	if !kernel.IsNaN(kernel.Sum(shown)) && kernel.Outside(shown, -largest, largest) == len(shown) {
		return false
	}
	for x, v := range shown {
		if v > -largest && v < largest {
			continue
		}
		if shown[x], weights[x] = s.view.ground.cells[s.view.index(x, y)], unobserved; counts[x] == 0 {
			shown[x], gaps = missing, true
		}
	}
	return gaps
}
