package bus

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
)

// Report is what one copy of a stage says about itself.
type Report struct {
	Run   string `msgpack:"run" json:"-"`
	Stage string `msgpack:"stage" json:"-"`
	Host  string `msgpack:"host" json:"host"`
	// Fault is what holds the stage up now, if anything but its input does.
	Fault string `msgpack:"fault" json:"fault,omitempty"`
	// Blocked says that the fault is a message that cannot be used.
	Blocked bool `msgpack:"blocked" json:"blocked,omitempty"`
	// Notice is the latest trouble that the stage has passed over.
	Notice string `msgpack:"notice" json:"notice,omitempty"`

	Counts `msgpack:"-" json:"-"`
}

// Counts measure the work of one copy of a stage. They stay in its process.
type Counts struct {
	// Frames are those on its output, and Steps those that this copy worked out.
	Frames, Steps int
	// Busy is the time that the steps took.
	Busy    time.Duration
	Retries int
	// Skipped counts the frames of a live sensor that were not tracked.
	Skipped int
}

// Attend calls work, which serves a stage of a run with the context that it is
// given. Meanwhile the stage answers [Conn.Status] and is among [Conn.Reports].
// A message that cannot be used does not end it: the fault is reported, and work
// is called again until that message, or the run, has been removed.
func (c *Conn) Attend(ctx context.Context, run, stage string, work func(context.Context) error) error {
	if err := CheckName(run); err != nil {
		return err
	}
	host, _ := os.Hostname() // only a label
	p := &post{report: Report{Run: run, Stage: stage, Host: host}}
	defer c.enlist(p)()
	subscription, err := c.nats.Subscribe(statusSubject(run), func(request *nats.Msg) {
		_ = request.Respond(marshal(p.read())) // whoever asked will ask again
	})
	if err != nil {
		return errors.Join(c.offline(), err)
	}
	defer subscription.Unsubscribe() //nolint:errcheck // it fails only if the connection has gone too

	ctx = context.WithValue(ctx, postKey{}, p)
	for logged := ""; ; {
		err := work(ctx)
		if !unusable(err) {
			return err
		}
		p.update(func(r *Report) { r.Fault, r.Blocked = err.Error(), true })
		if err.Error() != logged {
			logged = err.Error()
			slog.Error("blocked", "run", run, "stage", stage, "because", err)
		}
		if err := sleep(ctx, patience/2); err != nil {
			return err
		}
	}
}

func (c *Conn) enlist(p *post) (leave func()) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.posts = append(c.posts, p)
	return func() {
		c.mutex.Lock()
		defer c.mutex.Unlock()
		c.posts = slices.DeleteFunc(c.posts, func(other *post) bool { return other == p })
	}
}

// Reports describes the stages that are being attended on this connection.
func (c *Conn) Reports() []Report {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	var reports []Report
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

// post holds the report of an attended stage. It travels in the stage's context.
// A stage that nobody attends has a nil one, which ignores all news.
type post struct {
	mutex  sync.Mutex
	report Report
}

type postKey struct{}

func postOf(ctx context.Context) *post {
	p, _ := ctx.Value(postKey{}).(*post)
	return p
}

func (p *post) read() Report {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return p.report
}

func (p *post) update(change func(*Report)) {
	if p != nil {
		p.mutex.Lock()
		defer p.mutex.Unlock()
		change(&p.report)
	}
}

// well clears any fault: the stage has got on, or lacks nothing but input.
func (p *post) well() { p.update(func(r *Report) { r.Fault, r.Blocked = "", false }) }

func (p *post) stepped(frames int, busy time.Duration) {
	p.update(func(r *Report) { r.Frames, r.Steps, r.Busy = frames, r.Steps+1, r.Busy+busy })
	p.well()
}

func (p *post) retrying(err error) {
	if errors.Is(err, errNoRun) {
		p.well()
		return
	}
	p.update(func(r *Report) { r.Fault, r.Blocked, r.Retries = err.Error(), false, r.Retries+1 })
}
