package scene

import (
	"math"
	"slices"
	"sync/atomic"

	"faintrack/internal/numeric/kernel"
)

const (
	// spotFrom is the matched-filter SNR from which a cell teaches the scene no more, however
	// bright it is. Otherwise a slow target would sink into its own background.
	spotFrom = 3
	// In a mean of fewer than young frames each counts for so much that a spot must count for less
	// still. A trough there may be where a target was at first, and counts in full.
	young = 8
)

// pace lets even a spot into a still camera's scene at the usual rate, since that scene is asked
// for with the time in which things are to fade.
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
		var shunned []int // the cells of a row that have less than full weight
		for y := from; y < to; y++ {
			left, shown, weights, damping := s.left.row(y), s.shown.row(y), s.weights.row(y), dampings.along(y)
			kernel.Flatten(shown, s.withoutFlaws(shown, frame, y), s.shading.surface.Row(y))
			if gain != 1 {
				kernel.Scale(shown, 1/gain)
			}

			s.atlas.countsAlong(counts, y)
			kernel.Shun(weights, s.unrest.before.row(y), damping, counts, s.sign/s.unrest.usual/spotFrom, young)
			shunned = slices.AppendSeq(shunned[:0], kernel.AllOutside(weights, 1, 1))
			s.learnBlots(weights, shunned, patternShare, y)
			s.learnFaults(weights, shunned, gain, y)
			if patternShare > 0 {
				kernel.Accumulate(s.pattern.offsets.row(y), left, weights, patternShare)
			}
			kernel.Product(left, damping)
			s.hideDrowned(damping, y)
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

// learnBlots gives full weight to the cells of a row that stand out only as part of something
// far wider than a target. Such is the shadow of dust, so the pattern takes more of it too.
func (s *Scene) learnBlots(weights []float32, shunned []int, patternShare float32, y int) {
	const least, usual, more = 0.3, 0.45, 2 // the first two are shares of a cell's height that are left around it
	filtered, away := s.unrest.before, 4*s.view.spacing
	above, here, below := filtered.row(clamp(y-away, filtered.rows)), filtered.row(y), filtered.row(clamp(y+away, filtered.rows))
	for _, x := range shunned {
		left, right := here[clamp(x-away, len(here))], here[clamp(x+away, len(here))]
		// Beside a target the frame is far higher on one side, and beside a blot it is not.
		if own := here[x]; max(min(left/own, right/own), min(above[x]/own, below[x]/own)) > least && (left+right+above[x]+below[x])/own > 4*usual {
			if r := s.left.row(y)[x]; patternShare > 0 && !kernel.IsNaN(r) {
				s.pattern.offsets.row(y)[x] += more * patternShare * r
			}
			weights[x] = 1
		}
	}
}

// learnFaults gives full weight to the spots of a row that are faults of the atlas, and no
// targets. Such a spot fills a hollow, where dust or a cold pixel once lay over the ground, or
// is a small part of a star.
func (s *Scene) learnFaults(weights []float32, shunned []int, gain float32, y int) {
	// A hollow is at least this deep, and a star this high, for the size of the spot.
	const hollow, star = 0.4, 3
	g, filtered, toPeak := s.view.ground.cells, s.unrest.before.row(y), float32(1/math.Sqrt(s.sensor.Energy()))
	across := 3 * s.view.spacing
	down := across * s.view.ground.columns
	for _, x := range shunned {
		i, spot := s.view.index(x, y), s.sign*filtered[x]*toPeak/gain
		// It is no valley, ridge or slope if the ground bends one way along both axes.
		bendX, bendY := s.sign*((g[i-across]+g[i+across])/2-g[i]), s.sign*((g[i-down]+g[i+down])/2-g[i])
		if depth, height := min(bendX, bendY), -max(bendX, bendY); spot > 0 && depth > hollow*spot || max(depth, height) > star*max(spot, -spot) {
			weights[x] = 1
		}
	}
}

// hideDrowned makes missing the cells of a row that are so damped that a target could not show
// in them, unless one does. A track then coasts over a star, where it would be taken to have ended.
func (s *Scene) hideDrowned(damping []float32, y int) {
	const drowned, shows = 0.3, 2
	left, filtered, toSNR := s.left.row(y), s.unrest.before.row(y), s.sign/s.unrest.usual
	for x := range kernel.AllOutside(damping, drowned, largest) {
		if filtered[x]*toSNR*damping[x] < shows {
			left[x] = missing
		}
	}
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
