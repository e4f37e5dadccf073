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
	// least is the lowest merit that was looked for.
	least float64
	// Above the merit from, of which there are count in a recording, they become e times rarer with each scale.
	from, count, scale float64
}

// calibrate searches the frames in shuffled orders, with all but the targets put back into them.
func (j *job) calibrate(ctx context.Context, c *cube.Cube, frames []model.FrameInfo, found []candidate) (chance, error) {
	const slow, enough = 6, 1500 // in widths; paths
	threshold, f := j.plan(c.Bounds).Threshold, j.fitter(c)
	doubtful := slices.DeleteFunc(slices.Clone(found), func(one candidate) bool {
		// What hardly moves on the sensor would outlast the shuffle.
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
	var merits []float64
	for shuffle := range shuffles {
		shuffled := c.Shuffled(uint64(shuffle))
		found, err := j.find(ctx, shuffled, frames)
		if err != nil {
			return chance{}, err
		}
		j.debug("shuffled", shuffled, found) //DEBUG
		f := j.fitter(shuffled)
		for _, one := range found {
			if f.Restore(one.Path); !math.IsInf(one.merit, -1) && (one.span >= slow || one.merit < sureScore(threshold)) {
				merits = append(merits, one.merit)
			}
		}
	}
	return newChance(merits, shuffles, leastScore(threshold)), nil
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

// accept returns the candidates that chance would give few enough of, strongest first.
func (j *job) accept(found []candidate, c chance) []candidate {
	found = slices.DeleteFunc(found, func(one candidate) bool { return math.IsInf(one.merit, -1) || c.expected(one.merit) > j.False })
	slices.SortStableFunc(found, func(a, b candidate) int { return cmp.Compare(b.merit, a.merit) })
	return found
}
