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

// Options say what of a run is followed.
type Options struct {
	// Pictures adds each result's frame, where that can be had. If the scene is removed, that is both raw and prepared.
	Pictures bool
	// Span, if it is above 0, passes over what is further behind than so many frames.
	Span int

	// The rest is for live runs.

	// After is the last frame that the caller has had, if any.
	After *runinfo.Mark
	// Brief says that the confirmed tracks will do. They are kept for longer.
	Brief bool
	// Linger waits a few seconds at the end for the sensor to come back, and Patient waits for ever.
	Linger, Patient bool
}

// Follow calls handle with the result of each frame, until the run ends. A live run's frames may have gaps in their
// numbers and, if the broker has been set back, repeats.
func Follow(ctx context.Context, r *stream.Run, options Options, handle func(runinfo.Moment) error) error {
	f := &follower{Options: options, run: r, edition: r.Edition(), handle: handle}
	for {
		if err := r.Persist(ctx, "following the tracks", f.attempt); err != nil || !r.Header.Live || !f.Linger && !f.Patient {
			return err
		}
		if returned, err := r.AwaitReturn(ctx, f.edges[0], f.next, f.Patient); !returned {
			return err
		}
	}
}

// follower is the state of following a run, which outlasts a connection.
type follower struct {
	Options
	run     *stream.Run
	edition *stream.Edition
	handle  func(runinfo.Moment) error
	edges   []wire.Edge // the end is taken from the first, so that is the last one to get it
	frames  []*frameReader
	next    int
	begun   bool
}

// errSpanDone makes a follower with a span look for the newest tracks again.
var errSpanDone = errors.New("the span is done")

func (f *follower) attempt(ctx context.Context) error {
	if err := f.choose(ctx); err != nil {
		return err
	}
	live := f.run.Header.Live
	if live {
		if err := f.locate(ctx); err != nil {
			return err
		}
	}
	for {
		end, err := f.read(ctx)
		gap, trimmed := errors.AsType[stream.TrimmedError](err)
		switch {
		case trimmed && !live && (f.begun && f.Span == 0 || f.run.Header.Keep == 0):
			return wire.Fatal(err)
		case trimmed:
			f.next = gap.Next
		case errors.Is(err, errSpanDone):
		case err != nil || f.edges[0] == wire.EdgeConfirmed:
			return err
		default:
			return wire.Outcome(end)
		}
	}
}

// read hands on the frames from the next one, and returns the end.
func (f *follower) read(ctx context.Context) (wire.Message, error) {
	r := f.run
	if f.Span > 0 {
		newest, err := r.Progress(ctx, f.edges[0])
		if err != nil {
			return wire.Message{}, err
		}
		f.next = max(f.next, newest.Frames-f.Span)
	}
	for _, frames := range f.frames {
		defer frames.Rest()
	}

	first := f.next
	return r.Each(ctx, f.edges, first, func(messages []wire.Message) error {
		moment, err := f.decode(messages)
		if err != nil {
			return err
		}
		info := moment.Tracks.Frame
		mark := runinfo.MarkOf(info)
		if r.Header.Live && (info.Live.Lost || f.After != nil && !f.After.Before(mark)) {
			f.next++
			return nil
		}
		// A hub may have a frame before its settings, and then gets them with a later one.
		if revision := f.edition.Header.Revision; f.edition.Adopt(ctx, info.Live.Revision) == nil && revision != info.Live.Revision {
			moment.Header = new(runinfo.Header(f.edition.Header))
		}
		for _, frames := range f.frames {
			if !frames.fill(ctx, f.edition.Header, &moment) && ctx.Err() != nil && moment.Header == nil {
				return nil // the next read fails too, and this frame is taken again
			}
		}
		f.next, f.begun, f.After = f.next+1, true, &mark
		if err := f.handle(moment); err != nil || f.Span == 0 || f.next-first < f.Span {
			return err
		}
		return errSpanDone
	})
}

func (f *follower) decode(messages []wire.Message) (moment runinfo.Moment, err error) {
	for i, m := range messages {
		if err := f.run.Header.DecodeInto(&moment, f.run.Started, f.edges[i], m); err != nil {
			return moment, err
		}
		if f.edges[i] == wire.EdgeFrames {
			wire.Restore(&moment.Tracks.Frame, moment.Info)
		}
	}
	return moment, nil
}
