package stage

import (
	"context"
	"errors"
	"fmt"
	"log/slog"

	"golang.org/x/sync/errgroup"

	"faintrack/bus/internal/stream"
	"faintrack/bus/internal/wire"
	"faintrack/internal/numeric/parallel"
)

// errAgain makes a live ingest look at its run afresh. It is no trouble.
var errAgain = errors.New("the run has changed")

// listener is the state of a live ingest, which outlasts a connection.
type listener struct {
	run     *stream.Run // with the latest header
	step    IngestStep
	edition *stream.Edition
	intake  *intake
	tally   *tally
	// patient says that the run had long ended when this process came to it, so it is there to wait.
	patient bool
}

// Listen serves the ingest stage of a live run, with the cells of a mask made missing.
//
// The sensor's stream drops its oldest frames when it is full, and may hold anything. So the frames that are taken
// from it are first numbered and copied to the raw edge, and from there on the run is as repeatable as any other.
func Listen(ctx context.Context, r *stream.Run, step IngestStep, mask []int32) error {
	for _, cell := range mask {
		if cell < 0 || int(cell) >= r.Header.Rows*r.Header.Columns {
			return fmt.Errorf("the mask has the cell %d, which is not in the run's frames", cell)
		}
	}
	t := newTally(stream.PostOf(ctx))
	l := &listener{run: r, step: step, edition: r.Edition(), tally: t, intake: newIntake(mask, t)}
	first := true
	return r.Persist(ctx, "ingest", func(ctx context.Context) error {
		if first {
			since, err := r.EndedFor(ctx, wire.EdgeRaw)
			if err != nil && !wire.Unusable(err) {
				return err
			}
			first, l.patient = false, since >= stream.Grace
		}
		for {
			if err := l.serve(ctx); !errors.Is(err, errAgain) {
				return err
			}
		}
	})
}

// serve puts the run in order, and works on it until it has ended for good.
func (l *listener) serve(ctx context.Context) error {
	r, err := l.run.Latest(ctx)
	if err != nil {
		return err
	}
	if was, is := l.run.Header, r.Header; is.Input != was.Input || l.intake.mask != nil && (is.Rows != was.Rows || is.Columns != was.Columns) {
		return wire.Fatal(errors.New("another ingest has taken the run over, with another mask; start this one as that was"))
	}
	l.run = r
	if err := r.Refit(ctx); err != nil {
		return err
	}
	if err := mend(ctx, r, l.intake.reached()); err != nil {
		return err
	}

	raw := &rawSource{stream.Cursor{Run: r, Edge: wire.EdgeRaw}, l.edition}
	defer raw.Rest()
	in := &ingester{run: r, source: raw, step: l.step, seen: -1, edition: l.edition}
	group, working := errgroup.WithContext(ctx)
	watching, done := context.WithCancel(working)
	defer done()
	group.Go(func() error { return l.intake.pump(working, r) })
	group.Go(func() error { return in.pump(working) })
	group.Go(func() error {
		defer done()
		return relay(working, r, l.tally)
	})
	group.Go(func() error { return watch(watching, r, l.tally) })
	if err := group.Wait(); err != nil {
		return err
	}
	l.tally.settle()
	return l.linger(ctx)
}

// linger gives a sensor that has ended some time to come back. After that its frames are refused, so that it knows.
func (l *listener) linger(ctx context.Context) error {
	r := l.run
	if l.patient {
		slog.Info("the run has ended; waiting for its sensor to come back", "run", r.Name)
	}
	for shut := false; ; {
		sensing, err := r.Sensing(ctx)
		if err != nil {
			return err
		}
		since, err := r.EndedFor(ctx, wire.EdgeTracks)
		switch {
		case err != nil:
			return err
		case sensing || since < 0:
			slog.Info("the sensor has come back", "run", r.Name)
			l.patient = false
			if err := r.Reopen(ctx, wire.EdgeRaw); err != nil {
				return err
			}
			return errAgain
		case shut:
			return nil
		case since >= stream.Grace && !l.patient:
			shut, err = true, r.ShutOut(ctx)
		default:
			err = parallel.Sleep(ctx, stream.Glance)
		}
		if err != nil {
			return err
		}
	}
}

// rawSource reads frames back from the raw edge.
type rawSource struct {
	stream.Cursor
	edition *stream.Edition
}

func (s *rawSource) take(ctx context.Context, frame int) (shot, error) {
	m, err := s.Read(ctx, frame)
	if err != nil {
		return shot{}, err
	}
	if m.End {
		end, err := wire.Decoded(m, wire.DecodeEnd)
		return shot{end: &end}, err
	}
	raw, err := wire.Decoded(m, wire.DecodeRaw)
	if err == nil && raw.Lost {
		err = errMending
	}
	if err == nil {
		err = s.edition.Adopt(ctx, raw.Revision)
	}
	if err != nil {
		return shot{}, err
	}
	f, err := s.edition.Header.Frame(m, raw)
	return shot{frame: f}, err
}
