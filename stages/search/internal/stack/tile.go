// Package stack adds frames up along all straight paths, and returns those with a high sum. It imports only
// cube, model and numeric.
//
// Time is cut into slots of about one frame, and those into blocks of 8. Level 0 sums each block at velocities
// half a cell a slot apart. Each further level adds two windows of the level before, at velocities half as far
// apart, so the sums of a window serve all the finer velocities near their own. At level l the velocity with
// index i is (2i + 1) / 2^(l+2), at which those two windows lie a whole number of cells apart.
//
// The work is cut into tiles that hold all that they need. A tile is summed in whole numbers, so any
// machine gets the same answer.
package stack

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"slices"
	"unsafe"

	"faintrack/internal/numeric/kernel"
)

const (
	tileVersion = 1
	blockSlots  = 8
	// ticks is the number of steps in which a slot is measured.
	ticks = 16

	mostLevels = 7
	// mostBytes bounds a tile, and fastest the indices of its velocities.
	mostBytes, fastest = 256 << 20, 1 << 14
)

// shape begins a tile, little-endian. After it come the time of each frame in ticks, as int32; the
// threshold of each window, level by level; and a crop of each frame. The last two are signed bytes.
type shape struct {
	Version, Levels, Frames int32
	// The paths are those that are in a rectangle of this size in the middle of the tile's time.
	Size [2]int32
	// Their velocities at level 0 have the indices from Low up to High, and lie within the
	// ellipse whose half-axes are Speed, in cells for each 64 slots.
	Low, High, Speed [2]int32
	// Halved has a bit for each level whose sums are halved, to stay within a byte.
	Halved int32
}

type tile struct {
	shape
	times      []int32
	thresholds [][]int8
	crops      []int8
}

func (s *shape) slots() int { return blockSlots << (s.Levels - 1) }

// windows returns their number at a level. Above level 0 each begins half way through the one before.
func (s *shape) windows(level int) int {
	if level == 0 {
		return s.slots() / blockSlots
	}
	return s.slots()/(blockSlots<<(level-1)) - 1
}

// span returns the slots of a window.
func span(level, window int) (from, to int) {
	from = window * blockSlots << max(0, level-1)
	return from, from + blockSlots<<level
}

// margin is the cells around the rectangle that a level must sum, for the sake of those above it.
func (s *shape) margin(level int) int {
	above := int(s.Levels) - 1 - level
	return 1<<above - 1 + 2*above
}

// corner returns where the sums of a window begin along an axis, for a velocity along it.
func (s *shape) corner(level, window, index int) int {
	from, to := span(level, window)
	return (2*index+1)*((from+to-s.slots())/2)>>(level+2) - s.margin(level)
}

// stride is the length of a row of sums.
func (s *shape) stride() int {
	return (int(s.Size[0]) + 2*s.margin(0) + kernel.Lanes - 1) / kernel.Lanes * kernel.Lanes
}

// travel returns the least and the most that the tile's paths go along an axis, from its middle to a time.
func (s *shape) travel(axis int, time int32) (least, most int) {
	since := int(time) - ticks*s.slots()/2
	a, b := (2*int(s.Low[axis])+1)*since>>6, (2*int(s.High[axis])-1)*since>>6
	return min(a, b), max(a, b) + 1
}

// crop returns the cells of a frame that the tile holds. All frames have as many.
func (s *shape) crop(time int32) image.Rectangle {
	const rounding = 2
	var corner, size [2]int
	for axis := range 2 {
		least, most := s.travel(axis, 0)
		size[axis] = most - least + 1 + 2*rounding
		least, _ = s.travel(axis, time)
		corner[axis] = least - s.margin(0) - rounding
	}
	return image.Rect(0, 0, size[0]+s.stride(), size[1]+int(s.Size[1])+2*s.margin(0)).Add(image.Pt(corner[0], corner[1]))
}

func (s *shape) cropCells() int { return s.crop(0).Dx() * s.crop(0).Dy() }

func (s *shape) length() int {
	length := binary.Size(s) + int(s.Frames)*(4+s.cropCells())
	for level := range int(s.Levels) {
		length += s.windows(level)
	}
	return length
}

// within reports whether any velocity that an index stands for is slow enough.
func (s *shape) within(level int, index [2]int) bool {
	var share [2]int64
	for axis, i := range index {
		share[axis] = min(int64(max(i, -i-1))<<(15-level)/int64(s.Speed[axis]), 1<<11)
	}
	return share[0]*share[0]+share[1]*share[1] < 1<<20
}

// lay returns the parts of a tile's bytes that follow its times.
func (s *shape) lay(data []byte) (thresholds [][]int8, crops []int8) {
	crops = unsafe.Slice((*int8)(unsafe.Pointer(&data[0])), len(data))[binary.Size(s)+4*int(s.Frames):]
	for level := range int(s.Levels) {
		thresholds, crops = append(thresholds, crops[:s.windows(level)]), crops[s.windows(level):]
	}
	return thresholds, crops
}

var errDamaged = errors.New("the tile is damaged")

func decode(data []byte) (*tile, error) {
	t, in := new(tile), bytes.NewReader(data)
	if binary.Read(in, binary.LittleEndian, &t.shape) != nil {
		return nil, errDamaged
	}
	if t.Version != tileVersion {
		return nil, fmt.Errorf("the tile is of version %d, and this release sums version %d", t.Version, tileVersion)
	}
	sound := t.Levels >= 1 && t.Levels <= mostLevels && t.Frames >= 1 && t.Frames <= 1<<20
	for axis := range 2 {
		low, high := t.Low[axis], t.High[axis]
		sound = sound && t.Size[axis] >= 1 && t.Size[axis] <= 2*tileSide && t.Speed[axis] >= 1 &&
			-fastest <= low && low < high && high <= fastest && high-low <= squareSide
	}
	if !sound || len(data) != t.length() {
		return nil, errDamaged
	}
	t.times = make([]int32, t.Frames)
	_ = binary.Read(in, binary.LittleEndian, t.times) // the length has been checked
	if !slices.IsSorted(t.times) || t.times[0] < 0 || int(t.times[t.Frames-1]) >= ticks*t.slots() {
		return nil, errDamaged
	}
	t.thresholds, t.crops = t.lay(data)
	return t, nil
}
