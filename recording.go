package faintrack

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"faintrack/configs"
	"faintrack/internal/read/spool"
	"faintrack/internal/trackers/offline"
	"faintrack/model"
	"faintrack/stages/link"
	"faintrack/stages/search"
)

// Options say what is asked of [Track]. The zero value is the usual one.
type Options struct {
	search.Options
	// Still asks for what stands still too.
	Still bool
}

// Result is what [Track] has found and learned.
type Result struct {
	// Targets has one for each id, in order.
	Targets []link.Target
	// Settings is the configuration with what was learned in place of what it left open.
	Settings configs.Config
	// Depth is nil unless targets were planted.
	Depth *search.Depth
}

// Track follows the targets of a finished recording, with hindsight. With the preset "auto" it needs no settings.
// It hands each the tracks of one frame after another, some hundreds of frames after it has read that frame.
func Track(ctx context.Context, config configs.Config, recording search.Recording, options Options, each func(model.Tracks) error) (Result, error) {
	found, err := run(ctx, offline.Job{Config: config, Recording: recording, Options: options.Options, Still: options.Still}, each)
	return Result{found.Targets, found.Settings, found.Searched.Depth}, err
}

// Search is [Track] with every frame searched for the faintest targets, whatever that may add. It returns all the tracks at once.
func Search(ctx context.Context, config configs.Config, recording search.Recording, options search.Options) (result search.Result, err error) {
	if len(recording.Times) < offline.FewestFrames {
		return result, fmt.Errorf("a search needs at least %d frames, and there are %d", offline.FewestFrames, len(recording.Times))
	}
	points := map[int][]search.Point{}
	found, err := run(ctx, offline.Job{Config: config, Recording: recording, Options: options, Exhaustive: true}, func(tracks model.Tracks) error {
		area := config.With(tracks.Frame.Learned).Sensor(1, 1).PSF.Area()
		for _, c := range tracks.Components {
			p := search.Point{State: c.State, Existence: c.Existence, Peak: c.Rate / area, Shape: c.Shape}
			points[c.ID] = append(points[c.ID], slices.Repeat([]search.Point{p}, c.Age+1-len(points[c.ID]))...)
		}
		result.Frames = append(result.Frames, tracks.Frame)
		return nil
	})
	if err != nil {
		return search.Result{}, err
	}
	slices.SortStableFunc(found.Targets, func(a, b link.Target) int { return cmp.Compare(b.SNR, a.SNR) })
	for i, t := range found.Targets {
		result.Targets = append(result.Targets, search.Target{ID: i + 1, First: t.First, Points: points[t.ID], SNR: t.SNR, ExpectedFalse: t.ExpectedFalse, Stacks: t.Stacks})
	}
	result.Depth = found.Searched.Depth
	return result, nil
}

func run(ctx context.Context, job offline.Job, each func(model.Tracks) error) (offline.Result, error) {
	var raw, prepared, filtered spool.File
	defer func() { raw.Close(); prepared.Close(); filtered.Close() }()
	job.Raw, job.Prepared, job.Filtered = &raw, &prepared, &filtered
	job.Each = func(tracks model.Tracks, _, _ func() (model.Pixels, error)) error { return each(tracks) }
	return job.Run(ctx)
}
