// Package path turns a seed into the path of a target: when it began and ended, how it curved, and how strongly
// the frames speak for it. It imports only cube, stack, model and numeric.
//
// A path is fitted by Gauss-Newton steps, each a Kalman smoother on the log likelihood ratios of its frames.
// The same filter runs on past each end to find how far the target goes, and gives the Laplace evidence by which
// a kind of motion is chosen. Positions are in the cube's cells, and times in periods.
package path

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"faintrack/internal/infer/smooth"
	"faintrack/stages/search/internal/cube"
	"faintrack/stages/search/internal/stack"
)

// Path is a possible target, with a point in each frame from the first on.
type Path struct {
	First  int
	Points []Point
	// Amplitude is its usual matched-filter SNR in one quiet frame, and SNR that of the sum along it.
	Amplitude, SNR float64
	// Score is the log odds of a target against noise, but for a constant.
	Score float64
	// Cost is what the score has lost by the path's being one of so many.
	Cost float64

	motion Motion
	// shares has the probability of each motion, and ends is how many of its ends are thought to be in full view.
	shares []float64
	ends   float64
	// size is its width over that of a point, once it is known to be wider.
	size float64
}

// Point is a path in one frame.
type Point struct {
	// Knot has a likelihood that says how the ratio changes nearby.
	smooth.Knot
	// Presence is the probability that a target on the path had begun, and not yet ended.
	Presence float64
	cube.Sample
	// Ratio is the log likelihood ratio of the sample.
	Ratio float64

	// base is what the likelihood is added to. It keeps the peak of that within the ratio's limit.
	base float64
	// removed is the amplitude that has been taken out of the frame.
	removed float64
}

// End returns the frame after the last.
func (p *Path) End() int { return p.First + len(p.Points) }

// Ratio returns the log likelihood ratio of all its samples.
func (p *Path) Ratio() (sum float64) {
	for i := range p.Points {
		sum += p.Points[i].Ratio
	}
	return sum
}

// Fitter fits paths, for one goroutine.
type Fitter struct {
	cube.Reader
	Priors

	// sharpest is the highest amplitude by which a frame may pin a path down.
	sharpest float64
	values   []float64
	trial    []Point
}

// Follow returns the likeliest path near a seed, or nil if its SNR does not come up to a floor.
func (f *Fitter) Follow(seed stack.Seed, floor float64) *Path {
	f.sharpest = bright
	line := &Path{First: seed.From, Points: slices.Grow(f.trial[:0], seed.To-seed.From)[:seed.To-seed.From]}
	f.trial = line.Points
	var sum, weights float64
	for i := range line.Points {
		point := &line.Points[i]
		*point = Point{}
		for axis, v := range seed.Velocity {
			if f.Speed[axis] > 0 {
				point.Belief[axis] = smooth.Axis{X: seed.At[axis] + v*(f.Times[seed.From+i]-seed.Time), V: v}
			}
		}
		point.Sample = f.At(seed.From+i, point.At())
		sum, weights = sum+point.Weight*min(point.Value, stack.Clip), weights+point.Weight
	}
	if !(sum > 0.6*floor*math.Sqrt(weights)) { // it was the ghost of a target that has been removed since
		return nil
	}
	f.weigh(line)
	if f.refine(line, 2); line.SNR < floor {
		return nil
	}

	starts := []*Path{line}
	if line.Amplitude > 2*bright {
		// Clipped sums cannot tell a line along a bright target from one that grazes several.
		top := 0
		for i := range line.Points {
			if line.Points[i].Weight > 0 && line.Points[i].Value > line.Points[top].Value {
				top = i
			}
		}
		spot := &Path{First: line.First + top, Points: []Point{{Knot: smooth.Knot{Belief: line.Points[top].Belief}}}}
		spot.Points[0].Belief[0].V, spot.Points[0].Belief[1].V = 0, 0
		f.measure(spot)
		starts = append(starts, spot)
	}
	return f.likeliest(starts...)
}

// Refit returns the likeliest path near one that was followed before, or nil if nothing is left there.
func (f *Fitter) Refit(p *Path) *Path {
	f.sharpest = bright
	start := &Path{First: p.First, Points: slices.Clone(p.Points), size: p.size}
	f.measure(start)
	return f.likeliest(start)
}

