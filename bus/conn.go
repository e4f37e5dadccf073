package bus

import (
	"context"
	"time"

	"faintrack/bus/internal/broker"
	"faintrack/bus/internal/mirror"
	"faintrack/bus/internal/queue"
	"faintrack/bus/internal/share"
	"faintrack/bus/internal/status"
	"faintrack/bus/internal/stream"
	"faintrack/bus/internal/wire"
)

// Conn is a connection to a broker. It reconnects for ever, and logs with slog.
type Conn struct{ conn *stream.Conn }

// Connect does not wait for a broker that is not there yet. It fails if the
// options are unusable, or if the broker is there and refuses them.
func Connect(options Options) (*Conn, error) { return newConn(stream.Connect(options)) }

// InProcess connects to a broker of its own, which keeps its streams in memory and opens no port.
func InProcess() (*Conn, error) { return own(false) }

// InProcessLive is InProcess for a live run.
func InProcessLive() (*Conn, error) { return own(true) }

func own(live bool) (*Conn, error) {
	server, stop, err := broker.Private()
	if err != nil {
		return nil, err
	}
	return newConn(stream.Own(server, live, stop))
}

func newConn(c *stream.Conn, err error) (*Conn, error) {
	if err != nil {
		return nil, err
	}
	return &Conn{c}, nil
}

// Close ends the connection.
func (c *Conn) Close() { c.conn.Close() }

// Start creates a run, or resumes it if it was created with an equal header. A live run takes any new one.
func (c *Conn) Start(ctx context.Context, name string, header Header) (*Run, error) {
	return newRun(c.conn.Start(ctx, name, wire.Header(header)))
}

// Join waits for a run to be started.
func (c *Conn) Join(ctx context.Context, name string) (*Run, error) {
	return newRun(c.conn.Join(ctx, name))
}

// Runs returns the name of each run on the broker, and when it was created.
func (c *Conn) Runs(ctx context.Context) (map[string]time.Time, error) { return c.conn.Runs(ctx) }

// Names lists the runs on the broker, and its copies of sites' runs.
func (c *Conn) Names(ctx context.Context) ([]string, error) { return c.conn.Names(ctx) }

// Mirror has this broker keep a copy of the latest frames of confirmed tracks of a run, which was joined in a site's domain.
func (c *Conn) Mirror(ctx context.Context, site *Run, domain string, frames int) error {
	return c.conn.Mirror(ctx, site.run, domain, frames)
}

// KeepMirrors holds this broker's copies to their sites' runs, through power cuts and new runs, until ctx ends.
// A [Broker] does that by itself.
func (c *Conn) KeepMirrors(ctx context.Context) error { return mirror.Keep(ctx, c.conn) }

// Share calls serve for this process's share of all the runs on the broker, until ctx ends. The others that call it
// for the same stage take the rest. A run whose serve fails shows as given up, in the status and the health.
func (c *Conn) Share(ctx context.Context, stage string, serve func(ctx context.Context, run string) error) error {
	return share.Serve(ctx, c.conn, stage, serve)
}

// GiveUp shows in the status and the health that a stage has stopped serving a run, until forget is called.
func (c *Conn) GiveUp(run, stage string, cause error) (forget func()) {
	return c.conn.GiveUp(run, stage, cause)
}

// Status describes some runs, whatever language their stages are written in.
func (c *Conn) Status(ctx context.Context, names ...string) ([]Status, error) {
	return status.Of(ctx, c.conn, names...)
}

// Delete removes a finished run, or fails with [ErrUnfinished].
func (c *Conn) Delete(ctx context.Context, name string) error {
	return status.Delete(ctx, c.conn, name)
}

// Abandon removes a run whether or not it has finished. Its stages then fail.
func (c *Conn) Abandon(ctx context.Context, name string) error { return c.conn.Abandon(ctx, name) }

// Attend calls work, which serves a stage of a run. Meanwhile the stage answers [Conn.Status] and
// is among [Conn.Reports]. Work is called again until any message that it cannot use has been removed.
func (c *Conn) Attend(ctx context.Context, run, stage string, work func(context.Context) error) error {
	return c.conn.Attend(ctx, run, stage, work)
}

// Delegate has a task done by a worker on the broker, and waits for the answer through any trouble. A task
// that was answered in the last week is not done again, so work that was stopped resumes.
func (c *Conn) Delegate(ctx context.Context, task []byte) (answer []byte, err error) {
	return queue.Delegate(ctx, c.conn, task)
}

// Work answers delegated tasks on every core, until ctx ends. An answer is at most 1 MiB less 1 KiB.
func (c *Conn) Work(ctx context.Context, answer func(task []byte) ([]byte, error)) error {
	return queue.Work(ctx, c.conn, answer)
}

// Reports describes the stages that are being attended on this connection.
func (c *Conn) Reports() []Report { return c.conn.Reports() }

// Health is nil while the broker can be reached and no attended stage has a fault.
func (c *Conn) Health() error { return c.conn.Health() }
