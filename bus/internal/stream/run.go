package stream

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"faintrack/bus/internal/wire"
	"faintrack/internal/numeric/parallel"
)

var (
	// ErrNoRun means that a run has not been started.
	ErrNoRun = errors.New("no such run")
	// ErrDeleted means that it has been removed since it was opened.
	ErrDeleted = errors.New("has been deleted")
)

// Run is one run's set of streams. Its Header was the latest when it was opened.
type Run struct {
	Conn    *Conn
	Name    string
	Header  wire.Header
	Started time.Time // by the broker's clock
	// Copy is nil, unless this broker has only a copy of the tracks of a site's run.
	Copy *Copy
	// OnRevision, unless it is nil, fits a stage's step to another revision of the header.
	OnRevision func(wire.Header) error

	replicas int
}

// Start creates a run, or resumes it if it was created with an equal header. A live run takes any new one.
func (c *Conn) Start(ctx context.Context, name string, header wire.Header) (*Run, error) {
	if err := wire.CheckName(name); err != nil {
		return nil, err
	}
	body, err := wire.EncodeHeader(header)
	if err != nil {
		return nil, err
	}
	var run *Run
	fresh := false
	err = c.retry(ctx, name+"_", "starting run "+name, func(ctx context.Context) (err error) {
		if run, err = c.Open(ctx, name); !errors.Is(err, ErrNoRun) {
			return err
		}
		fresh = true
		if err := (&Run{Conn: c, Name: name, Header: header, replicas: c.replicas}).create(ctx, body); err != nil {
			return err
		}
		run, err = c.Open(ctx, name)
		return err
	})
	if err != nil {
		return nil, err
	}
	if run.Copy != nil {
		return nil, fmt.Errorf("run %q is a copy of a site's; choose another name", name)
	}
	if header.Live && run.Header.Live {
		return run.takeOver(ctx, header)
	}
	if err = header.SameRun(run.Header); err == nil && !fresh && header.Input == "" && !header.Live {
		err = errors.New("input that cannot be compared with this")
	}
	if err != nil {
		return nil, fmt.Errorf("run %q already exists, with %w; choose another name, or delete it", name, err)
	}
	return run, nil
}

// create makes the streams, and last the header by which the run is known to exist.
func (r *Run) create(ctx context.Context, header []byte) error {
	// The first release deletes a run without its track reports.
	if _, err := r.OpenStream(ctx, wire.EdgePixels); errors.Is(err, jetstream.ErrStreamNotFound) {
		if _, err := r.OpenStream(ctx, wire.EdgeConfirmed); err == nil {
			_ = r.Conn.JS.DeleteStream(ctx, wire.EdgeConfirmed.Stream(r.Name)) // a twin may have been quicker
		}
	}
	if err := r.Conn.Provide(ctx, r.needs()...); err != nil {
		return err
	}
	w, err := r.OpenWriter(ctx, wire.EdgeConfig)
	if err != nil {
		return err
	}
	return w.Write(wire.Message{Body: header})
}

// Join waits for a run to be started.
func (c *Conn) Join(ctx context.Context, name string) (*Run, error) {
	if err := wire.CheckName(name); err != nil {
		return nil, err
	}
	var run *Run
	err := c.retry(ctx, name+"_", "waiting for ingest to start run "+name, func(ctx context.Context) (err error) {
		run, err = c.Open(ctx, name)
		return err
	})
	return run, err
}

// Open is Join without waiting.
func (c *Conn) Open(ctx context.Context, name string) (*Run, error) {
	r := &Run{Conn: c, Name: name}
	s, m, err := r.readHeader(ctx)
	if err != nil {
		return nil, err
	}
	r.Started, r.Copy, r.replicas = m.Stored, copyOf(s.JS.CachedInfo()), s.JS.CachedInfo().Config.Replicas
	if r.Header, err = wire.Decoded(m, wire.DecodeHeader); err != nil || !r.Header.Live || s.last() == m.Sequence {
		return r.unless(err)
	}
	_, tail, err := s.tail(ctx)
	if err == nil {
		r.Header, err = r.Revision(ctx, tail.FramesDone()-1)
	}
	return r.unless(err)
}

