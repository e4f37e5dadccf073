package bus

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// ErrNoRun means that the broker has no run of the name asked for.
var ErrNoRun = errors.New("no such run")

// Run is one run's set of streams.
type Run struct {
	conn    *Conn
	name    string
	header  Header
	started time.Time // by the broker's clock
}

// Header returns the description of the run.
func (r *Run) Header() Header { return r.header }

// Start creates a run, or resumes it if it was created with an equal header.
func (c *Conn) Start(ctx context.Context, name string, header Header) (*Run, error) {
	if err := CheckName(name); err != nil {
		return nil, err
	}
	body, err := encodeHeader(header)
	if err != nil {
		return nil, err
	}
	var run *Run
	err = c.retry(ctx, "starting run "+name, func(ctx context.Context) (err error) {
		if run, err = c.open(ctx, name); !errors.Is(err, ErrNoRun) {
			return err
		}
		if err := c.create(ctx, name, body); err != nil {
			return err
		}
		run, err = c.open(ctx, name)
		return err
	})
	if err != nil {
		return nil, err
	}
	if err := header.sameRun(run.header); err != nil {
		return nil, fmt.Errorf("run %q already exists, with %w; choose another name", name, err)
	}
	return run, nil
}

// create makes the streams, and last the header by which the run is known to exist.
func (c *Conn) create(ctx context.Context, name string, header []byte) error {
	for _, e := range append(dataEdges, edgeConfig) {
		_, err := c.js.CreateStream(ctx, jetstream.StreamConfig{
			Name:       e.stream(name),
			Subjects:   []string{e.subject(name)},
			Storage:    c.storage,
			MaxMsgSize: 2 * partSize,
		})
		if err != nil && !errors.Is(err, jetstream.ErrStreamNameAlreadyInUse) {
			return err
		}
	}
	w, err := (&Run{conn: c, name: name}).openWriter(ctx, edgeConfig)
	if err != nil {
		return err
	}
	return w.write(message{body: header})
}

// Join waits for a run to be started.
func (c *Conn) Join(ctx context.Context, name string) (*Run, error) {
	if err := CheckName(name); err != nil {
		return nil, err
	}
	var run *Run
	err := c.retry(ctx, "waiting for ingest to start run "+name, func(ctx context.Context) (err error) {
		run, err = c.open(ctx, name)
		return err
	})
	return run, err
}

func (c *Conn) open(ctx context.Context, name string) (*Run, error) {
	r := &Run{conn: c, name: name}
	m, err := r.readHeader(ctx)
	if err != nil {
		return nil, err
	}
	r.started = m.stored
	r.header, err = decoded(m, decodeHeader)
	return r, err
}

func (r *Run) readHeader(ctx context.Context) (message, error) {
	s, err := r.openStream(ctx, edgeConfig)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return message{}, ErrNoRun
	}
	if err != nil {
		return message{}, err
	}
	var parts assembly
	for sequence := uint64(1); sequence <= s.last(); sequence++ {
		stored, e, err := s.get(ctx, sequence)
		if err != nil {
			return message{}, err
		}
		body, whole, err := parts.add(e, stored.Data)
		if err != nil {
			return message{}, malformed(s.subject, sequence, err)
		}
		if whole {
			return message{body: body, subject: s.subject, sequence: sequence, stored: stored.Time}, nil
		}
	}
	return message{}, ErrNoRun
}

// verify fails fatally if the run has been deleted, even if its name is in use again.
func (r *Run) verify(ctx context.Context) error {
	m, err := r.readHeader(ctx)
	if errors.Is(err, ErrNoRun) || err == nil && !m.stored.Equal(r.started) {
		return fatal{fmt.Errorf("run %q has been deleted", r.name)}
	}
	return err
}

// persist is Conn.retry for work on the run.
func (r *Run) persist(ctx context.Context, task string, attempt func(context.Context) error) error {
	return r.conn.retry(ctx, task+" of run "+r.name, func(ctx context.Context) error {
		if err := r.verify(ctx); err != nil {
			return err
		}
		return attempt(ctx)
	})
}
