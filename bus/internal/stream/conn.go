// Package stream reads and writes the JetStream streams of a run, exactly once and through any trouble with the
// broker. Of the bus it imports only wire.
package stream

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const RequestTimeout = 5 * time.Second

// Conn is a connection to a broker. It reconnects for ever, and logs with slog.
type Conn struct {
	NATS      *nats.Conn
	JS        jetstream.JetStream
	url       string
	options   []nats.Option
	replicas  int
	InProcess bool
	// InMemory says that the streams are not to be stored on a disk.
	InMemory bool
	release  func() // stops an in-process server

	mutex sync.Mutex
	// link is cancelled, and replaced, each time that the connection drops.
	link      context.Context
	dropLink  context.CancelFunc
	dialError error // the latest
	posts     []*Post
	refusals  refusals
	parcels   map[string]*parcels // by subject

	// farewells are the requests to remove consumers that are under way.
	farewells sync.WaitGroup
}

func dial(url, domain string, extra ...nats.Option) (*Conn, error) {
	c := &Conn{url: url, options: extra, release: func() {}, parcels: map[string]*parcels{}}
	c.link, c.dropLink = context.WithCancel(context.Background())

	var err error
	c.NATS, err = nats.Connect(url, append([]nats.Option{
		nats.Name("faintrack"),
		nats.MaxReconnects(-1),
		nats.ReconnectWait(100 * time.Millisecond),
		nats.ReconnectJitter(100*time.Millisecond, 100*time.Millisecond),
		nats.ReconnectBufSize(-1), // a stage starts again from its output instead
		nats.PingInterval(5 * time.Second),
		nats.FlusherTimeout(2 * RequestTimeout),
		nats.DisconnectErrHandler(func(*nats.Conn, error) { c.renewLink() }),
		nats.ReconnectErrHandler(c.failedToDial),
		nats.ErrorHandler(c.complain),
	}, extra...)...)
	if err != nil {
		return nil, fmt.Errorf("connecting to the broker: %w", err)
	}
	if patient := jetstream.WithDefaultTimeout(RequestTimeout); domain == "" {
		c.JS, err = jetstream.New(c.NATS, patient)
	} else {
		c.JS, err = jetstream.NewWithDomain(c.NATS, domain, patient)
	}
	if err != nil {
		c.NATS.Close()
		return nil, err
	}
	return c, nil
}

// Another opens a second connection like this one, to the JetStream of a domain.
func (c *Conn) Another(domain string) (*Conn, error) {
	return dial(c.url, domain, append(slices.Clone(c.options), nats.RetryOnFailedConnect(true))...)
}

// Close ends the connection.
func (c *Conn) Close() {
	c.farewells.Wait()
	c.NATS.Close()
	c.release()
}

// dismiss removes a consumer in the background. If that fails, the broker does it once the consumer has been idle.
func (c *Conn) dismiss(info *jetstream.ConsumerInfo) {
	if info == nil || c.InProcess {
		return
	}
	link := c.currentLink()
	c.farewells.Go(func() {
		ctx, cancel := context.WithTimeout(link, Patience/2)
		defer cancel()
		_, _ = c.Optional(ctx, "CONSUMER.DELETE", func(ctx context.Context) error { return c.JS.DeleteConsumer(ctx, info.Stream, info.Name) })
	})
}

func (c *Conn) failedToDial(_ *nats.Conn, err error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.dialError = err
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
