package runner

import (
	"context"

	"faintrack/bus"
	"faintrack/model"
)

// bypassBudget is the bytes of raw frames that may wait for their tracks.
const bypassBudget = 24 << 20

// bypass carries raw frames from the feed to the follower of a run in this
// process, which is far cheaper than a trip over the bus.
func bypass(header bus.Header, feed bus.Feed, follow follower) (bus.Feed, follower) {
	depth := max(3, min(32, bypassBudget/(4*header.Rows*header.Columns)))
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
