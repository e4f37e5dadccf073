package search

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"

	"faintrack/model"
	"faintrack/stages/search/internal/path"
)

// This file lowers the merit of a path by what speaks against its being a target. Flaws that last for several
// frames are not in the shuffled frames, and must be told by their looks.

// mostCost bounds what a path pays for being one of so many, once its evidence has been bounded too.
const mostCost = 22

// allow lowers a merit to what some evidence would give.
func (c *candidate) allow(evidence float64) { c.merit = min(c.merit, evidence-min(c.Cost, mostCost)) }

// vet judges a path by its surroundings. It must still be in the cube.
func (j *job) vet(f *path.Fitter, frames []model.FrameInfo, p *path.Path) candidate {
	const leastSpan = 1.5 // in widths
	c := candidate{Path: p, merit: p.Score}
	ground, sensor := j.places(frames, p)
	repeats := repetition(frames[p.First:p.End()], sensor)
	contrast, variance := f.Inspect(p, repeats)
	// Frames that repeat also offer fewer paths to choose among.
	c.allow(max(p.Ratio(), p.SNR*p.SNR/2)*contrast*contrast/variance + 2*math.Log(repeats))
	if c.span = span(sensor); j.SceneRemoved {
		if c.patches = patches(p, ground); c.span < leastSpan {
			c.merit = math.Inf(-1)
		}
	}
	return c
}

// places returns those of a path on the ground and on the sensor, in widths of a filtered target.
func (j *job) places(frames []model.FrameInfo, p *path.Path) (ground, sensor []model.Pair) {
	step, width := j.lattice.Step, j.lattice.Width
	for i := range p.Points {
		at := p.Points[i].At()
		x, y := frames[p.First+i].Camera.Pose.Inverse().Apply(at[0]*step[0], at[1]*step[1])
		ground = append(ground, model.Pair{at[0] / width[0], at[1] / width[1]})
		sensor = append(sensor, model.Pair{x / step[0] / width[0], y / step[1] / width[1]})
	}
	return ground, sensor
}

func squaredDistance(a, b model.Pair) float64 {
	return (a[0]-b[0])*(a[0]-b[0]) + (a[1]-b[1])*(a[1]-b[1])
}

// span is the diagonal of the box around some places.
func span(places []model.Pair) float64 {
	low, high := places[0], places[0]
	for _, at := range places {
		low, high = model.Pair{min(low[0], at[0]), min(low[1], at[1])}, model.Pair{max(high[0], at[0]), max(high[1], at[1])}
	}
	return math.Sqrt(squaredDistance(low, high))
}

// repetition is the factor by which noise that repeats from frame to frame raises the variance of the sum along a path.
func repetition(frames []model.FrameInfo, sensor []model.Pair) float64 {
	const longest = 64
	var shared float64
	for i, at := range sensor {
		for k := max(0, i-longest); k < i && frames[i].Repeat > 0; k++ {
			shared += frames[i].Repeat * math.Exp(-squaredDistance(at, sensor[k])/2)
		}
	}
	return 1 + 2*shared/float64(len(sensor))
}

// patchRadius is that of the ground which one leftover of the scene can account for, in widths.
const patchRadius = 2.5

// patches returns the log likelihood ratio of a path on each patch of the ground that it visits.
func patches(p *path.Path, ground []model.Pair) (ratios []float64) {
	var middles []model.Pair
	for i, at := range ground {
		patch := len(middles) - 1
		for patch >= 0 && squaredDistance(at, middles[patch]) > patchRadius*patchRadius {
			patch--
		}
		if patch < 0 {
			patch, middles, ratios = len(middles), append(middles, at), append(ratios, 0)
		}
		ratios[patch] += p.Points[i].Ratio
	}
	return ratios
}

// doubtLeftovers lets no patch of ground prove more than the odds against a leftover of like brightness there.
// Those are counted among the paths themselves: they are the ones that are clear and go nowhere.
func (j *job) doubtLeftovers(found []candidate, sure float64) {
	const mostPatches, leastProof, mostProof = 2, 2, 11
	var amplitudes, frames []float64
	for _, one := range found {
		if one.Score > sure && len(one.patches) <= mostPatches {
			amplitudes, frames = append(amplitudes, one.Amplitude), append(frames, float64(len(one.Points)))
		}
	}
	before := make([]float64, len(frames)+1) // the frames of all the fainter leftovers
	order := make([]int, len(frames))
	floats.Argsort(amplitudes, order)
	for i, k := range order {
		before[i+1] = before[i] + frames[k]
	}
	cells := j.lattice.Whole().Size()
	room := float64(len(j.times)) * max(1, float64(cells.X*cells.Y)/(math.Pi*patchRadius*patchRadius*j.lattice.Width[0]*j.lattice.Width[1]))
	for i := range found {
		one := &found[i]
		like := before[sort.SearchFloat64s(amplitudes, 3*one.Amplitude)] - before[sort.SearchFloat64s(amplitudes, one.Amplitude/2)]
		proof, evidence := max(leastProof, min(math.Log(room/like), mostProof)), 0.0
		for _, ratio := range one.patches {
			evidence += min(ratio, proof)
		}
		one.allow(evidence)
	}
}
