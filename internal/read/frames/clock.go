package frames

import (
	"math"
	"slices"

	"faintrack/internal/numeric/kernel"
	"faintrack/internal/read/frames/array"
)

// Timing is when the frames were taken, by the files' own account.
type Timing struct {
	// Source says where that is from. It is empty if the files do not say.
	Source string
	// Steps counts typical steps from the first frame to each. It is nil if they are even.
	Steps []float64
	// The first frame is at Start, and a typical step takes Interval, in seconds. That is 0 if the unit is not known.
	Start, Interval float64
	// Dated says that Start is a Unix time. Seconds then has that of each frame, with none rounded to a whole step.
	Dated   bool
	Seconds []float64
}

// timingOf picks the first clock that is fine enough for the frames, or else the finest that makes sense.
func timingOf(facts array.Facts, frames int) (timing Timing, notes []string) {
	var best array.Clock
	for _, clock := range facts.Clocks {
		if len(clock.Seconds) != frames || frames < 2 {
			continue
		}
		if clock.Seconds = steady(clock); clock.Seconds == nil {
			continue
		}
		if best.Seconds == nil || clock.Resolution < best.Resolution && best.Resolution > typicalStep(best.Seconds)/1000 {
			best = clock
		}
	}
	if best.Seconds == nil {
		if facts.Interval > 0 && facts.Interval < 1e12 {
			return Timing{Source: "the interval that the file states", Interval: facts.Interval}, nil
		}
		if i := slices.IndexFunc(facts.Clocks, func(c array.Clock) bool {
			return len(c.Seconds) == frames && slices.Min(c.Seconds) != slices.Max(c.Seconds)
		}); i >= 0 {
			notes = []string{"the times in " + facts.Clocks[i].Name + " do not increase, so the frames are taken to be evenly spaced; --times gives others"}
		}
		return Timing{}, notes
	}

	timing = Timing{Source: best.Name, Start: best.Seconds[0], Interval: typicalStep(best.Seconds), Dated: best.Dated}
	if mean := (best.Seconds[frames-1] - timing.Start) / float64(frames-1); math.Abs(mean/timing.Interval-1) < 1e-3 {
		timing.Interval = mean
	}
	even := true
	for i, t := range best.Seconds {
		steps := (t - timing.Start) / timing.Interval
		if whole := math.Round(steps); math.Abs(steps-whole) < 1e-3 && (i == 0 || whole > timing.Steps[i-1]) {
			steps = whole
		}
		timing.Steps, even = append(timing.Steps, steps), even && steps == float64(i)
	}
	if even {
		timing.Steps = nil
	}
	if best.Dated {
		timing.Seconds = best.Seconds
	}
	if best.Unitless {
		timing.Interval = 0
	}
	return timing, nil
}

func stepsOf(times []float64) (steps []float64) {
	for i := 1; i < len(times); i++ {
		steps = append(steps, times[i]-times[i-1])
	}
	return steps
}

func typicalStep(times []float64) float64 {
	steps := stepsOf(times)
	slices.Sort(steps)
	return steps[(len(steps)-1)/2]
}

// steady returns the times of a clock with its flaws mended, or nil if they do not increase.
func steady(clock array.Clock) []float64 {
	times := slices.Clone(clock.Seconds)
	const day = 86400
	for i := 1; i < len(times) && clock.Daily; i++ {
		if times[i] < times[i-1]-day/2 && times[i] > times[i-1]-day {
			times[i] += day
		}
	}
	if !fillHoles(times) {
		return nil
	}
	if even := unround(times, clock.Resolution); even != nil {
		times = even
	}
	if steps := stepsOf(times); slices.Min(steps) <= 0 || slices.Max(steps) > 1e9*typicalStep(times) || math.Abs(times[0]) > 1e18 {
		return nil
	}
	return times
}

// fillHoles gives a few frames that have no time one between their neighbours'.
func fillHoles(times []float64) bool {
	var known []int
	for i, t := range times {
		if kernel.IsFinite(t) {
			known = append(known, i)
		}
	}
	if len(known) < max(2, len(times)/2) {
		return false
	}
	for i, t := range times {
		if !kernel.IsFinite(t) {
			k, _ := slices.BinarySearch(known, i)
			k = max(1, min(k, len(known)-1))
			a, b := known[k-1], known[k]
			times[i] = times[a] + (times[b]-times[a])*float64(i-a)/float64(b-a)
		}
	}
	return true
}

// unround returns times that are even between their pauses, if rounding such could have given these.
func unround(times []float64, resolution float64) []float64 {
	median := typicalStep(times)
	if !(resolution > median/1000) {
		return nil
	}
	// Each stretch without a pause has a start of its own, and all have one step.
	var stretches [][]float64
	from := 0
	for i := range times {
		if i+1 == len(times) || times[i+1]-times[i] > median+1.01*resolution || times[i+1]-times[i] > 1.9*median && median > resolution/2 && median != resolution {
			stretches, from = append(stretches, times[from:i+1]), i+1
		}
	}
	var moment, spread float64
	for _, s := range stretches {
		for i, t := range s {
			k := float64(i) - float64(len(s)-1)/2
			moment, spread = moment+k*(t-s[0]), spread+k*k
		}
	}
	step := moment / spread
	var even []float64
	for _, s := range stretches {
		start := 0.0
		for i, t := range s {
			start += (t - s[0] - float64(i)*step) / float64(len(s))
		}
		for i, t := range s {
			if even = append(even, s[0]+start+float64(i)*step); !(math.Abs(even[len(even)-1]-t) <= 0.7*resolution) {
				return nil
			}
		}
	}
	return even
}
