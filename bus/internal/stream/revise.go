package stream

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"faintrack/bus/internal/wire"
	"faintrack/internal/numeric/parallel"
)

// This file has what only a live run does: it changes its header, and goes on after an end.
// Message n on the config edge is revision n of the header.

// Revision returns one of the header.
func (r *Run) Revision(ctx context.Context, revision int) (wire.Header, error) {
	if revision == r.Header.Revision {
		return r.Header, nil
	}
	m, err := r.Find(ctx, wire.EdgeConfig, revision)
	if err != nil {
		return wire.Header{}, err
	}
	h, err := wire.Decoded(m, wire.DecodeHeader)
	h.Revision, h.KeepTracks = revision, r.Header.KeepTracks
	return h, err
}

// Edition is the revision of a run's header that goes with the frame in hand.
type Edition struct {
	Header wire.Header
	run    *Run
}

// Edition starts at the revision that the run was opened with.
func (r *Run) Edition() *Edition { return &Edition{r.Header, r} }

// Adopt turns to a revision. If that is another, it first calls the run's OnRevision.
func (e *Edition) Adopt(ctx context.Context, revision int) error {
	if revision == e.Header.Revision {
		return nil
	}
	h, err := e.run.Revision(ctx, revision)
	if err != nil {
		return err
	}
	if apply := e.run.OnRevision; apply != nil {
		if err := apply(h); err != nil {
			return wire.Fatal(err)
		}
	}
	e.Header = h
	return nil
}

// takeOver resumes a live run, and revises it if it has another header.
func (r *Run) takeOver(ctx context.Context, h wire.Header) (run *Run, err error) {
	r.Header.KeepTracks = h.KeepTracks
	err = r.Persist(ctx, "the start", func(ctx context.Context) (err error) {
		if run, err = r.Latest(ctx); err != nil {
			return err
		}
		wanted, stored := h, run.Header
		if h.Input == "" && stored.Asked == [2]int{h.Rows, h.Columns} {
			wanted.Rows, wanted.Columns, wanted.Asked = stored.Rows, stored.Columns, stored.Asked
		}
		if wanted, err = wanted.Sense(stored.Sensing); err != nil {
			return wire.Fatal(err)
		}
		if cause := wanted.SameRun(stored); cause != nil {
			slog.Warn("the run goes on with new settings from its next frame", "run", r.Name, "it_had", cause)
			run, err = run.Revise(ctx, wanted)
		}
		return err
	})
	return run, err
}

// Latest opens the run again, with its latest header.
func (r *Run) Latest(ctx context.Context) (*Run, error) {
	latest, err := r.Conn.Open(ctx, r.Name)
	if err == nil {
		latest.Header.KeepTracks = r.Header.KeepTracks
	}
	return latest, err
}

// Revise adds a revision, unless another has got in first, and returns the run as it then is.
func (r *Run) Revise(ctx context.Context, h wire.Header) (*Run, error) {
	h.Revision = r.Header.Revision + 1
	body, err := wire.EncodeHeader(h)
	if err != nil {
		return nil, wire.Fatal(err)
	}
	w, err := r.OpenWriter(ctx, wire.EdgeConfig)
	if err == nil {
		err = w.Write(wire.Message{Frame: h.Revision, Body: body})
	}
	if err != nil {
		return nil, err
	}
	return r.Latest(ctx)
}

// Refit makes any stream that the run lacks, gives each the limits of the header, and lets the sensor in.
func (r *Run) Refit(ctx context.Context) error {
	needs := r.needs()
	for _, need := range needs {
		s, err := r.Conn.JS.Stream(ctx, need.Config.Name)
		if errors.Is(err, jetstream.ErrStreamNotFound) {
			if err := r.Conn.Provide(ctx, needs...); err != nil {
				return err
			}
			continue
		}
		if err != nil {
			return err
		}
		config := s.CachedInfo().Config
		cramped := config.MaxBytes > 0 && config.MaxBytes < need.Least
		if !cramped && max(0, config.MaxMsgs) == need.Config.MaxMsgs && slices.Equal(config.Subjects, need.Config.Subjects) {
			continue
		}
		if config.MaxMsgs, config.Subjects = need.Config.MaxMsgs, need.Config.Subjects; cramped {
			config.MaxBytes = need.Least
		}
		if _, err := r.Conn.JS.UpdateStream(ctx, config); err != nil {
			return fmt.Errorf("changing the limits of %s: %w", config.Name, err)
		}
	}
	return nil
}

