package stage

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"faintrack/bus/internal/stream"
	"faintrack/bus/internal/wire"
	"faintrack/model"
)

// Feed returns a frame of the input with its truth, or io.EOF past the last. A
// lone ingest that began the run asks for each frame once, in order. One that
// takes over starts a little before the first frame that the run lacks. The pixels
// need last only until the next call.
type Feed func(ctx context.Context, frame int) (model.Frame, []model.Target, error)

// IngestStep is the ingest stage, which may learn from frame to frame.
type IngestStep interface {
	Step(model.Frame) (model.FrameInfo, model.Pixels)
	// Memory returns all that has been learned, and Recall carries on from that.
	Memory() model.Memory
	Recall(model.Memory) error
}

// shot is a frame of the input, or its end.
type shot struct {
	frame model.Frame
	truth []model.Target
	end   *wire.End
}

// source gives ingest its frames. An error from it is trouble with the bus.
type source interface {
	take(ctx context.Context, frame int) (shot, error)
}

func (f Feed) take(ctx context.Context, index int) (shot, error) {
	frame, truth, err := f(ctx, index)
	switch {
	case err == nil:
		return shot{frame: frame, truth: truth}, nil
	case ctx.Err() != nil:
		return shot{}, ctx.Err()
	case errors.Is(err, io.EOF):
		return shot{end: &wire.End{}}, nil
	}
	return shot{end: &wire.End{Failure: err.Error()}}, nil
}

// ingester is the state of the ingest stage, which outlasts a connection.
type ingester struct {
	run    *stream.Run
	source source
	step   IngestStep
	seen   int // the frames that step has learned from, or -1 before the first
	missed int // the checkpoint that last could not be read
	// recalled is a checkpoint, which waits for the next frame to say what revision it is of.
	recalled *wire.Message
	edition  *stream.Edition
	latest   *batch // kept, so that a failed write needs no second reading
	pixels   []byte // its body on the pixels edge
}

// Ingest serves the ingest stage of a run that is not live.
func Ingest(ctx context.Context, r *stream.Run, from Feed, step IngestStep) error {
	in := &ingester{run: r, source: from, step: step, seen: -1, edition: r.Edition()}
	return r.Persist(ctx, "ingest", in.pump)
}

func (in *ingester) pump(ctx context.Context) error {
	out, err := openIngestOutputs(ctx, in.run)
	if err != nil {
		return err
	}
	lead := in.run.Header.Lead()
	brake, err := in.run.OpenReader(ctx, in.run.Header.Brake(), max(0, out.next()-lead), stream.HeadersOnly)
	if err != nil {
		return err
	}
	defer brake.Close()

	for !out.ended() {
		frame := out.next()
		if err := brake.Await(ctx, frame-lead+1); err != nil {
			return err
		}
		if in.latest == nil || in.latest.frame != frame {
			if in.latest, err = in.prepare(ctx, out, frame); err != nil {
				return err
			}
		}
		if err := out.write(in.latest); err != nil {
			return err
		}
		if end := in.latest.end; end != nil {
			return end.Outcome()
		}
		stream.PostOf(ctx).Stepped(out.next(), in.latest.busy)
	}
	return nil
}

// prepare works out the messages of a frame.
func (in *ingester) prepare(ctx context.Context, out ingestOutputs, frame int) (*batch, error) {
	if err := in.catchUp(ctx, out, frame); err != nil {
		return nil, err
	}
	s, err := in.source.take(ctx, frame)
	if err != nil {
		return nil, err
	}
	if s.end != nil {
		return &batch{frame: frame, end: s.end}, nil
	}

	if err := in.ready(ctx, s.frame); err != nil {
		return nil, err
	}
	started := time.Now()
	info, pixels := in.step.Step(s.frame)
	info.Live = s.frame.Live
	in.seen++
	in.pixels = wire.EncodePixels(pixels, out.sparePixels(in.pixels))
	b := &batch{frame: frame, bodies: map[wire.Edge][]byte{wire.EdgePixels: in.pixels, wire.EdgeFrames: wire.EncodeInfo(info)}}
	if out.has(wire.EdgeRaw) {
		b.bodies[wire.EdgeRaw] = wire.Marshal(wire.Raw{Time: &s.frame.Time, Pixels: wire.EncodeFloats(s.frame.Pixels, nil), Platform: wire.ToPlatform(s.frame.Platform)})
	}
	if out.has(wire.EdgeTruth) {
		b.bodies[wire.EdgeTruth] = wire.EncodeTruth(s.truth)
	}
	if out.memory != nil && in.seen%wire.CheckpointEvery == 0 {
		b.bodies[wire.EdgeMemory] = wire.EncodeFloats(in.step.Memory(), nil)
	}
	b.busy = time.Since(started)
	return b, nil
}

// catchUp brings the step to where it has learned from all frames before one.
func (in *ingester) catchUp(ctx context.Context, out ingestOutputs, frame int) error {
	checkpoint := 0
	if out.memory != nil {
		checkpoint = frame - frame%wire.CheckpointEvery
	}
	if in.seen < checkpoint || in.seen > frame {
		if err := in.recall(ctx, checkpoint); err != nil {
			return err
		}
	}
	for ; in.seen < frame; in.seen++ {
		s, err := in.source.take(ctx, in.seen)
		if err != nil {
			return err
		}
		if s.end != nil {
			return wire.Fatal(errors.Join(fmt.Errorf("the input no longer has frame %d", in.seen), s.end.Outcome()))
		}
		if err := in.ready(ctx, s.frame); err != nil {
			return err
		}
		in.step.Step(s.frame)
	}
	return nil
}

// ready gives the step the settings of a frame, and any checkpoint that waits.
func (in *ingester) ready(ctx context.Context, frame model.Frame) error {
	if err := in.edition.Adopt(ctx, frame.Live.Revision); err != nil {
		return err
	}
	if frame.Live.Revised {
		in.recalled = new(wire.Message)
	}
	if in.recalled == nil {
		return nil
	}
	memory, err := wire.Decoded(*in.recalled, wire.DecodeMemory)
	if err != nil {
		return err
	}
	if err := in.step.Recall(memory); err != nil {
		return wire.Malformed(in.recalled.Subject, in.recalled.Sequence, err)
	}
	in.recalled = nil
	return nil
}

func (in *ingester) recall(ctx context.Context, frames int) (err error) {
	var m wire.Message
	if frames > 0 {
		m, err = in.run.Find(ctx, wire.EdgeMemory, frames/wire.CheckpointEvery-1)
		// The first time, another copy may just have moved on. The second, a power cut
		// has set the run back past its checkpoints, and all must be learned again.
		if _, trimmed := errors.AsType[stream.TrimmedError](err); trimmed && in.run.Header.Keep == 0 && in.missed == frames {
			return in.recall(ctx, 0)
		}
		if err != nil {
			in.missed = frames
			return err
		}
	}
	in.seen, in.recalled = frames, &m
	return nil
}
