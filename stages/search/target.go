package search

import (
	"cmp"
	"math"
	"slices"

	"faintrack/model"
	"faintrack/stages/search/internal/cube"
	"faintrack/stages/search/internal/path"
)

// Target is one that a search has found.
type Target struct {
	ID int
	// First is the frame of the first of its points, which has one in each frame of its life.
	First  int
	Points []Point
	// SNR is that of the sum along its path.
	SNR float64
	// ExpectedFalse is how many paths that are as strong the recording's noise would give.
	ExpectedFalse float64
	// Stacks are square pictures of the filtered frames, averaged along its path: over its whole life, and
	// over each half of that. They are in deviations of their own noise, with any other targets taken out.
	Stacks [3][]float32
}

// Point is a target in one frame.
type Point struct {
	// State is where that frame shows it. Its velocity is that against the ground.
	State model.Gaussian
	// Existence is the probability that it is a target, and was there at that time.
	Existence float64
	// Peak is its height in this frame alone, in units of a quiet frame's noise. Where it was hidden, that is its usual one.
	Peak float64
	// Shape is zero for a point.
	Shape model.Shape
}

// describe fits each path once more, now that its neighbours are out of the way.
func (j *job) describe(c *cube.Cube, frames []model.FrameInfo, found []candidate, chance chance) []Target {
	f, targets := j.fitter(c), make([]Target, len(found))
	for i, one := range found {
		f.Restore(one.Path)
		// It may have run on into another target, for as long as that was still there.
		if again := f.Refit(one.Path); again != nil && 2*len(again.Points) > len(one.Points) {
			one.Path = again
		}
		f.Polish(one.Path)
		t := Target{First: one.First, SNR: one.SNR, ExpectedFalse: chance.expected(one.merit)}
		halves := stackHalves(f, one.Path, math.Inf(1))
		t.Stacks = [3][]float32{picture(halves[:]...), picture(halves[0]), picture(halves[1])}
		f.Remove(one.Path)

		// Of the paths that are about this strong, chance gives so many for each one that was found.
		genuine := 1 / (1 + t.ExpectedFalse)
		for k := range one.Points {
			p := &one.Points[k]
			if p.Weight == 0 {
				p.Value = one.Amplitude
			}
			t.Points = append(t.Points, Point{State: j.state(p, frames[one.First+k].Camera), Existence: genuine * p.Presence, Peak: p.Value / math.Sqrt(j.Sensor.Energy())})
		}
		targets[i] = t
	}
	slices.SortStableFunc(targets, func(a, b Target) int { return cmp.Compare(b.SNR, a.SNR) })
	for i := range targets {
		targets[i].ID = i + 1
	}
	return targets
}

// state takes a point from the cube to the frame, in the run's units.
func (j *job) state(p *path.Point, camera model.Camera) (s model.Gaussian) {
	const interpolation = 0.012 // its error, in cells
	grid, period := j.Sensor.Grid, j.Sensor.Period
	for axis, a := range p.Belief {
		x, v, side := 2*axis, 2*axis+1, j.lattice.Step[axis]*grid.Cell[axis]
		s.Mean[x], s.Mean[v] = grid.Origin[axis]+a.X*side, a.V*side/period
		s.Covariance[x][x], s.Covariance[v][v] = (a.XX+interpolation*interpolation)*side*side, a.VV*side*side/period/period
		s.Covariance[x][v], s.Covariance[v][x] = a.XV*side*side/period, a.XV*side*side/period
	}
	return camera.Pose.Inverse().Carry(grid, s)
}

// stackHalves adds up the surroundings of each half of a path, with no sample beyond a limit.
func stackHalves(f *path.Fitter, p *path.Path, limit float64) (halves [2]*cube.Stamp) {
	const most = 512 // frames
	halves = [2]*cube.Stamp{{}, {}}
	for i := 0; i < len(p.Points); i += 1 + len(p.Points)/most {
		f.AddTo(halves[2*i/len(p.Points)], p.First+i, p.Points[i].At(), limit)
	}
	return halves
}

// picture returns the sum of some stamps, in deviations of its noise.
func picture(stamps ...*cube.Stamp) []float32 {
	pixels := make([]float32, cube.StampSide*cube.StampSide)
	for i := range pixels {
		var sum, weight float32
		for _, s := range stamps {
			sum, weight = sum+s.Sums[i], weight+s.Weights[i]
		}
		pixels[i] = sum / float32(math.Sqrt(float64(max(weight, 1e-9))))
	}
	return pixels
}
