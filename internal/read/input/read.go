package input

import (
	"context"
	"slices"

	"faintrack/model"
)

// sampledFrames is the most frames that are looked at before a run.
const sampledFrames = 8

// reading is a frame of a pipe that has been asked for.
type reading struct {
	done   chan struct{}
	pixels model.Pixels
	err    error
}

// piped reports whether the frames can be read only once, and only forwards.
func (in *Input) piped() bool { return in.source.Shape().Frames == 0 }

// pixels reads a frame of the span, and makes the masked cells missing ones.
func (in *Input) pixels(index int) (model.Pixels, error) {
	pixels, err := in.source.Read(in.span.first + index)
	if err != nil {
		return nil, err
	}
	in.mask.Hide(pixels)
	return pixels, nil
}

// request starts to read a frame of a pipe, unless that has been done. The frame
// is kept until it is taken.
func (in *Input) request(index int) *reading {
	if in.kept[index] == nil {
		r := &reading{done: make(chan struct{})}
		in.kept[index] = r
		go func() {
			defer close(r.done)
			r.pixels, r.err = in.pixels(index)
		}()
	}
	return in.kept[index]
}

// take returns a frame for the run. A silent pipe does not hold up an interrupt.
func (in *Input) take(ctx context.Context, index int) (model.Pixels, error) {
	if !in.piped() {
		return in.pixels(index)
	}
	r := in.request(index)
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case <-r.done:
		delete(in.kept, index)
		return r.pixels, r.err
	}
}

// sample shows visit a few frames, which it must neither change nor keep. They
// are spread over a file, and are the first of a pipe.
func (in *Input) sample(visit func(model.Pixels)) error {
	length := in.span.end - in.span.first
	count := min(sampledFrames, length)
	for k := range count {
		var pixels model.Pixels
		var err error
		if in.piped() {
			r := in.request(k)
			if <-r.done; r.err != nil {
				return nil // the run ends there, after the frames before it
			}
			r.pixels = slices.Clone(r.pixels)
			pixels = r.pixels
		} else if pixels, err = in.pixels(k * length / count); err != nil {
			return err
		}
		visit(pixels)
	}
	return nil
}
