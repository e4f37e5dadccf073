// Package experiment compares trackers by Monte Carlo runs of a simulated scenario. Only the command imports it.
package experiment

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"runtime"
	"time"

	"golang.org/x/sync/errgroup"

	"faintrack"
	"faintrack/configs"
	"faintrack/internal/read/sim"
	"faintrack/model"
	"faintrack/stages/score"
)

// Plan is an experiment. Run i draws the scene of Seed + i.
type Plan struct {
	// Sweep is the setting that differs between the cases, if there are several.
	Sweep   string
	Cases   []Case
	Runs    int
	Seed    uint64
	Workers int // 0 for one on each core
}

// Case is a set of trackers that see the same frames.
type Case struct {
	// Value is that of the swept setting.
	Value    string
	Trackers []configs.Config
}

// maxScores bounds the memory for the scores of all frames of all runs.
const maxScores = 50_000_000

// Check says why the plan cannot be run, if it cannot.
func (p Plan) Check() error {
	if p.Runs < 1 || p.Workers < 0 {
		return errors.New("the numbers of runs and workers must be at least 1")
	}
	var scores float64
	for _, c := range p.Cases {
		first := c.Trackers[0]
		if _, err := sim.New(first, p.Seed); err != nil {
			return err
		}
		for _, other := range c.Trackers {
			if !reflect.DeepEqual(other.Scenario, first.Scenario) || other.Grid != first.Grid || other.Period != first.Period || other.Score != first.Score {
				return fmt.Errorf("%s and %s have different scenarios or scores, so they cannot be compared", first.Tracker, other.Tracker)
			}
			if _, err := faintrack.New(other, first.Scenario.Rows, first.Scenario.Columns); err != nil {
				return err
			}
			scores += float64(p.Runs) * float64(first.Scenario.Frames)
		}
	}
	if scores > maxScores {
		return fmt.Errorf("the experiment would score %.0f frames, and the limit is %d; split it by --seed", scores, maxScores)
	}
	return nil
}

// trial is one tracker's run through one scene.
type trial struct {
	scores   []model.Score
	identity score.Identity
	spent    time.Duration
}

// Run returns an outcome for each tracker of each case, calling progress after
// each scene. Nothing but the timings depends on the number of workers.
func (p Plan) Run(ctx context.Context, progress func()) ([]Outcome, error) {
	if p.Workers == 0 {
		p.Workers = runtime.GOMAXPROCS(0)
	}
	var outcomes []Outcome
	for _, c := range p.Cases {
		trials := make([][]trial, p.Runs)
		workers, running := errgroup.WithContext(ctx)
		workers.SetLimit(p.Workers)
		for run := 0; run < p.Runs && running.Err() == nil; run++ {
			workers.Go(func() (err error) {
				defer progress()
				trials[run], err = c.run(running, p.Seed+uint64(run))
				return err
			})
		}
		if err := errors.Join(workers.Wait(), ctx.Err()); err != nil {
			return nil, err
		}
		for i, config := range c.Trackers {
			var own []trial
			for _, run := range trials {
				own = append(own, run[i])
			}
			outcomes = append(outcomes, summarise(config.Tracker, c.Value, own))
		}
	}
	return outcomes, nil
}

func (c Case) run(ctx context.Context, seed uint64) ([]trial, error) {
	first := c.Trackers[0]
	scene, err := sim.New(first, seed)
	if err != nil {
		return nil, err
	}
	shape := scene.Shape()
	trackers := make([]*faintrack.Tracker, len(c.Trackers))
	for i, config := range c.Trackers {
		if trackers[i], err = faintrack.New(config, shape.Rows, shape.Columns); err != nil {
			return nil, err
		}
	}

	scorer, trials := score.New(first.Score), make([]trial, len(trackers))
	ledgers := make([]*score.Ledger, len(trackers))
	for i := range ledgers {
		ledgers[i] = score.NewLedger(first.Score)
	}
	for frame := 0; frame < shape.Frames && ctx.Err() == nil; frame++ {
		pixels, _ := scene.Read(frame) // it never fails
		truth := scene.Truth(frame)
		for i, tracker := range trackers {
			start := time.Now()
			tracks, err := tracker.Step(float64(frame)*first.Period, pixels)
			if err != nil {
				return nil, err
			}
			trials[i].spent += time.Since(start)
			trials[i].scores = append(trials[i].scores, scorer.Step(tracks, truth))
			trials[i].identity = ledgers[i].Add(tracks, truth)
		}
	}
	return trials, ctx.Err()
}
