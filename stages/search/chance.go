package search

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sort"

	"faintrack/model"
	"faintrack/stages/search/internal/cube"
)

// chance says how many paths of some merit the recording's noise gives.
type chance struct {
	// merits are those found in so many shuffles of the frames, highest first.
	merits   []float64
	shuffles int
	// allowed is the number of false paths to let through.
	allowed float64
	// least is the lowest merit that was looked for.
	least float64
	// Above the merit from, of which there are count in a recording, they become e times rarer with each scale.
	from, count, scale float64
}

// slow is the span, in widths, of what would outlast a shuffle.
const slow = 6

// byChance reports whether a path of the shuffled frames is noise, and not a flaw or made of targets that were missed.
func (c *candidate) byChance(sure float64) bool {
	const beyondChance = 60
	return !math.IsInf(c.merit, -1) && (c.merit < sure || c.span >= slow && c.merit < sure+beyondChance)
}

// calibrate searches the frames in shuffled orders, with all but the targets put back into them.
func (j *job) calibrate(ctx context.Context, c *cube.Cube, frames []model.FrameInfo, found []candidate) (chance, error) {
	const enough = 1500 // paths
	threshold, f := j.plan(c.Bounds).Threshold, j.fitter(c)
	doubtful := slices.DeleteFunc(slices.Clone(found), func(one candidate) bool {
		return one.merit > sureScore(threshold) || one.span < slow
	})
	shuffles := max(1, min(enough/(len(found)+1), j.shuffles))
	j.advance(float64(j.shuffles-shuffles) * j.pass)
	for _, one := range doubtful {
		f.Restore(one.Path)
	}
	defer func() {
		for _, one := range doubtful {
			f.Remove(one.Path)
		}
	}()
	frames = slices.Clone(frames)
	for k := range frames {
		frames[k].Repeat = 0
	}
	var odds chance
	var merits []float64
	for shuffle := range shuffles {
		if shuffle > 0 && j.Plant == 0 && odds.settles(found) {
			j.advance(float64(shuffles-shuffle) * j.pass)
			break
		}
		shuffled := c.Shuffled(uint64(shuffle))
		paths, err := j.find(ctx, shuffled, frames)
		if err != nil {
			return chance{}, err
		}
		f := j.fitter(shuffled)
		for _, one := range paths {
			f.Restore(one.Path)
			if one.byChance(sureScore(threshold)) {
				merits = append(merits, one.merit)
			}
		}
		odds = newChance(merits, shuffle+1, leastScore(threshold))
		odds.allowed = j.allowance(found, threshold, odds)
	}
	return odds, nil
}

// settles reports whether every candidate is so far from the limit that more shuffles would not take it across.
func (c chance) settles(found []candidate) bool {
	// One shuffle may misjudge the rate by a factor, and by a power of that beyond the merits that it has seen.
	const doubt, extrapolated = 4, 5
	margin := math.Pow(doubt, 1/math.Sqrt(float64(c.shuffles)))
	return !slices.ContainsFunc(found, func(one candidate) bool {
		expected := c.expected(one.merit)
		return expected > c.allowed/math.Pow(margin, extrapolated) && expected < c.allowed*margin
	})
}

// newChance fits a tail to the highest merits, none of which was looked for below least.
func newChance(merits []float64, shuffles int, least float64) chance {
	// Log odds have a tail of the scale 1 in the noise for which they were worked out. That counts as so many merits.
	const highest, belief = 24, 24
	slices.SortFunc(merits, func(a, b float64) int { return cmp.Compare(b, a) })
	c, n := chance{merits: merits, shuffles: shuffles, least: least, from: least}, sort.Search(len(merits), func(i int) bool { return merits[i] <= least })
	if n > highest {
		n, c.from = highest, merits[highest]
	}
	var excess float64
	for _, merit := range merits[:n] {
		excess += merit - c.from
	}
	c.count, c.scale = (float64(n)+1)/float64(shuffles), max(1, (excess+belief)/(float64(n)+belief))
	return c
}

// expected returns the number of false paths of at least a merit in the recording.
func (c chance) expected(merit float64) float64 {
	seen := float64(sort.Search(len(c.merits), func(i int) bool { return c.merits[i] < merit }))
	if merit < c.least {
		return math.Inf(1)
	}
	if merit < c.from {
		return max(c.count, seen/float64(c.shuffles))
	}
	// A tail that is longer than the fitted one shows in the count itself, once that is beyond doubt.
	return max(c.count*math.Exp((c.from-merit)/c.scale), (seen-1.5*math.Sqrt(seen))/float64(c.shuffles))
}

// allowance returns the number of false targets to expect. Unless that was asked for, it is lowered where
// no clear targets are near the limit, since a path at the limit is then almost surely noise.
func (j *job) allowance(found []candidate, threshold float64, odds chance) float64 {
	const near, enough, doubtful = 20, 4, 0.03 // in merit; targets; false ones
	clear, faint := float64(j.Known), 0.0
	for _, one := range found {
		if above := one.merit - sureScore(threshold); above > 0 && odds.expected(one.merit) < doubtful {
			if clear++; above < near {
				faint++
			}
		}
	}
	return cmp.Or(j.Share, 1) * cmp.Or(j.False, usualFalse*min(1, faint/enough+0.4/(2+clear*clear)))
}

// accept returns the candidates that chance would give few enough of, strongest first.
func (c chance) accept(found []candidate) []candidate {
	found = slices.DeleteFunc(found, func(one candidate) bool { return math.IsInf(one.merit, -1) || c.expected(one.merit) > c.allowed })
	slices.SortStableFunc(found, func(a, b candidate) int { return cmp.Compare(b.merit, a.merit) })
	return found
}