func (r *Run) unless(err error) (*Run, error) {
	if err != nil {
		return nil, err
	}
	return r, nil
}

func (r *Run) readHeader(ctx context.Context) (s *Edge, m wire.Message, err error) {
	if s, err = r.OpenStream(ctx, wire.EdgeConfig); err == nil {
		m, err = s.Find(ctx, 0)
	}
	if errors.Is(err, jetstream.ErrStreamNotFound) || errors.Is(err, ErrNotYet) {
		err = ErrNoRun
	}
	return s, m, err
}

// verify fails fatally if the run has been deleted, even if its name is in use again.
func (r *Run) verify(ctx context.Context) error {
	_, m, err := r.readHeader(ctx)
	// A server that is stopping or catching up may deny a stream for a moment.
	if errors.Is(err, ErrNoRun) && parallel.Sleep(ctx, Patience/2) == nil {
		_, m, err = r.readHeader(ctx)
	}
	if ctx.Err() == nil && errors.Is(err, ErrNoRun) || err == nil && !m.Stored.Equal(r.Started) {
		return wire.Fatal(fmt.Errorf("run %q %w", r.Name, ErrDeleted))
	}
	return err
}

// AwaitDeletion returns [ErrDeleted] once the run is gone, or the error of ctx.
func (r *Run) AwaitDeletion(ctx context.Context) error {
	for parallel.Sleep(ctx, Patience) == nil {
		if err := r.verify(ctx); errors.Is(err, ErrDeleted) {
			return err
		}
	}
	return ctx.Err()
}

// Persist is Conn.Retry for work on the run.
func (r *Run) Persist(ctx context.Context, task string, attempt func(context.Context) error) error {
	return r.Conn.retry(ctx, r.Name+"_", task+" of run "+r.Name, func(ctx context.Context) error {
		if err := r.verify(ctx); err != nil {
			return err
		}
		return attempt(ctx)
	})
}

// Readable reports whether the broker has an edge, and lets this user read it.
func (r *Run) Readable(ctx context.Context, e wire.Edge) (bool, error) {
	if !r.Header.Has(e) || r.Conn.InProcess {
		return r.Header.Has(e), nil
	}
	allowed, err := r.Conn.Optional(ctx, e.Stream(r.Name), func(ctx context.Context) error {
		s, err := r.OpenStream(ctx, e)
		if err != nil {
			return err
		}
		if _, _, err = s.tail(ctx); err != nil && !wire.Unusable(err) {
			return err
		}
		rd, err := r.Consume(ctx, s, s.last()+1, HeadersOnly)
		if err == nil {
			rd.Close()
		}
		return err
	})
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return false, nil
	}
	return allowed, err
}

// Tracks returns the edge that has the tracks for this user here. Of a live run's two, the brief one is the confirmed.
func (r *Run) Tracks(ctx context.Context, brief bool) (wire.Edge, error) {
	edges := []wire.Edge{wire.EdgeTracks, wire.EdgeConfirmed}
	if brief {
		slices.Reverse(edges)
	}
	for _, e := range edges {
		if readable, err := r.Readable(ctx, e); readable || err != nil {
			return e, err
		}
	}
	if _, err := r.Conn.Optional(ctx, wire.EdgeTracks.Stream(r.Name), func(ctx context.Context) error {
		_, err := r.OpenStream(ctx, wire.EdgeTracks)
		return err
	}); err != nil {
		return "", err
	}
	return "", wire.Fatal(fmt.Errorf("the broker does not let this user read %s; %s", wire.EdgeTracks.Stream(r.Name), remedy))
}
