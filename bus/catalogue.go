package bus

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// ErrUnfinished means that a run has not reached its end.
var ErrUnfinished = errors.New("it has not finished")

// Runs returns the name of each run on the broker, and when it was created.
func (c *Conn) Runs(ctx context.Context) (map[string]time.Time, error) {
	runs := map[string]time.Time{}
	err := c.retry(ctx, "listing the runs", func(ctx context.Context) error {
		clear(runs)
		streams := c.js.ListStreams(ctx, jetstream.WithStreamListSubject(edgeConfig.subject("*")))
		for info := range streams.Info() {
			name := strings.TrimSuffix(strings.TrimPrefix(info.Config.Name, "tbd_"), "_"+string(edgeConfig))
			if CheckName(name) == nil && edgeConfig.stream(name) == info.Config.Name {
				runs[name] = info.Created
			}
		}
		return streams.Err()
	})
	return runs, err
}

// Delete removes a finished run, or fails with [ErrUnfinished].
func (c *Conn) Delete(ctx context.Context, name string) error {
	statuses, err := c.Status(ctx, name)
	if err != nil {
		return err
	}
	if s := statuses[0]; s.State == running || s.State == stalled {
		return fmt.Errorf("cannot delete run %q: %w", name, ErrUnfinished)
	}
	return c.Abandon(ctx, name)
}

// Abandon removes a run whether or not it has finished. Its stages then fail.
// The name stays taken until all else is gone, so if it is cut short, no later
// run can inherit the remains.
func (c *Conn) Abandon(ctx context.Context, name string) error {
	if err := CheckName(name); err != nil {
		return err
	}
	found := false
	return c.retry(ctx, "deleting run "+name, func(ctx context.Context) error {
		for _, e := range allEdges {
			if err := c.js.DeleteStream(ctx, e.stream(name)); err == nil {
				found = true
			} else if !errors.Is(err, jetstream.ErrStreamNotFound) {
				return err
			}
		}
		if !found {
			return fatal{fmt.Errorf("the broker has no run %q", name)}
		}
		return nil
	})
}
