package bus

import (
	"context"
	"errors"
	"time"

	"faintrack/model"
)

// Result is the outcome of one frame.
type Result struct {
	Tracks model.Tracks
	// Truth and Score are zero in a run with no truth.
	Truth []model.Target
	Score model.Score
	// Skipped counts the frames of a live sensor that were not tracked, so far.
	Skipped int
	// Elapsed runs from the start of the run to these tracks, by the broker's clock.
	Elapsed time.Duration
}

// InputError is the reason why a run's input ended early.
type InputError string

func (e InputError) Error() string { return string(e) }

// Follow calls handle once for each frame, in order, until the run ends. It
// starts at the oldest frame that the streams still hold. If the input ended
// early, the error is an [InputError].
func (r *Run) Follow(ctx context.Context, handle func(Result) error) error {
	f := &follower{run: r, handle: func(m Moment) error { return handle(m.Result) }}
	return f.follow(ctx)
}

// FollowFrames is Follow with the frame that goes with each result: Raw if the
// run keeps raw frames, and otherwise Pixels. Frames are left out if they
// have been trimmed, or if the results are in danger of that.
func (r *Run) FollowFrames(ctx context.Context, handle func(Moment) error) error {
	f := &follower{run: r, handle: handle, frames: newFrameReader(r)}
	return f.follow(ctx)
}

// Tail is FollowFrames for an onlooker. It passes over whatever is more than
// span frames behind the newest tracks, or has been trimmed.
func (r *Run) Tail(ctx context.Context, span int, handle func(Moment) error) error {
	f := &follower{run: r, handle: handle, frames: newFrameReader(r), span: span}
	return f.follow(ctx)
}

// follower is the state of following a run, which outlasts a connection.
type follower struct {
	run    *Run
	handle func(Moment) error
	frames *frameReader // nil if only the results are wanted
	span   int          // 0 if no result may be missed
	next   int
	begun  bool
}

// errSpanDone makes a follower with a span look for the newest tracks again.
var errSpanDone = errors.New("the span is done")

func (f *follower) follow(ctx context.Context) error {
	return f.run.persist(ctx, "following the tracks", func(ctx context.Context) error {
		end, err := f.read(ctx)
		for errors.Is(err, errSpanDone) {
			end, err = f.read(ctx)
		}
		if gap, trimmed := errors.AsType[trimmedError](err); trimmed {
			if f.begun && f.span == 0 || f.run.header.Keep == 0 {
				return fatal{err}
			}
			f.next = gap.next
		}
		if err != nil {
			return err
		}
		return outcome(end)
	})
}

// read hands on the frames from the next one, and returns the end.
func (f *follower) read(ctx context.Context) (message, error) {
	r := f.run
	// The end is taken from the first edge, so that is the last one to get it.
	edges := r.header.edges([]edge{edgeScore, edgeTracks, edgeTruth})
	if r.header.Live {
		edges = append(edges, edgeFrames)
	}
	if f.span > 0 {
		var newest StageStatus
		if err := r.measure(ctx, edges[0], &newest); err != nil {
			return message{}, err
		}
		f.next = max(f.next, newest.Frames-f.span)
	}
	if f.frames != nil {
		defer f.frames.rest()
	}

	first := f.next
	return r.each(ctx, edges, first, func(messages []message) error {
		var moment Moment
		for i, e := range edges {
			if err := moment.add(r.header, r.started, e, messages[i]); err != nil {
				return err
			}
		}
		if f.frames != nil && !f.frames.fill(ctx, &moment) && ctx.Err() != nil {
			return nil // the next read fails too, and this frame is taken again
		}
		f.next, f.begun = f.next+1, true
		if err := f.handle(moment); err != nil || f.next-first != f.span {
			return err
		}
		return errSpanDone
	})
}

// each visits the messages of every frame from the given one on, and returns
// the end. An error from visit is fatal.
func (r *Run) each(ctx context.Context, edges []edge, frame int, visit func([]message) error) (message, error) {
	specs := make([]input, len(edges))
	for i, e := range edges {
		specs[i].edge = e
	}
	in, err := r.openInputs(ctx, specs, frame)
	if err != nil {
		return message{}, err
	}
	defer in.close()
	for ; ; frame++ {
		messages, end, err := in.read(ctx, frame)
		if err != nil {
			return message{}, err
		}
		if end != nil {
			return *end, nil
		}
		if err := visit(messages); err != nil {
			return message{}, fatal{err}
		}
	}
}

func outcome(end message) error {
	w, err := decoded(end, decodeEnd)
	if err != nil {
		return err
	}
	return w.outcome()
}
