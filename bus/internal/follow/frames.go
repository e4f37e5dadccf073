package follow

import (
	"context"
	"errors"

	"faintrack/bus/internal/stream"
	"faintrack/bus/internal/wire"
	"faintrack/internal/runinfo"
)

// frameReader fetches whole frames for a follower. Their streams are the first to
// be trimmed, so a frame that cannot be had is no error.
type frameReader struct {
	run    *stream.Run
	edge   wire.Edge
	reader *stream.Reader // nil while it rests
	from   int            // no earlier frame is to be read
	due    int            // the frame at which to look at the lag again
}

func newFrameReader(r *stream.Run) *frameReader {
	if r.Header.Has(wire.EdgeRaw) {
		return &frameReader{run: r, edge: wire.EdgeRaw}
	}
	return &frameReader{run: r, edge: wire.EdgePixels}
}

// fill adds its frame to a moment that has its tracks, and reports whether it could.
func (f *frameReader) fill(ctx context.Context, moment *runinfo.Moment) bool {
	frame := moment.Tracks.Frame.Index
	if f.keepUp(ctx, frame); frame < f.from {
		return false
	}
	m, err := f.read(ctx, frame)
	if gap, trimmed := errors.AsType[stream.TrimmedError](err); trimmed {
		f.from = gap.Next
	}
	if err != nil {
		f.rest()
		return false
	}
	return !m.End && f.run.Header.DecodeInto(moment, f.run.Started, f.edge, m) == nil
}

// keepUp gives up frames, before the time that they take could lose a follower its
// results. Those are trimmed when they are Keep frames old.
func (f *frameReader) keepUp(ctx context.Context, frame int) {
	slack := f.run.Header.Kept(wire.EdgeTracks) / 4
	if slack == 0 || frame < f.due {
		return
	}
	f.due = frame + slack
	if newest, err := f.run.Progress(ctx, wire.EdgeTracks); err == nil && !newest.Ended && newest.Frames-frame > slack {
		f.from = max(f.from, newest.Frames-slack)
		f.rest()
	}
}

func (f *frameReader) read(ctx context.Context, frame int) (_ wire.Message, err error) {
	if f.reader == nil {
		if f.reader, err = f.run.OpenReader(ctx, f.edge, frame, stream.WithBodies); err != nil {
			return wire.Message{}, err
		}
	}
	return f.reader.Read(ctx, frame)
}

// rest lets go of whatever depends on the connection.
func (f *frameReader) rest() {
	if f.reader != nil {
		f.reader.Close()
		f.reader = nil
	}
}
