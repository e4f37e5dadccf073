package stream

import (
	"cmp"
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
	p, leave, err := c.enlist(wire.Report{Run: run, Stage: stage})
	if err != nil {
		return err
	}
	defer leave()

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

// GiveUp shows in the status and the health that a stage has stopped serving a run, until forget is called.
func (c *Conn) GiveUp(run, stage string, cause error) (forget func()) {
	slog.Error("giving up", "run", run, "stage", stage, "because", cause)
	_, forget, err := c.enlist(wire.Report{Run: run, Stage: stage, Fault: "it has given up: " + cause.Error(), GivenUp: true})
	if err != nil { // the connection is closed, which is bad health enough
		return func() {}
	}
	return forget
}

func (c *Conn) enlist(report wire.Report) (p *Post, leave func(), err error) {
	report.Host, _ = os.Hostname() // only a label
	p = &Post{report: report}
	subscription, err := c.NATS.Subscribe(wire.StatusSubject(report.Run), func(request *nats.Msg) {
		var alarm wire.Report
		if request.Reply == "" && wire.Unmarshal(request.Data, &alarm) == nil && alarm.Stage == wire.BrokerStage {
			p.Update(func(*wire.Report) { p.alarm, p.alarmed = alarm.Fault, time.Now() })
		}
		now := p.read()
		_ = request.Respond(wire.Marshal(wire.Answer{Report: now, Skipped: now.Skipped})) // whoever asked will ask again
	})
	if err != nil {
		return nil, nil, errors.Join(c.offline(), err)
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.posts = append(c.posts, p)
	return p, func() {
		_ = subscription.Unsubscribe() // it fails only if the connection has gone too
		c.mutex.Lock()
		defer c.mutex.Unlock()
		c.posts = slices.DeleteFunc(c.posts, func(other *Post) bool { return other == p })
	}, nil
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
	// blind is why the frames that arrive are not tracked. Unlike a fault, it outlasts a wait for input.
	blind string
	// alarm is the fault that the broker last told all the stages of. It repeats that for as long as it holds.
	alarm   string
	alarmed time.Time
}

type postKey struct{}

func PostOf(ctx context.Context) *Post {
	p, _ := ctx.Value(postKey{}).(*Post)
	return p
}

func (p *Post) read() wire.Report {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	report := p.report
	report.Fault = cmp.Or(report.Fault, p.blind)
	if time.Since(p.alarmed) < 2*Patience {
		report.Fault = p.alarm
	}
	return report
}

func (p *Post) Update(change func(*wire.Report)) {
	if p != nil {
		p.mutex.Lock()
		defer p.mutex.Unlock()
		change(&p.report)
	}
}

// Blind says why a live run's frames are not tracked or, with no cause, that they are.
func (p *Post) Blind(cause string) { p.Update(func(*wire.Report) { p.blind = cause }) }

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
