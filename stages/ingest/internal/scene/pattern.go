package scene

import (
	"math"

	"faintrack/internal/numeric/kernel"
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
}

func (p *pattern) keep(k *memory.Keeper) {
	k.Counts(&p.learned)
	k.Similarity(&p.pose)
	if p.learned > 0 && p.offsets.cells == nil {
		p.offsets = newPlane(p.grid.Columns, p.grid.Rows)
	}
	k.Floats(p.offsets.cells)
}

// subtract returns row y of a frame less the offsets, in scratch if there are any.
func (p *pattern) subtract(scratch, row []float32, y int) []float32 {
	if p.learned == 0 {
		return row
	}
	kernel.Subtract(scratch, row, p.offsets.row(y))
	return scratch
}

// pace returns the share of a frame's residual that goes into the offsets. That is none
// until the scene has slid a cell from where it last was.
func (p *pattern) pace(pose model.Similarity) float32 {
	const frames, caution = 60, 3
	column, row := float64(p.grid.Columns)/2, float64(p.grid.Rows)/2
	if x, y := pose.Then(p.pose.Inverse()).Apply(column, row); math.Hypot(x-column, y-row) < 1 {
		return 0
	}
	if p.learned == 0 {
		p.offsets = newPlane(p.grid.Columns, p.grid.Rows)
	}
	p.pose, p.learned = pose, min(p.learned+1, frames)
	return 1 / float32(p.learned+caution)
}
