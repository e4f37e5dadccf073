// Package share divides the runs on a broker among the copies of a stage. Of the bus it imports only wire and stream.
//
// The division only saves work. Two copies that both serve a run still write each frame once, so a copy that cannot
// reach the table serves every run.
package share

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"log/slog"
	"maps"
	mathrand "math/rand/v2"
	"slices"
	"sync"
	"time"

	"faintrack/bus/internal/stream"
	"faintrack/internal/numeric/parallel"
)

const (
	turnEvery = 450 * time.Millisecond
	// retryAfter is how long a run stays given up. Its cause may have been removed, or its settings changed.
	retryAfter = 2 * time.Second
)

// job is the serving of one run.
type job struct {
	stop func()
	// done is closed when the run has been finished or given up.
	done chan struct{}
}

// Serve calls serve for each run of this copy's share, until ctx ends.
func Serve(ctx context.Context, c *stream.Conn, stage string, serve func(ctx context.Context, run string) error) error {
	seat := newSeat(c, stage)
	defer seat.leave()
	var group sync.WaitGroup
	defer group.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()

	jobs := map[string]job{}
	for {
		runs, err := c.Runs(ctx)
		if err != nil {
			return err
		}
		// A key is short, and tells apart runs that have had one name.
		names := map[string]string{}
		for name, created := range runs {
			names[fmt.Sprintf("%s.%x", name, crc32.ChecksumIEEE(fmt.Append(nil, created.UnixNano()))>>8)] = name
		}
		var held, done []string
		for key, j := range jobs {
			select {
			case <-j.done:
				done = append(done, key)
			default:
				held = append(held, key)
			}
		}
		mine := seat.turn(ctx, slices.Sorted(maps.Keys(names)), held, done)

		for key, j := range jobs {
			if names[key] == "" || !slices.Contains(mine, key) && !slices.Contains(done, key) {
				j.stop()
				delete(jobs, key)
			}
		}
		for _, key := range mine {
			if _, known := jobs[key]; !known && names[key] != "" {
				ctx, stop := context.WithCancel(ctx)
				j := job{stop, make(chan struct{})}
				jobs[key] = j
				group.Go(func() { j.work(ctx, c, names[key], stage, serve) })
			}
		}
		if err := parallel.Sleep(ctx, turnEvery+mathrand.N(turnEvery/5)); err != nil {
			return err
		}
	}
}

// work serves a run. If that fails, it shows the run as given up until the run has been revised or started anew.
func (j job) work(ctx context.Context, c *stream.Conn, name, stage string, serve func(context.Context, string) error) {
	finish := sync.OnceFunc(func() { close(j.done) })
	defer finish()
	for {
		before, _ := c.Open(ctx, name) // nil will do
		err := serve(ctx, name)
		if err == nil || ctx.Err() != nil {
			return
		}
		if errors.Is(err, stream.ErrDeleted) {
			slog.Info("the run has been deleted", "run", name, "stage", stage)
			continue
		}
		forget := c.GiveUp(name, stage, err)
		finish()
		for parallel.Sleep(ctx, retryAfter) == nil {
			if now, err := c.Open(ctx, name); err == nil && (before == nil || !now.Started.Equal(before.Started) || now.Header.Revision != before.Header.Revision) {
				break
			}
		}
		if forget(); ctx.Err() != nil {
			return
		}
	}
}
