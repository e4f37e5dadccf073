package stream

import (
	"context"
	"time"

	"faintrack/bus/internal/wire"
)

// Progress is how far an edge has got. Its Rate is in frames a second, of late.
type Progress struct {
	Frames int
	Ended  bool
	Rate   float64
	Idle   time.Duration
}

// Progress reads that of an edge from its stream.
func (r *Run) Progress(ctx context.Context, e wire.Edge) (Progress, error) {
	const rateSpan = 64 // messages
	s, err := r.OpenStream(ctx, e)
	if err != nil {
		return Progress{}, err
	}
	now := s.JS.CachedInfo().TimeStamp
	last, tail, err := s.tail(ctx)
	if last == nil {
		return Progress{Idle: now.Sub(r.Started)}, err
	}
	p := Progress{Frames: tail.FramesDone(), Ended: tail.End, Idle: now.Sub(last.Time)}

	first, head, err := s.Get(ctx, max(last.Sequence, rateSpan+1)-rateSpan)
	if err != nil {
		return p, err
	}
	if span := last.Time.Sub(first.Time); span > 0 && (p.Ended || p.Idle < StallAfter) {
		p.Rate = float64(max(0, p.Frames-head.FramesDone())) / span.Seconds()
	}
	return p, nil
}
