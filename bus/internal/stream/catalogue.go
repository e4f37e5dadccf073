package stream

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"faintrack/bus/internal/wire"
)

// Runs returns the name of each run on the broker, and when it was created.
func (c *Conn) Runs(ctx context.Context) (map[string]time.Time, error) {
	runs := map[string]time.Time{}
	err := c.Retry(ctx, "listing the runs", func(ctx context.Context) error {
		clear(runs)
		streams := c.JS.ListStreams(ctx, jetstream.WithStreamListSubject(wire.EdgeConfig.Subject("*")))
		for info := range streams.Info() {
			name := strings.TrimSuffix(strings.TrimPrefix(info.Config.Name, "tbd_"), "_"+string(wire.EdgeConfig))
			if wire.CheckName(name) == nil && wire.EdgeConfig.Stream(name) == info.Config.Name {
				runs[name] = info.Created
			}
		}
		return streams.Err()
	})
	return runs, err
}

// Abandon removes a run whether or not it has finished. Its stages then fail.
// The name stays taken until all else is gone, so if it is cut short, no later
// run can inherit the remains.
func (c *Conn) Abandon(ctx context.Context, name string) error {
	if err := wire.CheckName(name); err != nil {
		return err
	}
	found := false
	return c.Retry(ctx, "deleting run "+name, func(ctx context.Context) error {
		for _, e := range wire.AllEdges {
			if err := c.JS.DeleteStream(ctx, e.Stream(name)); err == nil {
				found = true
			} else if !errors.Is(err, jetstream.ErrStreamNotFound) {
				return err
			}
		}
		if !found {
			return wire.Fatal(fmt.Errorf("the broker has no run %q", name))
		}
		return nil
	})
}
