package broker

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"golang.org/x/time/rate"
)

func startServer(settings *server.Options) (*server.Server, error) {
	settings.JetStream, settings.NoSigs = true, true
	s, err := server.NewServer(settings)
	if err != nil {
		return nil, fmt.Errorf("starting the broker: %w", err)
	}
	log := serverLog{failed: make(chan error, 1), limit: rate.NewLimiter(1, 20)}
	s.SetLoggerV2(log, false, false, false)
	s.Start()

	select {
	case err = <-log.failed:
	default:
		if s.ReadyForConnections(time.Minute) {
			return s, nil
		}
		err = errors.New("it did not become ready")
	}
	stopServer(s)
	return nil, fmt.Errorf("starting the broker: %w", err)
}

func stopServer(s *server.Server) {
	s.Shutdown()
	s.WaitForShutdown()
}

// serverLog passes the server's log to slog, and keeps its first fatal error.
type serverLog struct {
	failed chan error
	limit  *rate.Limiter // stages retry several times a second, and each failure is logged
}

func (l serverLog) log(level slog.Level, format string, v []any) {
	if ctx := context.Background(); slog.Default().Enabled(ctx, level) && l.limit.Allow() {
		slog.Log(ctx, level, "broker", "says", fmt.Sprintf(format, v...))
	}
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

// Private starts a server that keeps its streams in memory and opens no port.
func Private() (_ *server.Server, stop func(), err error) {
	// JetStream insists on a folder even when it stores nothing there.
	dir, err := os.MkdirTemp("", "faintrack-")
	if err != nil {
		return nil, nil, err
	}
	// A run bounds its own streams. The server's limit would be a share of GOMEMLIMIT, and stall it.
	s, err := startServer(&server.Options{DontListen: true, StoreDir: dir, JetStreamMaxMemory: 1 << 60, JetStreamMaxStore: 1 << 20})
	if err != nil {
		return nil, nil, errors.Join(err, os.RemoveAll(dir))
	}
	_ = os.RemoveAll(dir) // so that a kill leaves nothing behind
	return s, func() {
		// Shutdown alone would pause to tell the consumers, whose clients have gone.
		_ = s.DisableJetStream() // it fails only in a cluster
		stopServer(s)
		_ = os.RemoveAll(dir) // in case it has been made again
	}, nil
}
