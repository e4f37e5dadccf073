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
	stream.Cursor
	results wire.Edge // that the follower reads
	from    int       // no earlier frame is to be read
	due     int       // the frame at which to look at the lag again
}

// fill adds its frame to a moment that has its tracks, and reports whether it could.
func (f *frameReader) fill(ctx context.Context, h wire.Header, moment *runinfo.Moment) bool {
	frame := moment.Tracks.Frame.Index
	if f.keepUp(ctx, frame); frame < f.from {
		return false
	}
	m, err := f.Read(ctx, frame)
	if gap, trimmed := errors.AsType[stream.TrimmedError](err); trimmed {
		f.from = gap.Next
	}
	if err != nil {
		f.Rest()
		return false
	}
	return !m.End && h.DecodeInto(moment, f.Run.Started, f.Edge, m) == nil
}

// keepUp gives up frames, before the time that they take could lose a follower its
// results. Those are trimmed when they are Keep frames old.
func (f *frameReader) keepUp(ctx context.Context, frame int) {
	slack := f.Run.Header.Kept(wire.EdgeTracks) / 4
	if slack == 0 || frame < f.due {
		return
	}
	f.due = frame + slack
	if newest, err := f.Run.Progress(ctx, f.results); err == nil && !newest.Ended && newest.Frames-frame > slack {
		f.from = max(f.from, newest.Frames-slack)
		f.Rest()
	}
}
