package bus

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

var errNoRun = errors.New("no such run")

// Run is one run's set of streams. The components and pixels that it hands to a
// step are reused once that step's result has been sent.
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
	fresh := false
	err = c.retry(ctx, "starting run "+name, func(ctx context.Context) (err error) {
		if run, err = c.open(ctx, name); !errors.Is(err, errNoRun) {
			return err
		}
		fresh = true
		if err := (&Run{conn: c, name: name, header: header}).create(ctx, body); err != nil {
			return err
		}
		run, err = c.open(ctx, name)
		return err
	})
	if err != nil {
		return nil, err
	}
	if err = header.sameRun(run.header); err == nil && !fresh && header.Input == "" && !header.Live {
		err = errors.New("input that cannot be compared with this")
	}
	if err != nil {
		return nil, fmt.Errorf("run %q already exists, with %w; choose another name, or delete it", name, err)
	}
	return run, nil
}

// create makes the streams, and last the header by which the run is known to exist.
func (r *Run) create(ctx context.Context, header []byte) error {
	for _, e := range r.header.edges(allEdges) {
		_, err := r.conn.js.CreateStream(ctx, r.conn.streamConfig(r.name, r.header, e))
		if err != nil && !errors.Is(err, jetstream.ErrStreamNameAlreadyInUse) {
			return err
		}
	}
	w, err := r.openWriter(ctx, edgeConfig)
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
	if r.header, err = decoded(m, decodeHeader); err != nil {
		return nil, err
	}
	return r, nil
}

func (r *Run) readHeader(ctx context.Context) (message, error) {
	m, err := r.find(ctx, edgeConfig, 0)
	if errors.Is(err, jetstream.ErrStreamNotFound) || errors.Is(err, errNotYet) {
		return m, errNoRun
	}
	return m, err
}

// verify fails fatally if the run has been deleted, even if its name is in use again.
func (r *Run) verify(ctx context.Context) error {
	m, err := r.readHeader(ctx)
	// A server that is stopping or catching up may deny a stream for a moment.
	if errors.Is(err, errNoRun) && sleep(ctx, patience/2) == nil {
		m, err = r.readHeader(ctx)
	}
	if ctx.Err() == nil && errors.Is(err, errNoRun) || err == nil && !m.stored.Equal(r.started) {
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
