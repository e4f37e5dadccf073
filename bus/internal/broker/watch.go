package broker

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"faintrack/bus/internal/stream"
	"faintrack/bus/internal/wire"
	"faintrack/internal/numeric/parallel"
)

// Watch looks after the broker until ctx ends. A stream whose write has failed
// ignores all later ones, so once the disk has room again Watch restarts the
// server. The broker's other methods must wait until it returns.
func (b *Broker) Watch(ctx context.Context) error {
	for parallel.Sleep(ctx, stream.Patience/2) == nil {
		problems := b.server.Healthz(&server.HealthzOptions{Details: true}).Errors
		if len(problems) == 0 {
			continue
		}
		// A stream that is being made or deleted is a problem too, but that passes.
		failedWrite := slices.ContainsFunc(problems, func(p server.HealthzError) bool { return strings.Contains(p.Error, "write error") })
		if cause := b.checkRoom(); cause != nil {
			b.awaitRoom(ctx, cause)
		} else if !failedWrite {
			continue
		}
		if ctx.Err() != nil {
			break
		}
		slog.Info("restarting the server, now that the store can be written")
		stopServer(b.server)
		restarted, err := startServer(b.settings.Clone())
		if err != nil {
			return err
		}
		b.server = restarted
	}
	return nil
}

// awaitRoom meanwhile tells whoever asks for a run's status, because the server
// tells the stages nothing.
func (b *Broker) awaitRoom(ctx context.Context, cause error) {
	fault := fmt.Sprintf("the broker's store cannot be written, and the runs will go on when there is room: %v", cause)
	slog.Error(fault)
	conn, err := nats.Connect("", nats.InProcessServer(b.server), nats.Token(b.settings.Authorization))
	if err == nil {
		defer conn.Close()
		_, err = conn.Subscribe(wire.StatusSubject("*"), func(request *nats.Msg) {
			_ = request.Respond(wire.Marshal(wire.Report{Stage: wire.BrokerStage, Fault: fault})) // whoever asked will ask again
		})
	}
	if err != nil {
		slog.Warn("the status will not show that", "because", err)
	}
	for parallel.Sleep(ctx, stream.Patience/2) == nil && b.checkRoom() != nil {
	}
}

// checkRoom writes, and removes, as much as a few messages take.
func (b *Broker) checkRoom() error {
	path := filepath.Join(b.settings.StoreDir, "room.tmp")
	defer os.Remove(path)
	return os.WriteFile(path, make([]byte, 8*wire.PartSize), 0o600)
}