// ShutOut makes the publishing of a sensor fail, until the next Refit.
func (r *Run) ShutOut(ctx context.Context) error {
	s, err := r.OpenStream(ctx, wire.EdgeSensor)
	if err != nil {
		return err
	}
	config := s.JS.CachedInfo().Config
	config.Subjects = []string{s.subject + "-ended"}
	_, err = r.Conn.JS.UpdateStream(ctx, config)
	return err
}

// Sensing reports whether the sensor has said more since the end that the raw edge has. It may have ended again.
func (r *Run) Sensing(ctx context.Context) (bool, error) {
	raw, tail, err := r.tailOf(ctx, wire.EdgeRaw)
	if err != nil || !tail.End {
		return err == nil, err
	}
	end, err := wire.Decoded(wire.Message{Body: raw.Data, Subject: raw.Subject, Sequence: raw.Sequence}, wire.DecodeEnd)
	if err != nil {
		return false, err
	}
	last, tail, err := r.tailOf(ctx, wire.EdgeSensor)
	if wire.Unusable(err) {
		return true, nil
	}
	return last != nil && (!tail.End || end.Stored != 0 && end.Stored != last.Time.UnixNano()), err
}

func (r *Run) tailOf(ctx context.Context, e wire.Edge) (*jetstream.RawStreamMsg, wire.Envelope, error) {
	s, err := r.OpenStream(ctx, e)
	if err != nil {
		return nil, wire.Envelope{}, err
	}
	return s.tail(ctx)
}

// EndedFor returns how long ago an edge ended, by the broker's clock. It is negative if the edge is open.
func (r *Run) EndedFor(ctx context.Context, e wire.Edge) (time.Duration, error) {
	return r.endedBy(ctx, e, wire.MaxWhole)
}

// endedBy takes an edge that has more than so many frames for open.
func (r *Run) endedBy(ctx context.Context, e wire.Edge, frames int) (time.Duration, error) {
	s, err := r.OpenStream(ctx, e)
	if err != nil {
		return 0, err
	}
	last, tail, err := s.tail(ctx)
	if !tail.End || tail.Frame > frames {
		return -1, err
	}
	return max(0, s.JS.CachedInfo().TimeStamp.Sub(last.Time)), nil
}

// Reopen takes the end off an edge, if it has one.
func (r *Run) Reopen(ctx context.Context, e wire.Edge) error {
	s, err := r.OpenStream(ctx, e)
	if err != nil {
		return err
	}
	last, tail, err := s.tail(ctx)
	if !tail.End {
		return err
	}
	return s.JS.DeleteMsg(ctx, last.Sequence)
}

// AwaitReturn reports whether an edge that has ended by some frame goes on, within the grace or, if it is patient, ever.
func (r *Run) AwaitReturn(ctx context.Context, e wire.Edge, frames int, patient bool) (returned bool, err error) {
	err = r.Persist(ctx, "the end", func(ctx context.Context) error {
		for pause := time.Duration(0); ; {
			if err := parallel.Sleep(ctx, pause); err != nil {
				return err
			}
			since, err := r.endedBy(ctx, e, frames)
			if returned = since < 0; err != nil || returned || !patient && since > Grace+Patience/2 {
				return err
			}
			if pause = Glance; since > 2*Grace {
				pause = Patience / 2
				err = r.verify(ctx)
			}
			if err != nil {
				return err
			}
		}
	})
	return returned, err
}
