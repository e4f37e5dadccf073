package input

import (
	"context"
	"errors"
	"io"

	"faintrack"
	"faintrack/internal/advice"
)

// trialFrames is enough for each of the adviser's tests.
const trialFrames = 16

// trial tracks the first frames with some further settings, and returns what an adviser makes of that.
func (in *Input) trial(ctx context.Context, assignments []string) (*advice.Adviser, error) {
	config, err := in.config.Recipe.Resolve(assignments...)
	if err != nil {
		return nil, err
	}
	shape := in.source.Shape()
	tracker, err := faintrack.New(config, shape.Rows, shape.Columns)
	if err != nil {
		return nil, err
	}
	adviser := advice.New(config, config.Sensor(shape.Rows, shape.Columns))
	for index := 0; index < trialFrames && ctx.Err() == nil; index++ {
		frame, _, err := in.Feed(ctx, index)
		if errors.Is(err, io.EOF) || err != nil && in.piped() {
			break // a run would end there too, after the frames before
		}
		if err != nil {
			return nil, err
		}
		tracks, err := tracker.Step(frame.Time, frame.Pixels)
		if err != nil {
			return nil, err
		}
		adviser.Add(tracks)
	}
	return adviser, ctx.Err()
}
