package stream

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"faintrack/bus/internal/wire"
	"faintrack/internal/numeric/parallel"
)

// ErrNoRun means that a run has not been started.
var ErrNoRun = errors.New("no such run")

// Run is one run's set of streams.
type Run struct {
	Conn    *Conn
	Name    string
	Header  wire.Header
	Started time.Time // by the broker's clock
}

// Start creates a run, or resumes it if it was created with an equal header.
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
	err = c.Retry(ctx, "starting run "+name, func(ctx context.Context) (err error) {
		if run, err = c.Open(ctx, name); !errors.Is(err, ErrNoRun) {
			return err
		}
		fresh = true
		if err := (&Run{Conn: c, Name: name, Header: header}).create(ctx, body); err != nil {
			return err
		}
		run, err = c.Open(ctx, name)
		return err
	})
	if err != nil {
		return nil, err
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
	for _, e := range r.Header.Edges(wire.AllEdges) {
		_, err := r.Conn.JS.CreateStream(ctx, r.Conn.streamConfig(r.Name, r.Header, e))
		if err != nil && !errors.Is(err, jetstream.ErrStreamNameAlreadyInUse) {
			return err
		}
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
	err := c.Retry(ctx, "waiting for ingest to start run "+name, func(ctx context.Context) (err error) {
		run, err = c.Open(ctx, name)
		return err
	})
	return run, err
}

// Open is Join without waiting.
func (c *Conn) Open(ctx context.Context, name string) (*Run, error) {
	r := &Run{Conn: c, Name: name}
	m, err := r.readHeader(ctx)
	if err != nil {
		return nil, err
	}
	r.Started = m.Stored
	if r.Header, err = wire.Decoded(m, wire.DecodeHeader); err != nil {
		return nil, err
	}
	return r, nil
}

func (r *Run) readHeader(ctx context.Context) (wire.Message, error) {
	m, err := r.Find(ctx, wire.EdgeConfig, 0)
	if errors.Is(err, jetstream.ErrStreamNotFound) || errors.Is(err, errNotYet) {
		return m, ErrNoRun
	}
	return m, err
}

// verify fails fatally if the run has been deleted, even if its name is in use again.
func (r *Run) verify(ctx context.Context) error {
	m, err := r.readHeader(ctx)
	// A server that is stopping or catching up may deny a stream for a moment.
	if errors.Is(err, ErrNoRun) && parallel.Sleep(ctx, Patience/2) == nil {
		m, err = r.readHeader(ctx)
	}
	if ctx.Err() == nil && errors.Is(err, ErrNoRun) || err == nil && !m.Stored.Equal(r.Started) {
		return wire.Fatal(fmt.Errorf("run %q has been deleted", r.Name))
	}
	return err
}

// Persist is Conn.Retry for work on the run.
func (r *Run) Persist(ctx context.Context, task string, attempt func(context.Context) error) error {
	return r.Conn.Retry(ctx, task+" of run "+r.Name, func(ctx context.Context) error {
		if err := r.verify(ctx); err != nil {
			return err
		}
		return attempt(ctx)
	})
}

func (c *Conn) streamConfig(run string, h wire.Header, e wire.Edge) jetstream.StreamConfig {
	config := jetstream.StreamConfig{Name: e.Stream(run), Subjects: []string{e.Subject(run)}, MaxMsgSize: 2 * wire.PartSize, Replicas: c.replicas}
	if c.InProcess {
		config.Storage = jetstream.MemoryStorage
	}
	if e == wire.EdgeSensor {
		config.MaxMsgs = int64(h.Backlog()) // the server drops the oldest
	}
	return config
}
