package bus

import (
	"context"
	"errors"
)

// frameReader fetches whole frames for a follower. Their streams are the first to
// be trimmed, so a frame that cannot be had is no error.
type frameReader struct {
	run    *Run
	edge   edge
	reader *reader // nil while it rests
	from   int     // no earlier frame is to be read
	due    int     // the frame at which to look at the lag again
}

func newFrameReader(r *Run) *frameReader {
	if r.header.has(edgeRaw) {
		return &frameReader{run: r, edge: edgeRaw}
	}
	return &frameReader{run: r, edge: edgePixels}
}

// fill adds its frame to a moment that has its tracks, and reports whether it could.
func (f *frameReader) fill(ctx context.Context, moment *Moment) bool {
	frame := moment.Tracks.Frame.Index
	if f.keepUp(ctx, frame); frame < f.from {
		return false
	}
	m, err := f.read(ctx, frame)
	if gap, trimmed := errors.AsType[trimmedError](err); trimmed {
		f.from = gap.next
	}
	if err != nil {
		f.rest()
		return false
	}
	return !m.end && moment.add(f.run.header, f.run.started, f.edge, m) == nil
}

// keepUp gives up frames, before the time that they take could lose a follower its
// results. Those are trimmed when they are Keep frames old.
func (f *frameReader) keepUp(ctx context.Context, frame int) {
	slack := f.run.header.keep(edgeTracks) / 4
	if slack == 0 || frame < f.due {
		return
	}
	f.due = frame + slack
	var newest StageStatus
	if f.run.measure(ctx, edgeTracks, &newest) == nil && !newest.Ended && newest.Frames-frame > slack {
		f.from = max(f.from, newest.Frames-slack)
		f.rest()
	}
}

func (f *frameReader) read(ctx context.Context, frame int) (_ message, err error) {
	if f.reader == nil {
		if f.reader, err = f.run.openReader(ctx, f.edge, frame, withBodies); err != nil {
			return message{}, err
		}
	}
	return f.reader.read(ctx, frame)
}

// rest lets go of whatever depends on the connection.
func (f *frameReader) rest() {
	if f.reader != nil {
		f.reader.close()
		f.reader = nil
	}
}
