// Package follow reads a run's results frame by frame, for whoever shows or saves them. Of the bus it imports only
// wire and stream.
package follow

import (
	"context"
	"errors"

	"faintrack/bus/internal/stream"
	"faintrack/bus/internal/wire"
	"faintrack/internal/runinfo"
)

// Results calls handle with the result of each frame, until the run ends.
func Results(ctx context.Context, r *stream.Run, handle func(runinfo.Moment) error) error {
	return (&follower{run: r, handle: handle}).follow(ctx)
}

// Frames adds the pixels. With a span above 0, it passes over what is further behind than that.
func Frames(ctx context.Context, r *stream.Run, span int, handle func(runinfo.Moment) error) error {
	return (&follower{run: r, handle: handle, frames: newFrameReader(r), span: span}).follow(ctx)
}

// follower is the state of following a run, which outlasts a connection.
type follower struct {
	run    *stream.Run
	handle func(runinfo.Moment) error
	frames *frameReader // nil if only the results are wanted
	span   int          // 0 if no result may be missed
	next   int
	begun  bool
}

// errSpanDone makes a follower with a span look for the newest tracks again.
var errSpanDone = errors.New("the span is done")

func (f *follower) follow(ctx context.Context) error {
	return f.run.Persist(ctx, "following the tracks", func(ctx context.Context) error {
		end, err := f.read(ctx)
		for errors.Is(err, errSpanDone) {
			end, err = f.read(ctx)
		}
		if gap, trimmed := errors.AsType[stream.TrimmedError](err); trimmed {
			if f.begun && f.span == 0 || f.run.Header.Keep == 0 {
				return wire.Fatal(err)
			}
			f.next = gap.Next
		}
		if err != nil {
			return err
		}
		return wire.Outcome(end)
	})
}

// read hands on the frames from the next one, and returns the end.
func (f *follower) read(ctx context.Context) (wire.Message, error) {
	r := f.run
	// The end is taken from the first edge, so that is the last one to get it.
	edges := r.Header.Edges([]wire.Edge{wire.EdgeScore, wire.EdgeTracks, wire.EdgeTruth})
	if r.Header.Live {
		edges = append(edges, wire.EdgeFrames)
	}
	if f.span > 0 {
		newest, err := r.Progress(ctx, edges[0])
		if err != nil {
			return wire.Message{}, err
		}
		f.next = max(f.next, newest.Frames-f.span)
	}
	if f.frames != nil {
		defer f.frames.Rest()
	}

	first := f.next
	return r.Each(ctx, edges, first, func(messages []wire.Message) error {
		var moment runinfo.Moment
		for i, e := range edges {
			if err := r.Header.DecodeInto(&moment, r.Started, e, messages[i]); err != nil {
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
