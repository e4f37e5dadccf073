package broker

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"faintrack/bus/internal/mirror"
	"faintrack/bus/internal/stream"
	"faintrack/bus/internal/wire"
	"faintrack/internal/numeric/parallel"
)

// Watch looks after the broker, and a hub's copies, until ctx ends. A stream whose write has failed
// ignores all later ones, so once the disk has room again Watch restarts the
// server. The broker's other methods must wait until it returns.
func (b *Broker) Watch(ctx context.Context) error {
	conns, leave := b.enter(ctx)
	defer func() { leave() }()
	for parallel.Sleep(ctx, stream.Patience/2) == nil {
		problems := b.server.Healthz(&server.HealthzOptions{Details: true}).Errors
		if len(problems) == 0 {
			continue
		}
		// A stream that is being made or deleted is a problem too, but that passes.
		failedWrite := slices.ContainsFunc(problems, func(p server.HealthzError) bool { return strings.Contains(p.Error, "write error") })
		if cause := b.checkRoom(); cause != nil {
			b.awaitRoom(ctx, conns, cause)
		} else if !failedWrite {
			continue
		}
		if ctx.Err() != nil {
			break
		}
		slog.Info("restarting the server, now that the store can be written")
		leave()
		stopServer(b.server)
		restarted, err := startServer(b.settings.Clone())
		if err != nil {
			return err
		}
		b.server = restarted
		conns, leave = b.enter(ctx)
	}
	return nil
}

// enter connects to each account, and keeps up any copies of sites' runs there until leave is called.
func (b *Broker) enter(ctx context.Context) (conns []*stream.Conn, leave func()) {
	ctx, stop := context.WithCancel(ctx)
	var keepers sync.WaitGroup
	for _, login := range *b.logins {
		conn, err := stream.Within(b.server, login)
		if err != nil {
			slog.Info("the broker cannot log in to itself, so if it is a hub, leave 'pipeline mirror --follow' running", "because", err)
			continue
		}
		conns = append(conns, conn)
		keepers.Go(func() {
			defer conn.Close()
			_ = mirror.Keep(ctx, conn) // it ends only with ctx
		})
	}
	return conns, func() {
		stop()
		keepers.Wait()
	}
}

// awaitRoom meanwhile tells whoever asks for a run's status, and the stages, because the server
// tells them nothing.
func (b *Broker) awaitRoom(ctx context.Context, conns []*stream.Conn, cause error) {
	fault := fmt.Sprintf("the broker's store cannot be written, and the runs will go on when there is room: %v", cause)
	slog.Error(fault)
	alarm := wire.Marshal(wire.Report{Stage: wire.BrokerStage, Fault: fault})
	for _, conn := range conns { // which are closed when the wait is over
		_, err := conn.NATS.Subscribe(wire.StatusSubject("*"), func(request *nats.Msg) {
			_ = request.Respond(alarm) // whoever asked will ask again
		})
		if err != nil {
			slog.Warn("the status will not show that", "because", err)
		}
	}
	for parallel.Sleep(ctx, stream.Patience/2) == nil && b.checkRoom() != nil {
		for _, conn := range conns {
			soon, cancel := context.WithTimeout(ctx, stream.Patience/2)
			runs, _ := conn.Runs(soon) // without JetStream the stages have faults of their own
			cancel()
			for run := range runs {
				_ = conn.NATS.Publish(wire.StatusSubject(run), alarm) // it is repeated
			}
		}
	}
}

// checkRoom writes, and removes, as much as a few messages take.
func (b *Broker) checkRoom() error {
	path := filepath.Join(b.settings.StoreDir, "room.tmp")
	defer os.Remove(path)
	return os.WriteFile(path, make([]byte, 8*wire.PartSize), 0o600)
}
