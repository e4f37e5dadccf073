package scene

import (
	"math/cmplx"

	"faintrack/internal/numeric/memory"
	"faintrack/model"
)

// pattern is what stays with the sensor as the scene slides by: its columns' offsets, dust
// and hot pixels. While the camera stands still they cannot be told from the scene, and the
// reference holds them.
type pattern struct {
	grid    model.Grid
	offsets plane // empty until the camera has moved
	// learned counts the frames in the offsets, the last of which had the given pose.
	learned int
	pose    model.Similarity
	// anchor is the first frame, until it has been compared with one that lies well away from its pose.
	anchor     []float32
	anchorPose model.Similarity
	compared   bool
	// separated says that the comparison has given the offsets.
	separated bool
}

func (p *pattern) keep(k *memory.Keeper) {
	k.Counts(&p.learned)
	k.Similarity(&p.pose)
	if p.learned > 0 && p.offsets.cells == nil {
		p.offsets = newPlane(p.grid.Columns, p.grid.Rows)
	}
	k.Floats(p.offsets.cells)
}

// keepRest lists what the second format did not hold.
func (p *pattern) keepRest(k *memory.Keeper) {
	memory.List(k, &p.anchor, k.Float)
	k.Similarity(&p.anchorPose)
	k.Flag(&p.compared)
	k.Flag(&p.separated)
	if len(p.anchor) != p.grid.Cells() {
		p.anchor = nil
	}
}

// travel is how far the ground slides from one pose to another: at the middle of a frame, or else halfway to its side.
func travel(from, to model.Similarity, frame plane) float64 {
	step, middle := from.Then(to.Inverse()), frame.middle()
	return max(cmplx.Abs(step.Move+step.Turn*middle), cmplx.Abs(step.Turn*middle)/2)
}

// pace returns the share of a frame's residual that goes into the offsets. That is none
// until the scene has slid a cell from where it last was.
func (p *pattern) pace(pose model.Similarity) float32 {
	const frames, caution = 60, 3
	if travel(p.pose, pose, plane{columns: p.grid.Columns, rows: p.grid.Rows}) < 1 {
		return 0
	}
	if p.learned == 0 {
		p.offsets = newPlane(p.grid.Columns, p.grid.Rows)
	}
	p.pose, p.learned = pose, min(p.learned+1, frames)
	return 1 / float32(p.learned+caution)
}
