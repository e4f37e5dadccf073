package stream

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"

	"github.com/nats-io/nats.go/jetstream"

	"faintrack/bus/internal/wire"
	"faintrack/internal/numeric/parallel"
)

// A hub's copy of a run starts as two JetStream mirrors, which any server keeps up, and which keep the time at which
// the run began. Package mirror then takes them over as plain streams, whose metadata name the site.

const siteKey = "faintrack.site"

// Copy describes a hub's copy of a run.
type Copy struct {
	// Domain is that of the site. It is empty once the site has another run of that name.
	Domain string
	// Mirror is the state of the server's own link to the site, until the copy is taken over.
	Mirror *jetstream.StreamSourceInfo
}

func copyOf(info *jetstream.StreamInfo) *Copy {
	if source := info.Config.Mirror; source != nil {
		c := &Copy{Mirror: info.Mirror}
		if source.External != nil {
			c.Domain = strings.TrimSuffix(strings.TrimPrefix(source.External.APIPrefix, "$JS."), ".API")
		}
		return c
	}
	if domain, copied := info.Config.Metadata[siteKey]; copied {
		return &Copy{Domain: domain}
	}
	return nil
}

// Copies returns the site's domain for each run that this broker follows.
func (c *Conn) Copies(ctx context.Context) (map[string]string, error) {
	copies, streams := map[string]string{}, c.JS.ListStreams(ctx)
	for info := range streams.Info() {
		if name, isRun := runOf(info); isRun && copyOf(info) != nil && copyOf(info).Domain != "" {
			copies[name] = copyOf(info).Domain
		}
	}
	return copies, streams.Err()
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
		case here.Copy == nil || here.Copy.Domain != domain:
			return wire.Fatal(fmt.Errorf("the hub already has another run %q; delete that, or give each site's runs names of their own", site.Name))
		}
		if err := c.Provide(ctx, site.Mirrors(edge, domain, frames, c.replicas)...); err != nil {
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

// Mirrors returns the streams that copy so many frames of an edge of a run at a site, and then its header.
func (r *Run) Mirrors(edge wire.Edge, domain string, frames, replicas int) (needs []Need) {
	for _, e := range []wire.Edge{edge, wire.EdgeConfig} {
		n := Need{Config: jetstream.StreamConfig{
			Name: e.Stream(r.Name), Mirror: &jetstream.StreamSource{Name: e.Stream(r.Name), Domain: domain}, MaxMsgs: int64(frames), Replicas: replicas,
		}}
		n.Least, n.Wanted = r.Header.Room(e)
		needs, frames = append(needs, n), 0
	}
	return needs
}

// TakeOver makes a plain stream of an edge that is a mirror of a site's. Its subject is one that no site shares.
func (r *Run) TakeOver(ctx context.Context, e wire.Edge, domain string) error {
	s, err := r.OpenStream(ctx, e)
	if err != nil || s.JS.CachedInfo().Config.Mirror == nil {
		return err
	}
	config, inlet := s.JS.CachedInfo().Config, "tbd._copy."+rand.Text()
	config.Mirror, config.MirrorDirect, config.Metadata = nil, false, map[string]string{siteKey: domain}
	config.Subjects, config.SubjectTransform = []string{inlet}, &jetstream.SubjectTransformConfig{Source: inlet, Destination: s.subject}
	_, err = r.Conn.JS.UpdateStream(ctx, config)
	return err
}

// Duplicate copies an edge to a run of another name, which follows no site.
func (r *Run) Duplicate(ctx context.Context, e wire.Edge, to *Run) error {
	from, err := r.OpenStream(ctx, e)
	if err != nil {
		return err
	}
	rename := []jetstream.SubjectTransformConfig{{Source: e.Subject(r.Name), Destination: e.Subject(to.Name)}}
	need := Need{Least: int64(2*from.State.Bytes) + wire.PartSize, Config: jetstream.StreamConfig{
		Name: e.Stream(to.Name), Mirror: &jetstream.StreamSource{Name: e.Stream(r.Name), SubjectTransforms: rename}, Replicas: r.replicas,
	}}
	need.Wanted = need.Least
	for err = r.Conn.Provide(ctx, need); err == nil; {
		var s *Edge
		if s, err = to.OpenStream(ctx, e); err != nil {
			break
		}
		if s.State.Msgs >= from.State.Msgs || s.JS.CachedInfo().Config.Mirror == nil {
			return to.TakeOver(ctx, e, "")
		}
		err = parallel.Sleep(ctx, Glance)
	}
	return err
}
