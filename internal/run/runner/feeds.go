package runner

import (
	"context"

	"golang.org/x/sync/semaphore"
	"golang.org/x/time/rate"

	"faintrack/bus"
	"faintrack/model"
)

// pictureBudget is the bytes of raw frames that may wait for their tracks.
const pictureBudget = 24 << 20

// withPictures keeps a copy of each raw frame until its tracks come, so that a run in this process
// can measure them and show them together. No stage reads the copies, and the bus is spared them.
func withPictures(header bus.Header, feed bus.Feed, follow follower) (bus.Feed, follower) {
	depth := max(3, min(32, pictureBudget/(4*header.Rows*header.Columns)))
	free, waiting := make(chan model.Pixels, depth), make(chan model.Frame, depth)
	for range depth {
		free <- nil
	}

	tapped := func(ctx context.Context, index int) (model.Frame, []model.Target, error) {
		frame, truth, err := feed(ctx, index)
		if err != nil {
			return frame, truth, err
		}
		select {
		case buffer := <-free:
			waiting <- model.Frame{Index: index, Time: frame.Time, Pixels: append(buffer[:0], frame.Pixels...)}
			return frame, truth, nil
		case <-ctx.Done():
			return model.Frame{}, nil, ctx.Err()
		}
	}
	// The one ingest of the run asks for each frame once, in order, before it has tracks.
	joined := func(ctx context.Context, add func(bus.Moment) error) error {
		return follow(ctx, func(m bus.Moment) error {
			m.Raw = <-waiting
			defer func() { free <- m.Raw.Pixels }()
			return add(m)
		})
	}
	return tapped, joined
}

// withPrepared is withPictures for what ingest makes of each frame.
func withPrepared(follow follower) (func(model.Pixels), follower) {
	// There is room for all that the gate lets be under way.
	free, waiting := make(chan model.Pixels, LocalKeep+1), make(chan model.Pixels, LocalKeep)
	tap := func(pixels model.Pixels) {
		var buffer model.Pixels
		select {
		case buffer = <-free:
		default:
		}
		waiting <- append(buffer[:0], pixels...)
	}
	return tap, func(ctx context.Context, add func(bus.Moment) error) error {
		return follow(ctx, func(m bus.Moment) error {
			m.Pixels = <-waiting
			defer func() { free <- m.Pixels }()
			return add(m)
		})
	}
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

// Paced returns a feed that gives no more than perSecond frames a second.
func Paced(feed bus.Feed, perSecond float64) bus.Feed {
	limiter := rate.NewLimiter(rate.Limit(perSecond), 1)
	return func(ctx context.Context, frame int) (model.Frame, []model.Target, error) {
		if err := limiter.Wait(ctx); err != nil {
			return model.Frame{}, nil, err
		}
		return feed(ctx, frame)
	}
}
