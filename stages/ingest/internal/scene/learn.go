package scene

import (
	"math"
	"slices"
	"sync/atomic"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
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

// Weigh returns what Subtract has left, turned down where the variance map is high. A share of it goes into the sensor's
// pattern, but none of what lies under some spots of the foreground, which are in cells.
func (s *Scene) Weigh(foreground []model.Spot) model.Pixels {
	if s.frame.cells == nil {
		return s.left.cells
	}
	frame, gain, patternShare := s.frame, s.gain, s.pattern.pace(s.camera.pose)
	var gaps atomic.Bool
	kernel.Rows(frame.rows, frame.columns, func(from, to int) {
		rows, counts := s.variances.newWeightRows(), make([]float32, frame.columns)
		var lessened []int // the cells of a row that have less than full weight
		for y := from; y < to; y++ {
			left, shown, robust, weights := s.left.row(y), s.shown.row(y), s.robust.row(y), rows.along(y)
			kernel.Flatten(shown, frame.row(y), s.shading.surface.Row(y))
			if gain != 1 {
				kernel.Scale(shown, 1/gain)
			}

			s.reference.countsAlong(counts, y)
			kernel.RobustWeights(robust, s.variances.before.row(y), weights, counts, s.sign/s.variances.usual/spotFrom, young)
			lessened = slices.AppendSeq(lessened[:0], kernel.AllOutside(robust, 1, 1))
			s.learnBlots(robust, lessened, patternShare, y)
			s.learnFaults(robust, lessened, gain, y)
			for _, spot := range foreground {
				kernel.Fill(under(robust, spot, y), 0)
			}
			if patternShare > 0 {
				kernel.Accumulate(s.pattern.offsets.row(y), left, robust, patternShare)
			}
			kernel.Product(left, weights)
			s.hideDrowned(weights, y)
			if s.skipMissing(y, counts) {
				gaps.Store(true)
			}
		}
	})
	if gaps.Load() {
		s.shown.fillGaps()
	}
	return s.left.cells
}

// Learn takes the frame that was last weighed into the reference image, with its own blur. Learning to undo that would let the
// finest detail grow without bound. It leaves out the foreground and some peaks, and forgets the ground under some ghosts.
func (s *Scene) Learn(peaks, ghosts []model.Spot) {
	if s.frame.cells == nil {
		return
	}
	for _, peak := range peaks {
		x, y := clamp(int(peak.Position[0]+0.5), s.frame.columns), clamp(int(peak.Position[1]+0.5), s.frame.rows)
		if s.robust.row(y)[x] < 1 { // else it is a fault of the reference image
			s.robust.eachUnder(peak, func(weight float32) float32 { return min(weight, 0) })
		}
	}
	for _, ghost := range ghosts {
		s.robust.eachUnder(ghost, func(weight float32) float32 { return float32(math.Ceil(float64(weight))) })
		ghost.Position[0], ghost.Position[1] = s.reference.onto.Apply(ghost.Position[0], ghost.Position[1])
		s.reference.counts.eachUnder(ghost, func(count float32) float32 { return min(count, 1) })
	}
	if s.worth < 1 {
		kernel.Scale(s.robust.cells, s.worth)
	}
	if s.reference.between() {
		s.robust.fillRim(rim, unobserved)
	}
	s.reference.learn(s.shown, s.robust, s.pace())
}

// eachUnder changes the cells under a spot.
func (p plane) eachUnder(spot model.Spot, change func(float32) float32) {
	reach := footprint * (spot.Shape.Length + 1)
	for y := max(0, int(spot.Position[1]-reach)); y < p.rows && float64(y) < spot.Position[1]+reach; y++ {
		cells := under(p.row(y), spot, y)
		for x, v := range cells {
			cells[x] = change(v)
		}
	}
}

// footprint is how far a spot reaches, in its sigmas.
const footprint = 3

// under returns the cells of row y that lie under a spot.
func under(row []float32, spot model.Spot, y int) []float32 {
	from, to := spot.Shape.Blurred(1).Chord(float64(y)-spot.Position[1], footprint)
	cell := func(offset float64) int { return clamp(int(math.Ceil(spot.Position[0]+offset)), len(row)+1) }
	return row[cell(from):cell(to)]
}

// learnBlots gives full weight to the cells of a row that stand out only as part of something
// far wider than a target. Such is the shadow of dust, so the pattern takes more of it too.
func (s *Scene) learnBlots(robust []float32, lessened []int, patternShare float32, y int) {
	const least, usual, more = 0.3, 0.45, 2 // the first two are shares of a cell's height that are left around it
	filtered, away := s.variances.before, 4*s.view.spacing
	above, here, below := filtered.row(clamp(y-away, filtered.rows)), filtered.row(y), filtered.row(clamp(y+away, filtered.rows))
	for _, x := range lessened {
		left, right := here[clamp(x-away, len(here))], here[clamp(x+away, len(here))]
		// Beside a target the frame is far higher on one side, and beside a blot it is not.
		if own := here[x]; max(min(left/own, right/own), min(above[x]/own, below[x]/own)) > least && (left+right+above[x]+below[x])/own > 4*usual {
			if r := s.left.row(y)[x]; patternShare > 0 && !kernel.IsNaN(r) {
				s.pattern.offsets.row(y)[x] += more * patternShare * r
			}
			robust[x] = 1
		}
	}
}

// learnFaults gives full weight to the spots of a row that are faults of the reference image, and no
// targets. Such a spot fills a hollow, where dust or a cold pixel once lay over the ground, or
// is a small part of a star.
func (s *Scene) learnFaults(robust []float32, lessened []int, gain float32, y int) {
	// A hollow is at least this deep, and a star this high, for the size of the spot.
	const hollow, star = 0.4, 3
	g, filtered, toPeak := s.view.ground.cells, s.variances.before.row(y), float32(1/math.Sqrt(s.sensor.Energy()))
	across := 3 * s.view.spacing
	down := across * s.view.ground.columns
	for _, x := range lessened {
		i, spot := s.view.index(x, y), s.sign*filtered[x]*toPeak/gain
		// It is no valley, ridge or slope if the ground bends one way along both axes.
		bendX, bendY := s.sign*((g[i-across]+g[i+across])/2-g[i]), s.sign*((g[i-down]+g[i+down])/2-g[i])
		if depth, height := min(bendX, bendY), -max(bendX, bendY); spot > 0 && depth > hollow*spot || max(depth, height) > star*max(spot, -spot) {
			robust[x] = 1
		}
	}
}

// hideDrowned makes missing the cells of a row that are weighted so low that a target could not show
// in them, unless one does. A track then coasts over a star, where it would be taken to have ended.
func (s *Scene) hideDrowned(weights []float32, y int) {
	const drowned, shows = 0.3, 2
	left, filtered, toSNR := s.left.row(y), s.variances.before.row(y), s.sign/s.variances.usual
	for x := range kernel.AllOutside(weights, drowned, largest) {
		if filtered[x]*toSNR*weights[x] < shows {
			left[x] = missing
		}
	}
}

// skipMissing gives the missing cells of a row no weight, and for the sake of their neighbours
// the value that the reference image has for them. It reports whether it had none for some.
func (s *Scene) skipMissing(y int, counts []float32) (gaps bool) {
	shown, robust := s.shown.row(y), s.robust.row(y)
	if !kernel.IsNaN(kernel.Sum(shown)) && kernel.Outside(shown, -largest, largest) == len(shown) {
		return false
	}
	for x, v := range shown {
		if v > -largest && v < largest {
			continue
		}
		if shown[x], robust[x] = s.view.ground.cells[s.view.index(x, y)], unobserved; counts[x] == 0 {
			shown[x], gaps = missing, true
		}
	}
	return gaps
}
