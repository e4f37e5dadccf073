package search

import (
	"math"

	"faintrack/model"
	"faintrack/stages/search/internal/path"
)

// vet returns the merit of a path: its score, less what speaks against its being a target.
// Flaws that last for several frames are not in the shuffled frames, and must be told by their looks.
func (j *job) vet(f *path.Fitter, frames []model.FrameInfo, p *path.Path) float64 {
	if j.SceneRemoved && !j.moves(frames, p) {
		return math.Inf(-1)
	}
	return p.Score
}

// moves reports whether a path goes some way, both on the ground and on the sensor.
func (j *job) moves(frames []model.FrameInfo, p *path.Path) bool {
	const onGround, onSensor = 2.5, 1.5 // in widths of a filtered target
	var ground, sensor extent
	for i := range p.Points {
		at := p.Points[i].At()
		x, y := frames[p.First+i].Camera.Pose.Inverse().Apply(at[0]*j.lattice.Step[0], at[1]*j.lattice.Step[1])
		ground.add(i, at)
		sensor.add(i, model.Pair{x / j.lattice.Step[0], y / j.lattice.Step[1]})
	}
	return ground.size(j.lattice.Width) > onGround && sensor.size(j.lattice.Width) > onSensor
}

// extent is the box around some places.
type extent struct{ low, high model.Pair }

func (e *extent) add(index int, at model.Pair) {
	if index == 0 {
		e.low, e.high = at, at
	}
	for axis, v := range at {
		e.low[axis], e.high[axis] = min(e.low[axis], v), max(e.high[axis], v)
	}
}

func (e *extent) size(unit model.Pair) float64 {
	return math.Hypot((e.high[0]-e.low[0])/unit[0], (e.high[1]-e.low[1])/unit[1])
}
