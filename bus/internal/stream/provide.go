package stream

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"faintrack/bus/internal/wire"
	"faintrack/internal/numeric/parallel"
)

// Need is a stream. If its account demands a limit, that lies between Least and Wanted bytes.
type Need struct {
	Config        jetstream.StreamConfig
	Least, Wanted int64
}

// Provide makes those of some streams that are not there. If no retry could make them all, it leaves none of them.
func (c *Conn) Provide(ctx context.Context, needs ...Need) error {
	var made []string
	var share float64 // of what each stream wants, once limits are demanded
	for _, need := range needs {
		_, err := c.JS.Stream(ctx, need.Config.Name)
		if !errors.Is(err, jetstream.ErrStreamNotFound) {
			if err != nil {
				return err
			}
			continue
		}
		err = c.create(ctx, need.Config)
		limited := errorCode(err) == codeLimitRequired || need.Config.MaxBytes > 0
		if limited && err != nil {
			if share == 0 {
				share = c.affordable(ctx, needs)
			}
			need.Config.MaxBytes = max(need.Least, int64(share*float64(need.Wanted)))
			err = c.create(ctx, need.Config)
		}
		if err == nil {
			made = append(made, need.Config.Name)
		} else if cause := incurable(err, need.Config, len(needs), limited); cause != "" {
			for _, name := range made {
				_ = c.JS.DeleteStream(ctx, name) // the cause matters more
			}
			return wire.Fatal(fmt.Errorf("%s (%w)", cause, err))
		} else if !errors.Is(err, jetstream.ErrStreamNameAlreadyInUse) {
			return err
		}
	}
	return nil
}

// create gives the servers of a cluster a little time to find each other.
func (c *Conn) create(ctx context.Context, config jetstream.StreamConfig) error {
	for start := time.Now(); ; {
		_, err := c.JS.CreateStream(ctx, config)
		if errorCode(err) != codeNoPeers || time.Since(start) > RequestTimeout {
			return err
		}
		if err := parallel.Sleep(ctx, Patience/4); err != nil {
			return err
		}
	}
}

func incurable(err error, config jetstream.StreamConfig, streams int, limited bool) string {
	switch code := errorCode(err); {
	case code == codeTooManyStreams:
		return fmt.Sprintf("the account allows too few streams, and this needs %d; raise its max_streams, or delete a run", streams)
	case code == codeNoPeers:
		return fmt.Sprintf("the cluster lacks %d servers that are up and have room; start more, or lower --replicas", max(1, config.Replicas))
	case code == codeNotClustered:
		return "the broker is not a cluster, so it cannot hold replicas; leave out --replicas"
	case code == codeLimitTooHigh, limited && (code == codeAccountFull || code == codeStoreFull):
		return fmt.Sprintf("the account has no room for the %d bytes of %s; raise its limits, or delete a run", config.MaxBytes, config.Name)
	}
	return ""
}

// affordable returns the share of their wishes that leaves most of the account's room for other runs.
func (c *Conn) affordable(ctx context.Context, needs []Need) float64 {
	const part = 0.25
	replicas := max(1, needs[0].Config.Replicas)
	tier, known := c.tier(ctx, replicas)
	if !known {
		return math.SmallestNonzeroFloat64
	}
	share, total := 1.0, 0.0
	for _, need := range needs {
		if total += float64(need.Wanted) * float64(replicas); tier.Limits.StoreMaxStreamBytes > 0 {
			share = min(share, float64(tier.Limits.StoreMaxStreamBytes-1)/float64(need.Wanted))
		}
	}
	const unstated = 1 << 30 // the server has a limit of its own
	free := float64(cmp.Or(max(0, tier.Limits.MaxStore), int64(tier.ReservedStore)+unstated)) - float64(tier.ReservedStore)
	return max(min(share, part*free/total), math.SmallestNonzeroFloat64)
}

// Account returns the state of the user's account, or nil if that cannot be had.
func (c *Conn) Account(ctx context.Context) (info *jetstream.AccountInfo) {
	_, _ = c.Optional(ctx, "API.INFO", func(ctx context.Context) (err error) {
		info, err = c.JS.AccountInfo(ctx)
		return err
	})
	return info
}

// Domain returns that of the broker's JetStream, if it has one.
func (c *Conn) Domain(ctx context.Context) string {
	if account := c.Account(ctx); account != nil {
		return account.Domain
	}
	return ""
}

func (c *Conn) tier(ctx context.Context, replicas int) (_ jetstream.Tier, known bool) {
	info := c.Account(ctx)
	if info == nil {
		return jetstream.Tier{}, false
	}
	if tier, tiered := info.Tiers[fmt.Sprint("R", replicas)]; tiered {
		return tier, true
	}
	return info.Tier, true
}

// Full says why the account cannot take the next frame of a run, if it cannot.
func (r *Run) Full(ctx context.Context) string {
	const headers = 1 << 10
	tier, _ := r.Conn.tier(ctx, r.replicas)
	next := int64(min(4*r.Header.Rows*r.Header.Columns, wire.PartSize)+headers) * int64(r.replicas)
	if limit := tier.Limits.MaxStore; limit > 0 && int64(tier.Store)+next > limit {
		return fmt.Sprintf("the account's store is full, at its max_file of %d bytes; raise that, delete a run, or lower --keep", limit)
	}
	return ""
}

func (r *Run) needs() (needs []Need) {
	h := r.Header
	for _, e := range h.Edges(wire.AllEdges) {
		need := Need{Config: jetstream.StreamConfig{
			Name: e.Stream(r.Name), Subjects: []string{e.Subject(r.Name)}, MaxMsgSize: 2 * wire.PartSize, Replicas: r.replicas,
		}}
		need.Least, need.Wanted = h.Room(e)
		if r.Conn.InMemory {
			need.Config.Storage = jetstream.MemoryStorage
		}
		switch {
		case e == wire.EdgeSensor:
			need.Config.MaxMsgs = int64(h.Backlog()) // the server drops the oldest
		case e == wire.EdgeConfirmed:
			need.Config.MaxMsgs = int64(h.TrackReports())
			// Only what is stored is repeated, so a standby's copy is not.
			need.Config.RePublish = &jetstream.RePublish{Source: e.Subject(r.Name), Destination: wire.PlainSubject(r.Name)}
		case h.Kept(e) == 0:
			need.Config.Discard = jetstream.DiscardNew // at a limit in bytes
		}
		needs = append(needs, need)
	}
	return needs
}
