package follow

import (
	"context"
	"sort"

	"faintrack/bus/internal/stream"
	"faintrack/bus/internal/wire"
	"faintrack/internal/runinfo"
)

// Narrow returns a run as this user may follow it: with no score, if that or the truth cannot be read.
func Narrow(ctx context.Context, r *stream.Run) (*stream.Run, error) {
	narrow := *r
	return &narrow, r.Persist(ctx, "following the tracks", func(ctx context.Context) error {
		edges, err := readable(ctx, r, wire.EdgeScore, wire.EdgeTruth)
		narrow.Header.Scored = len(edges) == 2
		return err
	})
}

func readable(ctx context.Context, r *stream.Run, edges ...wire.Edge) (those []wire.Edge, err error) {
	for _, e := range edges {
		if can, err := r.Readable(ctx, e); err != nil {
			return nil, err
		} else if can {
			those = append(those, e)
		}
	}
	return those, nil
}

// choose picks the edges, once. A hub, or a user who may not read them all, makes do with fewer.
func (f *follower) choose(ctx context.Context) error {
	r := f.run
	if f.edges != nil {
		return nil
	}
	tracks, err := r.Tracks(ctx, f.Brief)
	if err != nil {
		return err
	}
	edges := r.Header.Edges([]wire.Edge{wire.EdgeScore, tracks, wire.EdgeTruth})
	if r.Header.Live && tracks == wire.EdgeTracks {
		more, err := readable(ctx, r, wire.EdgeFrames)
		if edges = append(edges, more...); err != nil {
			return err
		}
	}
	if f.Pictures {
		pictures, err := readable(ctx, r, wire.EdgeRaw, wire.EdgePixels)
		if err != nil {
			return err
		}
		for i, e := range pictures {
			if i == 0 || r.Header.Config.MayRemoveScene() {
				f.frames = append(f.frames, &frameReader{Cursor: stream.Cursor{Run: r, Edge: e}, results: edges[0]})
			}
		}
	}
	f.edges = edges
	return nil
}

// locate finds the first frame after the last that was handed on. It has the next number, unless a power cut has
// set the broker back.
func (f *follower) locate(ctx context.Context) error {
	s, err := f.run.OpenStream(ctx, f.edges[0])
	if err != nil || f.After == nil {
		return err
	}
	oldest, next, _, err := s.Span(ctx)
	if err != nil {
		return err
	}
	markAt := func(frame int) (mark runinfo.Mark) {
		if err != nil {
			return mark
		}
		var m wire.Message
		if m, err = s.Find(ctx, frame); err != nil {
			return mark
		}
		var moment runinfo.Moment
		moment, err = f.decode([]wire.Message{m})
		return runinfo.MarkOf(moment.Tracks.Frame)
	}
	if last := *f.After; oldest <= last.Frame && last.Frame < next && markAt(last.Frame) == last {
		f.next = last.Frame + 1
	} else if oldest > last.Frame {
		f.next = oldest
	} else {
		f.next = oldest + sort.Search(min(next, last.Frame+1)-oldest, func(i int) bool { return last.Before(markAt(oldest + i)) })
	}
	for _, frames := range f.frames {
		frames.from, frames.due = 0, 0
	}
	return err
}
