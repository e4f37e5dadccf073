package bus

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	requestTimeout = 5 * time.Second
	// patience is how long trouble lasts before it is logged, and how often.
	patience = 2 * time.Second
)

// Options say how to reach a broker.
type Options struct {
	// URL is that of a NATS server with JetStream, or several with commas between.
	URL string
}

// Conn is a connection to a broker. It reconnects for ever, and logs with slog.
type Conn struct {
	nats    *nats.Conn
	js      jetstream.JetStream
	storage jetstream.StorageType
	release func() // stops an in-process server

	mutex sync.Mutex
	// link is cancelled, and replaced, each time that the connection drops.
	link     context.Context
	dropLink context.CancelFunc
}

// Connect returns at once, even if the broker is not there yet.
func Connect(options Options) (*Conn, error) {
	return connect(options.URL, nats.RetryOnFailedConnect(true))
}

func connect(url string, extra ...nats.Option) (*Conn, error) {
	c := &Conn{storage: jetstream.FileStorage, release: func() {}}
	c.link, c.dropLink = context.WithCancel(context.Background())

	var err error
	c.nats, err = nats.Connect(url, append([]nats.Option{
		nats.Name("faintrack"),
		nats.MaxReconnects(-1),
		nats.ReconnectWait(100 * time.Millisecond),
		nats.ReconnectBufSize(-1), // a stage starts again from its output instead
		nats.PingInterval(5 * time.Second),
		nats.DisconnectErrHandler(func(*nats.Conn, error) { c.renewLink() }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { slog.Warn("broker error", "error", err) }),
	}, extra...)...)
	if err != nil {
		return nil, fmt.Errorf("connecting to the broker: %w", err)
	}
	if c.js, err = jetstream.New(c.nats, jetstream.WithDefaultTimeout(requestTimeout)); err != nil {
		c.nats.Close()
		return nil, err
	}
	return c, nil
}

// Close ends the connection.
func (c *Conn) Close() {
	c.nats.Close()
	c.release()
}

func (c *Conn) currentLink() context.Context {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return c.link
}

func (c *Conn) renewLink() {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.dropLink()
	c.link, c.dropLink = context.WithCancel(context.Background())
}

// fatal marks an error that no retry can mend.
type fatal struct{ error }

func (f fatal) Unwrap() error { return f.error }

var errOffline = errors.New("the broker cannot be reached")

// retry calls attempt until it succeeds, fails fatally, or ctx ends. An attempt
// is cancelled when the connection drops, so that it waits for no lost reply.
func (c *Conn) retry(ctx context.Context, task string, attempt func(context.Context) error) error {
	const shortest, longest = 10 * time.Millisecond, 250 * time.Millisecond
	pause, quietUntil := shortest, time.Now().Add(patience)
	for {
		started := time.Now()
		err := c.try(ctx, attempt)
		if _, isFatal := errors.AsType[fatal](err); err == nil || isFatal {
			return err
		}
		if time.Since(started) > longest {
			pause = shortest
		}
		if ctx.Err() == nil && time.Now().After(quietUntil) {
			slog.Warn("still trying", "task", task, "because", err)
			quietUntil = time.Now().Add(5 * patience)
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pause):
			pause = min(2*pause, longest)
		}
	}
}

func (c *Conn) try(ctx context.Context, attempt func(context.Context) error) error {
	link := c.currentLink()
	switch {
	case c.nats.IsClosed():
		return fatal{errors.Join(nats.ErrConnectionClosed, c.nats.LastError())}
	case !c.nats.IsConnected():
		return errOffline
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(link, cancel)()

	err := attempt(ctx)
	switch {
	case errors.Is(err, jetstream.ErrJetStreamNotEnabled), errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount):
		return fmt.Errorf("the broker does not offer JetStream; start nats-server with -js: %w", err)
	case errors.Is(err, context.Canceled) && link.Err() != nil:
		return errOffline
	}
	return err
}
