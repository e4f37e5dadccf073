package link

import (
	"context"
	"math"
	"slices"

	"faintrack/model"
	"faintrack/stages/link/internal/associate"
	"faintrack/stages/link/internal/locate"
)

// This file learns how the points of a window look and move, from a few of its frames.

// busiest returns the run of frames to learn from: the one with the most tracks, and with enough of them if that can be had.
func (c *census) busiest(usable []int, tracks []*track) []int {
	const shortest, longest, enough = 6, 24, 1500
	counts := make([]int, len(c.frames)+1)
	for _, t := range tracks {
		for k := t.first; k < t.end(); k++ {
			counts[k+1]++
		}
	}
	length := min(len(usable), max(shortest, min(enough/(slices.Max(counts)+1), longest)))
	for k := range c.frames {
		counts[k+1] += counts[k]
	}
	held := func(from int) int { return counts[usable[from+length-1]+1] - counts[usable[from]] }
	best := 0
	for from := range len(usable) - length + 1 {
		if held(from) > held(best) {
			best = from
		}
	}
	return usable[best:][:length]
}

// learn finds how the points of some frames look and move.
func (c *census) learn(ctx context.Context, usable []int, tracks []*track) (err error) {
	const few, rounds = 6, 3
	frames := c.busiest(usable, tracks)
	sample := make([]model.Pixels, min(few, len(frames)))
	for i := range sample {
		if sample[i], err = c.pixels(frames[i*len(frames)/len(sample)]); err != nil {
			return err
		}
	}
	c.look = c.locators[0].First(c.Sensor.PSF, sample)
	if !c.KnownPSF {
		const enough = 1000 // clear spots
		c.look = c.locators[0].Reshape(c.look, sample[:min(len(sample), 1+int(enough/(c.look.Density*float64(c.Sensor.Grid.Cells()))))])
	}
	if !c.KnownPSF && c.look.Faint() {
		if err := c.correlate(usable); err != nil {
			return err
		}
	}
	if !c.scene {
		c.bodies = slices.DeleteFunc(slices.Clone(tracks), func(t *track) bool { return !c.isBody(t) })
	}

	// Steps are looked for as far as there are still only a few places to choose among.
	const choices = 6
	grid, spots := c.Sensor.Grid, c.locate(0, sample[len(sample)/2], nil)
	fastest := min(math.Sqrt(choices*float64(grid.Cells())/(math.Pi*float64(len(spots)+1))), float64(max(grid.Rows, grid.Columns))/fewest)
	if c.Fastest > 0 {
		fastest = c.Fastest * math.Sqrt2
	}
	c.motion = associate.First(c.look.Density, fastest)
	var points []*track
	for range rounds {
		s, err := c.survey(ctx, frames, points)
		if err != nil {
			return err
		}
		if err := c.learnLook(s); err != nil {
			return err
		}
		points = c.tracksOf(s)
	}
	c.Progress(1.0 / 3)
	return nil
}

// correlate takes the shape of faint spots from the autocorrelation of the frames.
func (c *census) correlate(frames []int) error {
	const enough = 1 << 22 // cells
	var correlation locate.Correlation
	for _, k := range frames[:min(len(frames), 1+enough/c.Sensor.Grid.Cells())] {
		pixels, err := c.pixels(k)
		if err != nil {
			return err
		}
		correlation.Add(pixels, c.Sensor.Grid.Columns)
	}
	if shaped, ok := c.look.Correlate(&correlation); ok {
		c.look = shaped
	}
	return nil
}

// isBody reports whether a track is of something that no point would fit.
func (c *census) isBody(t *track) bool {
	const larger = 1.6
	length, width := t.usual(func(p *point) float64 { return p.shape.Length }), t.usual(func(p *point) float64 { return p.shape.Width })
	point := c.look.Shape(new(locate.Spot))
	return t.dark != c.frames[t.first].Dark || width > larger*point.Width && t.clear() && length > larger*point.Length || length > larger*larger*point.Length
}

// learnLook improves the model of the spots, now that the links have told the targets from the noise.
func (c *census) learnLook(s survey) error {
	var stats locate.Statistics
	for i, k := range s.frames {
		pixels, err := c.pixels(k)
		if err != nil {
			return err
		}
		spots := slices.Clone(s.spots[i])
		for j := range spots {
			spots[j].Probability = s.graph.Probability(i, j)
		}
		c.locators[0].Gather(&stats, &c.look, pixels, spots)
	}
	if !c.KnownPSF && !c.look.Faint() {
		c.look.LearnShape(&stats)
	}
	c.look.LearnNoise(&stats)
	c.look.LearnHeights(&stats)
	return nil
}
