// Package runner puts the stages on the bus: all in this process, or one at a time. It may import the bus, but not
// study.
package runner

import (
	"context"
	"fmt"
	"log/slog"

	"faintrack/bus"
	"faintrack/configs"
	"faintrack/internal/infer/learn"
	"faintrack/internal/numeric/spare"
	"faintrack/internal/trackers"
	"faintrack/model"
	"faintrack/stages/score"
)

// Downstream lists the stages that need nothing but a run to join.
var Downstream = []string{"predict", "em", "manage", "score"}

// Serve runs one of the Downstream stages until the run ends. Assignments change
// the run's configuration for this stage alone.
func Serve(ctx context.Context, run *bus.Run, stage string, assignments []string) error {
	var stages trackers.Stages
	var config configs.Config
	build := func(header bus.Header) (err error) {
		if config, err = assign(header.Config, assignments); err == nil {
			stages, err = trackers.Swap(header.Config, config, stage, header.Rows, header.Columns)
		}
		return err
	}
	if err := build(run.Header()); err != nil {
		return err
	}
	switch run = run.OnRevision(build); stage {
	case "predict":
		return run.Predict(ctx, reusing(func(t model.Tracks, f model.FrameInfo) model.Prior { return stages.Predict.Step(t, f) }))
	case "em":
		return run.Update(ctx, reusing(func(p model.Prior, pixels model.Pixels) model.Posterior { return stages.Update.Step(p, pixels) }))
	case "manage":
		step := reusing(func(p model.Posterior, _ struct{}) model.Tracks { return stages.Manage.Step(p) })
		return run.Manage(ctx, func(p model.Posterior) model.Tracks { return step(p, struct{}{}) })
	case "score":
		return run.Score(ctx, score.New(config.Score).Step)
	}
	return fmt.Errorf("there is no stage %q", stage)
}

// reusing lets each step have the memory of the last one's components, which have been sent by then.
func reusing[A, B any, R model.Prior | model.Posterior | model.Tracks](step func(A, B) R) func(A, B) R {
	var last []model.Bernoulli
	return func(a A, b B) R {
		spare.Return(last)
		last = nil // in case the step panics
		result := step(a, b)
		last = model.Belief(result).Components
		return result
	}
}

// Adjust returns a run's configuration, changed by assignments.
func Adjust(config configs.Config, assignments []string) (configs.Config, error) {
	config, err := assign(config, assignments)
	if err != nil {
		return config, err
	}
	return config, trackers.Check(config)
}

func assign(config configs.Config, assignments []string) (configs.Config, error) {
	if len(assignments) == 0 {
		return config, nil
	}
	return config.Recipe.Resolve(assignments...)
}

// Source is where a run's frames come from: a feed or, in a live run, a sensor that may have a mask.
type Source struct {
	Feed bus.Feed
	Mask []int32
	// tap, unless it is nil, sees what ingest makes of each frame.
	tap func(model.Pixels)
}

// tapped is an ingest step that can be replaced, and shows its pixels.
type tapped struct {
	bus.IngestStep
	tap func(model.Pixels)
	// settled, unless it is nil, is told what has been learned from the first frames.
	settled func(model.Learned)
}

func (t *tapped) Step(frame model.Frame) (model.FrameInfo, model.Pixels) {
	info, pixels := t.IngestStep.Step(frame)
	if t.settled != nil && info.Learned.Frames == learn.Settling {
		t.settled(info.Learned)
	}
	if t.tap != nil {
		t.tap(pixels)
	}
	return info, pixels
}

func (from Source) ingest(ctx context.Context, run *bus.Run) error {
	step := tapped{tap: from.tap}
	build := func(header bus.Header) error {
		stages, err := trackers.Build(header.Config, header.Rows, header.Columns)
		if step.IngestStep = stages.Ingest; header.Live { // any other run says so at its end
			step.settled = func(learned model.Learned) { slog.Info("chose " + header.Config.Choices(learned)) }
		}
		return err
	}
	if err := build(run.Header()); err != nil {
		return err
	}
	if run.Header().Live {
		return run.OnRevision(build).ListenMasked(ctx, &step, from.Mask)
	}
	return run.Ingest(ctx, from.Feed, &step)
}

// CheckAssignments finds mistakes in assignments without waiting for a run.
func CheckAssignments(assignments []string) error {
	config, err := configs.Load("default", assignments...)
	if err != nil {
		return err
	}
	return trackers.CheckName(config.Tracker)
}
