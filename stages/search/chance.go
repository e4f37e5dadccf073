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
	// Above the merit from, of which there are count in a recording, they become e times rarer with each scale.
	from, count, scale float64
}

// calibrate searches the frames in shuffled orders. The targets must have been taken out of them.
func (j *job) calibrate(ctx context.Context, c *cube.Cube, frames []model.FrameInfo) (chance, error) {
	var merits []float64
	for shuffle := range j.shuffles {
		shuffled := c.Shuffled(uint64(shuffle))
		found, err := j.find(ctx, shuffled, frames)
		if err != nil {
			return chance{}, err
		}
		f := j.fitter(shuffled)
		for _, one := range found {
			if f.Restore(one.Path); !math.IsInf(one.merit, -1) {
				merits = append(merits, one.merit)
			}
		}
	}
	return newChance(merits, j.shuffles, leastScore(j.plan(c.Bounds).Threshold)), nil
}

// newChance fits a tail to the highest merits, none of which was looked for below least.
func newChance(merits []float64, shuffles int, least float64) chance {
	// Log odds have a tail of the scale 1 in the noise for which they were worked out. That counts as so many merits.
	const highest, belief = 24, 24
	slices.SortFunc(merits, func(a, b float64) int { return cmp.Compare(b, a) })
	c, n := chance{merits: merits, shuffles: shuffles, from: least}, sort.Search(len(merits), func(i int) bool { return merits[i] <= least })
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
