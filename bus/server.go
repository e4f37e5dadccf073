package bus

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"strconv"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// BrokerOptions configure a Broker.
type BrokerOptions struct {
	// Listen is HOST:PORT. Port 0 takes any free one.
	Listen string
	// Store is the folder that holds the streams.
	Store string
	// Fsync puts each message on the disk before it is acknowledged. Without it a
	// message survives a killed broker, but the last two minutes may not survive a
	// power cut.
	Fsync bool
}

// Broker is a NATS server with JetStream, running in this process.
type Broker struct{ server *server.Server }

// StartBroker returns a broker that is ready for connections.
func StartBroker(options BrokerOptions) (*Broker, error) {
	host, portText, err := net.SplitHostPort(options.Listen)
	port, portErr := strconv.ParseUint(portText, 10, 16)
	if err != nil || portErr != nil {
		return nil, fmt.Errorf("cannot listen on %q; give HOST:PORT, such as 127.0.0.1:4222", options.Listen)
	}
	settings := &server.Options{Host: host, Port: int(port), StoreDir: options.Store, SyncAlways: options.Fsync}
	if port == 0 {
		settings.Port = server.RANDOM_PORT
	}
	return start(settings)
}

func start(settings *server.Options) (*Broker, error) {
	settings.JetStream, settings.NoSigs = true, true
	s, err := server.NewServer(settings)
	if err != nil {
		return nil, fmt.Errorf("starting the broker: %w", err)
	}
	log := serverLog{failed: make(chan error, 1)}
	s.SetLoggerV2(log, false, false, false)
	s.Start()

	b := &Broker{s}
	select {
	case err = <-log.failed:
	default:
		if s.ReadyForConnections(time.Minute) {
			return b, nil
		}
		err = errors.New("it did not become ready")
	}
	b.Close()
	return nil, fmt.Errorf("starting the broker: %w", err)
}

// URL returns the address that clients connect to.
func (b *Broker) URL() string { return b.server.ClientURL() }

// Close stops the broker.
func (b *Broker) Close() {
	b.server.Shutdown()
	b.server.WaitForShutdown()
}

// InProcess returns a connection to a broker of its own, which keeps its streams
// in memory and opens no port.
func InProcess() (*Conn, error) {
	// JetStream insists on a folder even when it stores nothing there.
	dir, err := os.MkdirTemp("", "faintrack-")
	if err != nil {
		return nil, err
	}
	broker, err := start(&server.Options{DontListen: true, StoreDir: dir})
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(dir))
	}
	release := func() {
		broker.Close()
		_ = os.RemoveAll(dir) // an empty temporary folder
	}
	c, err := connect("", nats.InProcessServer(broker.server))
	if err != nil {
		release()
		return nil, err
	}
	c.storage, c.release = jetstream.MemoryStorage, release
	return c, nil
}

// serverLog passes the server's log to slog, and keeps its first fatal error.
type serverLog struct{ failed chan error }

func (serverLog) log(level slog.Level, format string, v []any) {
	slog.Log(context.Background(), level, "broker", "says", fmt.Sprintf(format, v...))
}

func (l serverLog) Noticef(format string, v ...any) { l.log(slog.LevelDebug, format, v) }
func (l serverLog) Warnf(format string, v ...any)   { l.log(slog.LevelWarn, format, v) }
func (l serverLog) Errorf(format string, v ...any)  { l.log(slog.LevelError, format, v) }
func (serverLog) Debugf(string, ...any)             {}
func (serverLog) Tracef(string, ...any)             {}

func (l serverLog) Fatalf(format string, v ...any) {
	select {
	case l.failed <- fmt.Errorf(format, v...):
	default:
		l.log(slog.LevelError, format, v)
	}
}
