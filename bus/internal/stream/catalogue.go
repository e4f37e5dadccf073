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

// Names lists the runs and the copies, in order.
func (c *Conn) Names(ctx context.Context) ([]string, error) {
	runs, err := c.list(ctx)
	return slices.Sorted(maps.Keys(runs)), err
}

func (c *Conn) list(ctx context.Context, filters ...jetstream.StreamListOpt) (map[string]time.Time, error) {
	runs := map[string]time.Time{}
	err := c.retry(ctx, "STREAM.LIST", "listing the runs", func(ctx context.Context) error {
		clear(runs)
		streams := c.JS.ListStreams(ctx, filters...)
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

// Mirror has this broker keep a copy of the header and the tracks of a run, which is at the site of a domain.
// It holds so many frames of them.
func (c *Conn) Mirror(ctx context.Context, site *Run, domain string, frames int) error {
	return c.Retry(ctx, "mirroring run "+site.Name, func(ctx context.Context) error {
		edge, err := site.Tracks(ctx, true)
		if err != nil {
			return err
		}
		switch here, err := c.Open(ctx, site.Name); {
		case errors.Is(err, ErrNoRun):
		case err != nil:
			return err
		case here.Mirror == nil || !here.Started.Equal(site.Started):
			return wire.Fatal(fmt.Errorf("the hub already has another run %q; delete that, or give each site's runs names of their own", site.Name))
		}
		need := func(e wire.Edge, messages int) Need {
			n := Need{Config: jetstream.StreamConfig{
				Name: e.Stream(site.Name), Mirror: &jetstream.StreamSource{Name: e.Stream(site.Name), Domain: domain}, MaxMsgs: int64(messages), Replicas: c.replicas,
			}}
			n.Least, n.Wanted = site.Header.Room(e)
			return n
		}
		if err := c.Provide(ctx, need(edge, frames), need(wire.EdgeConfig, 0)); err != nil {
			return err
		}
		s, err := c.JS.Stream(ctx, edge.Stream(site.Name))
		if err == nil && max(0, s.CachedInfo().Config.MaxMsgs) != int64(frames) {
			config := s.CachedInfo().Config
			config.MaxMsgs = int64(frames)
			_, err = c.JS.UpdateStream(ctx, config)
		}
		return err
	})
}
