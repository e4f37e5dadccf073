package runner

import (
	"context"
	"errors"
	"sync"

	"golang.org/x/sync/semaphore"

	"faintrack/bus"
	"faintrack/internal/result"
	"faintrack/model"
)

// localKeep is how many frames the in-process streams hold, and so how far
// ingest may be ahead of the files.
const localKeep = 64

// Local runs all five stages and Export on a broker inside this process.
func Local(ctx context.Context, header bus.Header, feed bus.Feed, dir string, progress func()) (result.Summary, error) {
	conn, err := bus.InProcess()
	if err != nil {
		return result.Summary{}, err
	}
	defer conn.Close()
	header.Keep = localKeep
	run, err := conn.Start(ctx, "local", header)
	if err != nil {
		return result.Summary{}, err
	}

	var stages sync.WaitGroup
	defer stages.Wait()
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	start := func(serve func() error) {
		stages.Go(func() {
			// Bad input reaches Export in the run's last message, after the frames before it.
			err := serve()
			if _, badInput := errors.AsType[bus.InputError](err); err != nil && !badInput {
				stop(err)
			}
		})
	}

	room := semaphore.NewWeighted(localKeep)
	start(func() error { return Ingest(ctx, run, gated(feed, room)) })
	for _, stage := range Downstream {
		start(func() error { return Serve(ctx, run, stage, nil) })
	}
	return Export(ctx, run, dir, func() {
		room.Release(1)
		progress()
	})
}

// gated makes each new frame wait for room.
func gated(feed bus.Feed, room *semaphore.Weighted) bus.Feed {
	admitted := 0
	return func(ctx context.Context, frame int) (model.Frame, []model.Target, error) {
		for ; admitted <= frame; admitted++ {
			if err := room.Acquire(ctx, 1); err != nil {
				return model.Frame{}, nil, err
			}
		}
		return feed(ctx, frame)
	}
}
