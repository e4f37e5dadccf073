package bus

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"faintrack/model"
)

// checkpointEvery is the number of frames between copies of ingest's memory.
// Message n on the memory edge is the memory after (n+1)·checkpointEvery frames.
const checkpointEvery = 16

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

// Ingest serves the ingest stage. It stays only a few frames ahead of the tracks.
// If feed fails, the run ends there with an [InputError].
func (r *Run) Ingest(ctx context.Context, feed Feed, step IngestStep) error {
	return r.ingest(ctx, feed, step)
}

// shot is a frame of the input, or its end.
type shot struct {
	frame   model.Frame
	truth   []model.Target
	skipped int
	end     *wireEnd
}

// source gives ingest its frames. An error from it is trouble with the bus.
type source interface {
	take(ctx context.Context, frame int) (shot, error)
	// rest lets go of whatever depends on the connection.
	rest()
}

func (f Feed) take(ctx context.Context, index int) (shot, error) {
	frame, truth, err := f(ctx, index)
	switch {
	case err == nil:
		return shot{frame: frame, truth: truth}, nil
	case ctx.Err() != nil:
		return shot{}, ctx.Err()
	case errors.Is(err, io.EOF):
		return shot{end: &wireEnd{}}, nil
	}
	return shot{end: &wireEnd{Failure: err.Error()}}, nil
}

func (Feed) rest() {}

// ingester is the state of the ingest stage, which outlasts a connection.
type ingester struct {
	run    *Run
	source source
	step   IngestStep
	seen   int    // the frames that step has learned from, or -1 before the first
	missed int    // the checkpoint that last could not be read
	latest *batch // kept, so that a failed write needs no second reading
	pixels []byte // its body on the pixels edge
}

func (r *Run) ingest(ctx context.Context, from source, step IngestStep) error {
	in := &ingester{run: r, source: from, step: step, seen: -1}
	return r.persist(ctx, "ingest", in.pump)
}

func (in *ingester) pump(ctx context.Context) error {
	defer in.source.rest()
	out, err := in.run.openIngestOutputs(ctx)
	if err != nil {
		return err
	}
	lead := in.run.header.lead()
	brake, err := in.run.openReader(ctx, in.run.header.brake(), max(0, out.next()-lead), headersOnly)
	if err != nil {
		return err
	}
	defer brake.close()

	for !out.ended() {
		frame := out.next()
		if err := brake.await(ctx, frame-lead+1); err != nil {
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
			return end.outcome()
		}
		postOf(ctx).stepped(out.next(), in.latest.busy)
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

	started := time.Now()
	info, pixels := in.step.Step(s.frame)
	in.seen++
	wire := toWireInfo(info)
	wire.Skipped = s.skipped
	in.pixels = encodePixels(pixels, in.pixels)
	b := &batch{frame: frame, bodies: map[edge][]byte{edgePixels: in.pixels, edgeFrames: marshal(wire)}}
	if out.has(edgeRaw) {
		b.bodies[edgeRaw] = marshal(wireRaw{Time: &s.frame.Time, Pixels: encodeFloats(s.frame.Pixels, nil)})
	}
	if out.has(edgeTruth) {
		b.bodies[edgeTruth] = encodeTruth(s.truth)
	}
	if out.memory != nil && in.seen%checkpointEvery == 0 {
		b.bodies[edgeMemory] = encodeFloats(in.step.Memory(), nil)
	}
	b.busy = time.Since(started)
	return b, nil
}

// catchUp brings the step to where it has learned from all frames before one.
func (in *ingester) catchUp(ctx context.Context, out ingestOutputs, frame int) error {
	checkpoint := 0
	if out.memory != nil {
		checkpoint = frame - frame%checkpointEvery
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
			return fatal{errors.Join(fmt.Errorf("the input no longer has frame %d", in.seen), s.end.outcome())}
		}
		in.step.Step(s.frame)
	}
	return nil
}

func (in *ingester) recall(ctx context.Context, frames int) (err error) {
	var m message
	if frames > 0 {
		m, err = in.run.find(ctx, edgeMemory, frames/checkpointEvery-1)
		// The first time, another copy may just have moved on. The second, a power cut
		// has set the run back past its checkpoints, and all must be learned again.
		if _, trimmed := errors.AsType[trimmedError](err); trimmed && in.run.header.Keep == 0 && in.missed == frames {
			return in.recall(ctx, 0)
		}
		if err != nil {
			in.missed = frames
			return err
		}
	}
	memory, err := decoded(m, decodeMemory)
	if err != nil {
		return err
	}
	if err := in.step.Recall(memory); err != nil {
		return malformed(m.subject, m.sequence, err)
	}
	in.seen = frames
	return nil
}
