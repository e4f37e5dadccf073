package input

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"faintrack/internal/trackers"
	"faintrack/internal/trackers/advice"
	"faintrack/model"
)

// trialFrames is enough for each of the adviser's tests.
const trialFrames = 26

// trials returns the flags and the hints that short runs call for. Dark says that the clearest spots are.
func (in *Input) trials(ctx context.Context, assignments []string, dark bool) (flags, hints []string, err error) {
	first, err := in.trial(ctx, append(assignments, fmt.Sprint("ingest.dark=", dark)))
	if err != nil {
		return nil, nil, err
	}
	if flags, hints = first.Flags(), first.Hints(); !slices.Contains(flags, "--moving") {
		if dark {
			flags = slices.Insert(flags, 0, "--dark")
		}
		return flags, hints, nil
	}
	// Those spots were the scene's, and say nothing of the targets.
	second, err := in.trial(ctx, append(assignments, "ingest.moving=true"))
	if err != nil {
		return nil, nil, err
	}
	hints = slices.DeleteFunc(hints, func(hint string) bool { return !strings.Contains(hint, "--moving") })
	return append([]string{"--moving"}, second.Flags()...), append(hints, second.Hints()...), nil
}

// trial tracks the first frames with some further settings, and returns what an adviser makes of that.
func (in *Input) trial(ctx context.Context, assignments []string) (*advice.Adviser, error) {
	config, err := in.config.Recipe.Resolve(assignments...)
	if err != nil {
		return nil, err
	}
	shape := in.source.Shape()
	stages, err := trackers.Build(config, shape.Rows, shape.Columns)
	if err != nil {
		return nil, err
	}
	adviser := advice.New(config, config.Sensor(shape.Rows, shape.Columns))
	var tracks model.Tracks
	for index := 0; index < trialFrames && ctx.Err() == nil; index++ {
		frame, _, err := in.Feed(ctx, index)
		if errors.Is(err, io.EOF) || err != nil && in.piped() {
			break // a run would end there too, after the frames before
		}
		if err != nil {
			return nil, err
		}
		tracks = stages.Step(tracks, frame)
		adviser.Add(tracks)
	}
	return adviser, ctx.Err()
}