// likeliest grows some paths with each motion. It returns the best, with the score of all the motions together.
func (f *Fitter) likeliest(starts ...*Path) (best *Path) {
	scores := slices.Repeat([]float64{math.Inf(-1)}, len(f.Motions))
	for _, start := range starts {
		for i, motion := range f.Motions {
			p := *start
			p.Points, p.motion = slices.Clone(start.Points), motion
			if !f.grow(&p) {
				continue
			}
			if scores[i] = max(scores[i], p.Score); best == nil || p.Score > best.Score {
				best = &p
			}
		}
	}
	if best == nil {
		return nil
	}
	all := floats.LogSumExp(scores)
	for i, score := range scores {
		scores[i] = math.Exp(score - all)
	}
	if best.shares, best.Score, best.Cost = scores, all, best.Cost+best.Score-all; best.Amplitude > bright {
		f.Polish(best)
		best.trim()
	}
	return best
}

// grow fits a path and its ends in turn, and scores it. It fails if too little is left.
func (f *Fitter) grow(p *Path) bool {
	const rounds = 3
	var ends float64
	for range rounds {
		first, end := p.First, p.End()
		f.refine(p, 1)
		anchor := p.anchor()
		p.ends = 0
		ends = f.extend(p, anchor, 1) + f.extend(p, anchor, -1)
		if f.weigh(p); p.First == first && p.End() == end {
			break
		}
	}
	f.refine(p, 1)
	evidence := f.evidence(p)
	var weights float64
	seen := 0
	for i := range p.Points {
		if point := &p.Points[i]; point.Weight > 0 {
			weights += point.Weight
			if point.Ratio > doubtful {
				seen++
			}
		}
	}
	// Faint targets are taken to be the commoner ones, with a density that falls as amplitude².
	p.Score = evidence + ends + p.motion.Prior + f.favour(p) - math.Log(math.Sqrt(weights)*math.Pow(min(p.Amplitude, bright), 2))
	p.Cost = p.Ratio() - p.Score
	return seen >= stack.FewestFrames && p.Amplitude > faintest && p.Score-p.Score == 0
}

// Polish chooses the motion of a path anew, and fits it as closely as the target's brightness allows.
func (f *Fitter) Polish(p *Path) {
	const sharpest = 40 // beyond which the shape of the PSF matters more than the noise
	f.sharpest = sharpest
	start, highest := *p, math.Inf(-1)
	for _, motion := range f.Motions {
		trial := start
		trial.Points, trial.motion = slices.Clone(start.Points), motion
		f.refine(&trial, 2)
		if evidence := f.evidence(&trial) + motion.Prior; evidence > highest {
			*p, highest = trial, evidence
		}
	}
}

// Remove takes a path's target out of the cube, and Restore puts it back.
func (f *Fitter) Remove(p *Path) {
	// Each frame's own amplitude counts as far as the target is seen to vary.
	f.values = f.values[:0]
	for i := range p.Points {
		if point := &p.Points[i]; point.Weight > 0 {
			f.values = append(f.values, math.Abs(point.Value-p.Amplitude)*math.Sqrt(point.Weight))
		}
	}
	const toDeviation, chance = 1.48, 1.5
	varies := max(0, 1-chance/math.Pow(toDeviation*median(f.values), 2))
	for i := range p.Points {
		point := &p.Points[i]
		if point.removed = p.Amplitude; point.Weight > 0 {
			point.removed = max(0, p.Amplitude+varies*(point.Value-p.Amplitude))
		}
		f.Reader.Remove(p.First+i, p.spot(i))
	}
}

func (p *Path) spot(i int) cube.Spot {
	return cube.Spot{At: p.Points[i].At(), SNR: p.Points[i].removed, Size: max(p.size, 1)}
}

// Restore undoes Remove.
func (f *Fitter) Restore(p *Path) {
	for i := range p.Points {
		f.Reader.Restore(p.First+i, p.spot(i))
	}
}

// Meets reports whether two paths are ever close enough to share their light.
func (f *Fitter) Meets(a, b *Path) bool {
	widths := (2 + 1.5*math.Sqrt(2*math.Log(max(a.Amplitude, b.Amplitude, 1)))) * max(a.size, b.size, 1)
	for frame := max(a.First, b.First); frame < min(a.End(), b.End()); frame++ {
		here, there := a.Points[frame-a.First].At(), b.Points[frame-b.First].At()
		if x, y := (here[0]-there[0])/f.Width[0], (here[1]-there[1])/f.Width[1]; x*x+y*y < widths*widths {
			return true
		}
	}
	return false
}

// median reorders the values, and is 0 if there are none.
func median(values []float64) float64 {
	if slices.Sort(values); len(values) == 0 {
		return 0
	}
	return values[len(values)/2]
}
