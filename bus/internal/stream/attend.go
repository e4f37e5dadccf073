package stream

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"faintrack/bus/internal/wire"
	"faintrack/internal/numeric/parallel"
)

// Attend calls work, which serves a stage of a run with the context that it is
// given. Meanwhile the stage answers for its status and is among [Conn.Reports].
// A message that cannot be used does not end it: the fault is reported, and work
// is called again until that message, or the run, has been removed.
func (c *Conn) Attend(ctx context.Context, run, stage string, work func(context.Context) error) error {
	if err := wire.CheckName(run); err != nil {
		return err
	}
	host, _ := os.Hostname() // only a label
	p := &Post{report: wire.Report{Run: run, Stage: stage, Host: host}}
	defer c.enlist(p)()
	subscription, err := c.NATS.Subscribe(wire.StatusSubject(run), func(request *nats.Msg) {
		_ = request.Respond(wire.Marshal(p.read())) // whoever asked will ask again
	})
	if err != nil {
		return errors.Join(c.offline(), err)
	}
	defer subscription.Unsubscribe() //nolint:errcheck // it fails only if the connection has gone too

	ctx = context.WithValue(ctx, postKey{}, p)
	for logged := ""; ; {
		err := work(ctx)
		if !wire.Unusable(err) {
			return err
		}
		p.Update(func(r *wire.Report) { r.Fault, r.Blocked = err.Error(), true })
		if err.Error() != logged {
			logged = err.Error()
			slog.Error("blocked", "run", run, "stage", stage, "because", err)
		}
		if err := parallel.Sleep(ctx, Patience/2); err != nil {
			return err
		}
	}
}

func (c *Conn) enlist(p *Post) (leave func()) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.posts = append(c.posts, p)
	return func() {
		c.mutex.Lock()
		defer c.mutex.Unlock()
		c.posts = slices.DeleteFunc(c.posts, func(other *Post) bool { return other == p })
	}
}

// Reports describes the stages that are being attended on this connection.
func (c *Conn) Reports() []wire.Report {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	var reports []wire.Report
	for _, p := range c.posts {
		reports = append(reports, p.read())
	}
	return reports
}

// Health is nil while the broker can be reached and no attended stage has a fault.
func (c *Conn) Health() error {
	if err := c.offline(); err != nil {
		return err
	}
	var faults []error
	for _, r := range c.Reports() {
		if r.Fault != "" {
			faults = append(faults, fmt.Errorf("%s of run %s: %s", r.Stage, r.Run, r.Fault))
		}
	}
	return errors.Join(faults...)
}

// Post holds the report of an attended stage. It travels in the stage's context.
// A stage that nobody attends has a nil one, which ignores all news.
type Post struct {
	mutex  sync.Mutex
	report wire.Report
}

type postKey struct{}

func PostOf(ctx context.Context) *Post {
	p, _ := ctx.Value(postKey{}).(*Post)
	return p
}

func (p *Post) read() wire.Report {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return p.report
}

func (p *Post) Update(change func(*wire.Report)) {
	if p != nil {
		p.mutex.Lock()
		defer p.mutex.Unlock()
		change(&p.report)
	}
}

// well clears any fault: the stage has got on, or lacks nothing but input.
func (p *Post) well() { p.Update(func(r *wire.Report) { r.Fault, r.Blocked = "", false }) }

func (p *Post) Stepped(frames int, busy time.Duration) {
	p.Update(func(r *wire.Report) { r.Frames, r.Steps, r.Busy = frames, r.Steps+1, r.Busy+busy })
	p.well()
}

func (p *Post) retrying(err error) {
	if errors.Is(err, ErrNoRun) {
		p.well()
		return
	}
	p.Update(func(r *wire.Report) { r.Fault, r.Blocked, r.Retries = err.Error(), false, r.Retries+1 })
}
