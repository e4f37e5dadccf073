// Package faintrack follows targets that are too faint to threshold. It does not depend on NATS.
//
// A [Tracker] runs the stages in a direct loop. It gives exactly the tracks that
// the same stages give as processes on a bus. [Track] is for a finished recording, and has hindsight.
package faintrack

import (
	"fmt"
	"math"

	"faintrack/configs"
	"faintrack/internal/numeric/limits"
	"faintrack/internal/trackers"
	"faintrack/model"
)

// Tracker follows targets through a sequence of frames. It is for one goroutine.
type Tracker struct {
	stages trackers.Stages
	cells  int
	next   int
	tracks model.Tracks
}

// New returns the configured tracker for frames of the given size.
func New(config configs.Config, rows, columns int) (*Tracker, error) {
	if err := limits.CheckSize("the tracker", rows, columns); err != nil {
		return nil, err
	}
	stages, err := trackers.Build(config, rows, columns)
	if err != nil {
		return nil, err
	}
	return &Tracker{stages: stages, cells: rows * columns}, nil
}

// Step takes the next frame and returns the tracks at its time. The next step
// starts from them, so the caller must not change them.
func (t *Tracker) Step(time float64, raw model.Pixels) (model.Tracks, error) {
	if err := t.check(time, raw); err != nil {
		return model.Tracks{}, err
	}
	t.tracks = t.stages.Step(t.tracks, model.Frame{Index: t.next, Time: time, Pixels: raw})
	t.next++
	return t.tracks, nil
}

func (t *Tracker) check(time float64, raw model.Pixels) error {
	switch {
	case len(raw) != t.cells:
		return fmt.Errorf("frame %d has %d pixels, but the tracker was made for %d", t.next, len(raw), t.cells)
	case math.IsNaN(time) || math.Abs(time) > model.MaxTime:
		return fmt.Errorf("frame %d has the time %g, which is not within ±%g", t.next, time, model.MaxTime)
	case t.next > 0 && time <= t.tracks.Frame.Time:
		return fmt.Errorf("frame %d has the time %g, which is not after %g", t.next, time, t.tracks.Frame.Time)
	}
	return nil
}
