package mirror

import (
	"cmp"
	"context"
	"errors"

	"faintrack/bus/internal/stream"
	"faintrack/bus/internal/wire"
	"faintrack/internal/runinfo"
	"faintrack/model"
)

// copier brings a hub's track reports into line with those of a site.
type copier struct {
	here, there *stream.Run
	out         *stream.Writer
	// last describes the latest frame that the site gave.
	last model.FrameInfo
}

// copyReports goes on until there is trouble. The hub keeps any frame that the site has lost since, unless the site
// gives its number to another.
func copyReports(ctx context.Context, here, there *stream.Run) (err error) {
	c := &copier{here: here, there: there}
	if c.out, err = here.OpenWriter(ctx, wire.EdgeConfirmed); err != nil {
		return err
	}
	first, err := c.agreed(ctx)
	if err != nil {
		return err
	}
	in, err := there.OpenReader(ctx, wire.EdgeConfirmed, first, stream.WithBodies)
	if err != nil {
		return err
	}
	defer in.Close()
	// Nothing comes from a run that has ended, so its copy is looked for at intervals.
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	go func() { stop(here.AwaitDeletion(ctx)) }()

	for due := -1; ; {
		m, part, err := in.NextPart(ctx, c.out.Next())
		whole := false
		if err == nil {
			whole, err = in.Assembly.Add(part, &m)
		}
		switch {
		case err != nil && ctx.Err() != nil:
			return context.Cause(ctx)
		case err != nil:
			return err
		case due >= 0 && m.Frame != due:
			return errChanged // the site was set back, or has dropped frames
		case whole:
			due = part.FramesDone()
			if err := c.take(ctx, m); err != nil {
				return err
			}
		}
	}
}

// report describes a frame that a run holds.
func report(ctx context.Context, r *stream.Run, frame int) (model.FrameInfo, error) {
	m, err := r.Find(ctx, wire.EdgeConfirmed, frame)
	if err != nil {
		return model.FrameInfo{}, err
	}
	tracks, err := wire.Decoded(m, wire.DecodeTrackReport)
	return tracks.Frame, err
}

// agreed returns a frame up to which the site has nothing that the hub lacks.
func (c *copier) agreed(ctx context.Context) (int, error) {
	s, err := c.there.OpenStream(ctx, wire.EdgeConfirmed)
	if err != nil {
		return 0, err
	}
	oldest, next, _, err := s.Span(ctx)
	top := min(next, c.out.Next())
	for back := 1; err == nil && top-back >= oldest; back *= 2 {
		ours, hubErr := report(ctx, c.here, top-back)
		theirs, siteErr := report(ctx, c.there, top-back)
		err = cmp.Or(hubErr, siteErr)
		_, trimmed := errors.AsType[stream.TrimmedError](err)
		if trimmed || err == nil && !theirs.Live.Lost && same(ours, theirs) {
			return top - back + 1, nil
		}
	}
	return oldest, err
}

func same(a, b model.FrameInfo) bool {
	return runinfo.MarkOf(a) == runinfo.MarkOf(b) && a.Live.Lost == b.Live.Lost
}

// take stores a message of the site's, unless the hub has it.
func (c *copier) take(ctx context.Context, m wire.Message) error {
	tracks, err := wire.Decoded(m, wire.DecodeTrackReport)
	if err != nil {
		return err
	}
	frame := tracks.Frame
	if m.Frame < c.out.Next() {
		if m.End || frame.Live.Lost {
			return nil
		}
		ours, err := report(ctx, c.here, m.Frame)
		if _, trimmed := errors.AsType[stream.TrimmedError](err); trimmed || err == nil && same(ours, frame) {
			return nil
		}
		if err == nil {
			err = c.out.Retract(ctx, m.Frame)
		}
		if err != nil {
			return err
		}
	}
	if err := c.copyRevisions(ctx, frame.Live.Revision); err != nil {
		return err
	}
	err = c.out.Fill(ctx, m.Frame, func(index int) []byte {
		return wire.EncodeTrackReport(runinfo.NewTrackReport(c.here.Name, c.here.Header.Config, model.Tracks{Frame: wire.StandIn(index, c.last)}))
	})
	if c.last = frame; err == nil {
		err = c.out.Write(wire.Message{Frame: m.Frame, End: m.End, Body: m.Body})
		stream.PostOf(ctx).Stepped(c.out.Next(), 0)
	}
	return err
}

// copyRevisions gives the hub the header up to one, so that it has the settings before the frames that go with them.
func (c *copier) copyRevisions(ctx context.Context, revision int) error {
	if revision == c.last.Live.Revision {
		return nil
	}
	out, err := c.here.OpenWriter(ctx, wire.EdgeConfig)
	for err == nil && out.Next() <= revision {
		var m wire.Message
		if m, err = c.there.Find(ctx, wire.EdgeConfig, out.Next()); err == nil {
			err = out.Write(wire.Message{Frame: m.Frame, Body: m.Body})
		}
	}
	if errors.Is(err, stream.ErrNotYet) {
		return nil // the site has lost them too
	}
	return err
}

// end closes the reports of a run that will have no more.
func end(ctx context.Context, r *stream.Run) error {
	out, err := r.OpenWriter(ctx, wire.EdgeConfirmed)
	if err != nil {
		return err
	}
	var last model.FrameInfo
	if out.Next() > 0 && !out.Ended() {
		last, err = report(ctx, r, out.Next()-1)
	}
	if err != nil {
		return err
	}
	return out.Write(wire.EndOfReports(r.Name, r.Header, out.Next(), last))
}
