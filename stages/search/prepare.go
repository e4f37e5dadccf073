package search

import (
	"cmp"
	"context"
	"fmt"

	"faintrack/model"
	"faintrack/stages/search/internal/cube"
)

// learning is the number of frames from which a scene is first learned.
const learning = 30

// reading lists the frames in the order in which ingest gets them. To learn a scene it first goes
// backwards to frame 0, so that the first frames are as clean as the rest.
func (j *job) reading() (order []int) {
	for frame := min(learning, len(j.times)-1); j.SceneRemoved && frame > 0; frame-- {
		order = append(order, frame)
	}
	for frame := range j.times {
		order = append(order, frame)
	}
	return order
}

// read returns a frame, once it is known to be of the right size.
func (j *job) read(read func(int) (model.Pixels, error), frame int) (model.Frame, error) {
	raw, err := read(frame)
	if cells := j.recording.Rows * j.recording.Columns; err == nil && len(raw) != cells {
		err = fmt.Errorf("frame %d has %d pixels, but the recording has frames of %d", frame, len(raw), cells)
	}
	f := model.Frame{Index: frame, Time: j.recording.Times[frame], Pixels: raw}
	if frame < len(j.recording.Pointings) {
		f.Pointing = j.recording.Pointings[frame]
	}
	if frame < len(j.recording.Platforms) {
		f.Platform = j.recording.Platforms[frame]
	}
	return f, err
}

// prepare takes the frames through ingest and the matched filter.
func (j *job) prepare(ctx context.Context, read func(int) (model.Pixels, error)) (*cube.Cube, []model.FrameInfo, error) {
	c, ingest, order := cube.New(j.lattice, j.times, j.Memory, j.Spill), j.Ingest(j.broad), j.reading()
	var frames []model.FrameInfo
	var ontoFirst model.Similarity
	for i, frame := range order {
		raw, err := j.read(read, frame)
		if err = cmp.Or(ctx.Err(), c.Err(), err); err != nil {
			return nil, nil, err
		}
		info, pixels := ingest(raw)
		j.advance(cellWork * float64(len(pixels)))
		if i < len(order)-len(j.times) {
			continue
		}
		camera := &info.Camera
		if frame == 0 {
			ontoFirst, camera.Step = camera.Pose.Inverse(), model.Similarity{}
		}
		camera.Pose = camera.Pose.Then(ontoFirst)
		c.Add(pixels, info.Noise/cmp.Or(camera.Gain, 1), camera.Pose)
		frames = append(frames, info)
	}
	for _, frame := range strays(frames) {
		c.Drop(frame)
	}
	j.quiet = c.Weigh()
	return c, frames, c.Err()
}

// strays lists the frames of the fields that only a few show. A longer stretch of another field may have targets of its own.
func strays(frames []model.FrameInfo) (stray []int) {
	shown, most := map[int]int{}, 0
	for _, f := range frames {
		shown[f.Camera.Field]++
		most = max(most, shown[f.Camera.Field])
	}
	for k, f := range frames {
		if 2*shown[f.Camera.Field] < min(most, learning) {
			stray = append(stray, k)
		}
	}
	return stray
}
