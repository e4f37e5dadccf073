// Package runner puts the stages on the bus: all in this process, or one at a time. It may import the bus, but not
// study.
package runner

import (
	"cmp"
	"context"
	"fmt"

	"faintrack/bus"
	"faintrack/configs"
	"faintrack/internal/trackers"
	"faintrack/stages/score"
)

// Downstream lists the stages that need nothing but a run to join.
var Downstream = []string{"predict", "em", "manage", "score"}

// Serve runs one of the Downstream stages until the run ends. Assignments change
// the run's configuration for this stage alone.
func Serve(ctx context.Context, run *bus.Run, stage string, assignments []string) error {
	header := run.Header()
	config, err := Adjust(header.Config, assignments)
	if err := cmp.Or(err, trackers.CheckSwap(header.Config, config, stage)); err != nil {
		return err
	}
	stages, err := trackers.Build(config, header.Rows, header.Columns)
	if err != nil {
		return err
	}
	switch stage {
	case "predict":
		return run.Predict(ctx, stages.Predict.Step)
	case "em":
		return run.Update(ctx, stages.Update.Step)
	case "manage":
		return run.Manage(ctx, stages.Manage.Step)
	case "score":
		return run.Score(ctx, score.New(config.Score).Step)
	}
	return fmt.Errorf("there is no stage %q", stage)
}

// Adjust returns a run's configuration, changed by assignments.
func Adjust(config configs.Config, assignments []string) (_ configs.Config, err error) {
	if len(assignments) > 0 {
		if config, err = config.Recipe.Resolve(assignments...); err != nil {
			return config, err
		}
	}
	return config, trackers.Check(config)
}

// Source is where a run's frames come from: a feed or, in a live run, a sensor that may have a mask.
type Source struct {
	Feed bus.Feed
	Mask []int32
}

func (from Source) ingest(ctx context.Context, run *bus.Run) error {
	header := run.Header()
	stages, err := trackers.Build(header.Config, header.Rows, header.Columns)
	if err != nil {
		return err
	}
	if header.Live {
		return run.ListenMasked(ctx, stages.Ingest, from.Mask)
	}
	return run.Ingest(ctx, from.Feed, stages.Ingest)
}

// CheckAssignments finds mistakes in assignments without waiting for a run.
func CheckAssignments(assignments []string) error {
	config, err := configs.Load("default", assignments...)
	if err != nil {
		return err
	}
	return trackers.CheckName(config.Tracker)
}
