// Package mirror keeps a hub's copies of its sites' runs true to them. Of the bus it imports only wire and stream.
//
// A JetStream mirror goes by sequence numbers, which a site gives out again after a power cut or with a new store,
// and it may take 40 seconds to notice that a link is back. So the copy of a live run is taken over, and kept by frame.
package mirror

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"

	"github.com/nats-io/nats.go/jetstream"

	"faintrack/bus/internal/stream"
	"faintrack/bus/internal/wire"
	"faintrack/internal/numeric/parallel"
)

// Keep looks after the copies that a hub has, or comes to have, until ctx ends.
func Keep(ctx context.Context, hub *stream.Conn) error {
	var keepers sync.WaitGroup
	defer keepers.Wait()
	var busy sync.Map
	for {
		copies, _ := hub.Copies(ctx) // the next look may go better
		for name, domain := range copies {
			if _, kept := busy.LoadOrStore(name, true); kept {
				continue
			}
			keepers.Go(func() {
				defer busy.Delete(name)
				if err := keep(ctx, hub, name, domain); err != nil && ctx.Err() == nil {
					slog.Error("the copy cannot be kept up", "run", name, "because", err)
					_ = parallel.Sleep(ctx, 5*stream.Patience) // and then it is tried again
				}
			})
		}
		if err := parallel.Sleep(ctx, stream.Patience/4); err != nil {
			return err
		}
	}
}

// errChanged makes a keeper look at both runs afresh. It is no trouble.
var errChanged = errors.New("a run has changed")

type keeper struct {
	hub, site    *stream.Conn
	name, domain string
}

// keep follows one run until its copy is deleted.
func keep(ctx context.Context, hub *stream.Conn, name, domain string) error {
	site, err := hub.Another(domain)
	if err != nil {
		return err
	}
	defer site.Close()
	k := &keeper{hub: hub, site: site, name: name, domain: domain}
	return hub.Attend(ctx, name, wire.MirrorStage, func(ctx context.Context) error {
		return hub.Retry(ctx, "copying run "+name, func(ctx context.Context) error {
			for {
				if err := k.attempt(ctx); !errors.Is(err, errChanged) && !errors.Is(err, stream.ErrDeleted) {
					return err
				}
			}
		})
	})
}

func (k *keeper) attempt(ctx context.Context) error {
	here, err := k.hub.Open(ctx, k.name)
	if errors.Is(err, stream.ErrNoRun) || err == nil && (here.Copy == nil || here.Copy.Domain != k.domain) {
		return nil // it has been deleted, or its mirror has yet to get the header
	}
	if err != nil {
		return err
	}
	edge, err := here.Tracks(ctx, true)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		edge, err = wire.EdgeConfirmed, nil // its deletion was cut short
	} else if err == nil && edge == wire.EdgeConfirmed {
		err = cmp.Or(here.TakeOver(ctx, edge, k.domain), here.TakeOver(ctx, wire.EdgeConfig, k.domain))
	}
	if err != nil {
		return err
	}

	switch there, err := k.openSite(ctx); {
	case err != nil:
		return err
	case !there.Started.Equal(here.Started):
		return cmp.Or(k.replace(ctx, here, there, edge), errChanged)
	case edge == wire.EdgeConfirmed:
		return copyReports(ctx, here, there)
	}
	stream.PostOf(ctx).Stepped(0, 0) // the server's mirror does the rest
	return cmp.Or(parallel.Sleep(ctx, stream.Patience), errChanged)
}

func (k *keeper) openSite(ctx context.Context) (*stream.Run, error) {
	there, err := k.site.Open(ctx, k.name)
	switch {
	case errors.Is(err, stream.ErrNoRun):
		return nil, errors.New("the site no longer has this run")
	case err != nil && !wire.IsFatal(err):
		return nil, errors.New(wire.LinkDown)
	}
	return there, err
}

// replace keeps the copy of a run that the site no longer has under another name, and begins one of its successor.
func (k *keeper) replace(ctx context.Context, here, there *stream.Run, edge wire.Edge) error {
	tracks, err := here.OpenStream(ctx, edge)
	if err != nil {
		return err
	}
	config := tracks.JS.CachedInfo().Config
	newEdge, err := there.Tracks(ctx, true)
	if err != nil {
		return err
	}
	aside, err := k.setAside(ctx, here, edge)
	if err != nil {
		return err
	}
	slog.Warn("the site has a new run of this name, so the copy of the old one has been renamed", "run", k.name, "to", aside)
	if err := k.hub.Abandon(ctx, k.name); err != nil {
		return err
	}
	needs := there.Mirrors(newEdge, k.domain, int(max(0, config.MaxMsgs)), config.Replicas)
	return k.hub.Retry(ctx, "mirroring run "+k.name, func(ctx context.Context) error { return k.hub.Provide(ctx, needs...) })
}

func (k *keeper) setAside(ctx context.Context, here *stream.Run, edge wire.Edge) (name string, err error) {
	for n := 1; ; n++ {
		name = fmt.Sprintf("%.48s-earlier-%d", k.name, n)
		other, err := k.hub.Open(ctx, name)
		if errors.Is(err, stream.ErrNoRun) || err == nil && other.Started.Equal(here.Started) {
			break
		}
		if err != nil {
			return "", err
		}
	}
	aside := &stream.Run{Conn: k.hub, Name: name, Header: here.Header}
	if err := here.Duplicate(ctx, edge, aside); err != nil {
		return "", err
	}
	if edge == wire.EdgeConfirmed {
		if err := end(ctx, aside); err != nil {
			return "", err
		}
	}
	return name, here.Duplicate(ctx, wire.EdgeConfig, aside)
}
