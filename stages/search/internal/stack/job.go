package stack

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"faintrack/model"
	"faintrack/stages/search/internal/cube"
)

// Clip is the most deviations for which one frame counts, so that no flash or bright neighbour makes a path.
const Clip = 3.5

// Seed is a straight path with a high sum, in the frames from one up to another.
type Seed struct {
	From, To     int
	Time         float64
	At, Velocity model.Pair
	SNR          float64
}

// window is the frames of one, and what noise makes of their sum.
type window struct {
	from, to        int
	mean, deviation float64
}

// scales works out how the job's sums fit into bytes. It returns the size of a quiet frame's noise.
func (j *Job) scales(c *cube.Cube) (unit float64, halved int32, levels [][]window) {
	const blockDeviation, widest = 12.0, 18.0
	var mean, factor float64
	for level := range int(j.shape.Levels) {
		windows, most := make([]window, j.shape.windows(level)), 1e-9
		for i := range windows {
			w := &windows[i]
			from, to := span(level, i)
			w.from, _ = slices.BinarySearch(j.times, int32(ticks*from))
			w.to, _ = slices.BinarySearch(j.times, int32(ticks*to))
			for frame := w.from; frame < w.to; frame++ {
				w.deviation = math.Hypot(w.deviation, c.Gain(j.from+frame))
			}
			most = max(most, w.deviation)
		}
		switch {
		case level == 0:
			unit = blockDeviation / max(most, 1)
			factor = unit
		case factor*most > widest:
			halved, factor, mean = halved|1<<level, factor/2, mean+0.25 // halves are rounded up
		default:
			mean *= 2
		}
		for i := range windows {
			windows[i].mean, windows[i].deviation = mean, factor*windows[i].deviation
		}
		levels = append(levels, windows)
	}
	return unit, halved, levels
}

// threshold is too high to pass for a window with too few frames, or with none that a shorter one lacks.
func (j *Job) threshold(level, index int, w window) int8 {
	from, to := span(level, index)
	middle, _ := slices.BinarySearch(j.times, int32(ticks*(from+to)/2))
	if w.to-w.from < FewestFrames || w.deviation < 1 || level > 0 && (middle == w.from || middle == w.to) {
		return math.MaxInt8
	}
	return int8(min(w.mean+j.plan.Threshold*w.deviation, math.MaxInt8-1))
}

// Fill returns the tile, in the memory of scratch if that is large enough.
func (j *Job) Fill(r *cube.Reader, scratch []byte) ([]byte, error) {
	s := j.shape
	if s.length() > mostBytes {
		return nil, fmt.Errorf("frames %d to %d are too close in time for the rest; search them apart, with --range", j.from, j.to-1)
	}
	unit, halved, levels := j.scales(r.Cube)
	s.Halved = halved
	data := slices.Grow(scratch[:0], s.length())[:s.length()]
	n, _ := binary.Encode(data, binary.LittleEndian, s) // there is room
	_, _ = binary.Encode(data[n:], binary.LittleEndian, j.times)
	thresholds, crops := s.lay(data)
	for level, windows := range levels {
		for i, w := range windows {
			thresholds[level][i] = j.threshold(level, i, w)
		}
	}
	for k, time := range j.times {
		crop := crops[k*s.cropCells():][:s.cropCells()]
		clear(crop)
		r.Crop(crop, j.from+k, s.crop(time).Add(j.corner), unit, Clip)
	}
	return data, r.Err()
}

// Seeds reads the answer to the tile.
func (j *Job) Seeds(c *cube.Cube, answer []byte) ([]Seed, error) {
	damaged := errors.New("the answer to a tile is damaged")
	peaks := make([]peak, len(answer)/binary.Size(peak{}))
	if n, err := binary.Decode(answer, binary.LittleEndian, peaks); err != nil || n != len(answer) {
		return nil, damaged
	}
	_, _, levels := j.scales(c)
	seeds := make([]Seed, len(peaks))
	for i, p := range peaks {
		level, index := int(p.Level), int(p.Window)
		if level >= len(levels) || index >= len(levels[level]) || j.threshold(level, index, levels[level][index]) == math.MaxInt8 {
			return nil, damaged
		}
		w := levels[level][index]
		from, to := span(level, index)
		s := &seeds[i]
		s.From, s.To, s.Time = j.from+w.from, j.from+w.to, j.start+j.plan.slot*float64(from+to)/2
		s.SNR = (float64(j.threshold(level, index, w)) + float64(p.Excess) - w.mean) / w.deviation
		for axis, corner := range [2]int{j.corner.X, j.corner.Y} {
			s.At[axis] = float64(corner) + float64(p.At[axis]) + float64(level)/2
			s.Velocity[axis] = (2*float64(p.Velocity[axis]) + 1) / float64(int(4)<<level) / j.plan.slot
		}
	}
	return seeds, nil
}
