package stream

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"faintrack/bus/internal/wire"
)

// Runs returns the name of each run on the broker, and when it was created. It leaves out the copies of sites' runs.
func (c *Conn) Runs(ctx context.Context) (map[string]time.Time, error) {
	return c.list(ctx, jetstream.WithStreamListSubject(wire.EdgeConfig.Subject("*")))
}

// Names lists the runs and the copies that this user may read, in order.
func (c *Conn) Names(ctx context.Context) ([]string, error) {
	runs, err := c.list(ctx)
	return slices.DeleteFunc(slices.Sorted(maps.Keys(runs)), func(name string) bool {
		// Any other trouble comes up again when the run is read.
		allowed, _ := c.Optional(ctx, wire.EdgeConfig.Stream(name), func(ctx context.Context) error {
			_, err := c.JS.Stream(ctx, wire.EdgeConfig.Stream(name))
			return err
		})
		return !allowed
	}), err
}

func (c *Conn) list(ctx context.Context, filters ...jetstream.StreamListOpt) (map[string]time.Time, error) {
	runs := map[string]time.Time{}
	err := c.retry(ctx, "STREAM.LIST", "listing the runs", func(ctx context.Context) error {
		clear(runs)
		streams := c.JS.ListStreams(ctx, filters...)
		for info := range streams.Info() {
			if name, isRun := runOf(info); isRun {
				runs[name] = info.Created
			}
		}
		return streams.Err()
	})
	return runs, err
}

// runOf returns the name of the run whose header is in a stream, if it is such a stream.
func runOf(info *jetstream.StreamInfo) (name string, isRun bool) {
	name = strings.TrimSuffix(strings.TrimPrefix(info.Config.Name, "tbd_"), "_"+string(wire.EdgeConfig))
	return name, wire.CheckName(name) == nil && wire.EdgeConfig.Stream(name) == info.Config.Name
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
			c.forgetParcels(e.Subject(name))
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
