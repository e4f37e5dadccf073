package bench

import (
	"context"
	"io"
	"time"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"

	"faintrack/bus"
	"faintrack/internal/numeric/kernel"
	"faintrack/internal/run/runner"
	"faintrack/internal/trackers"
	"faintrack/model"
)

// steps are the four stages of a run with no truth.
type steps struct {
	ingest  bus.IngestStep
	predict func(model.Tracks, model.FrameInfo) model.Prior
	update  func(model.Prior, model.Pixels) model.Posterior
	manage  func(model.Posterior) model.Tracks
}

func stepsOf(s trackers.Stages) steps {
	return steps{s.Ingest, s.Predict.Step, s.Update.Step, s.Manage.Step}
}

// idle returns stages that do no work, but send the messages of the transcript.
func (t *transcript) idle() steps {
	return steps{
		idleIngest{t},
		func(_ model.Tracks, f model.FrameInfo) model.Prior { return t.priors[f.Index] },
		func(p model.Prior, _ model.Pixels) model.Posterior { return t.posteriors[p.Frame.Index] },
		func(p model.Posterior) model.Tracks { return t.tracks[p.Frame.Index] },
	}
}

type idleIngest struct{ *transcript }

func (in idleIngest) Step(f model.Frame) (model.FrameInfo, model.Pixels) {
	return in.infos[f.Index], in.pixels
}
func (idleIngest) Memory() model.Memory      { return nil }
func (idleIngest) Recall(model.Memory) error { return nil }

// passage is the timing of one run over the bus.
type passage struct {
	elapsed   time.Duration
	latencies []time.Duration // from each frame in to its tracks out
	megabytes float64         // in use at the last frame, beyond the workload
}

// overBus runs stages on a broker in this process, with a limit on the frames under way.
func (w workload) overBus(ctx context.Context, s steps, inFlight int64) (p passage, err error) {
	before := liveMegabytes()
	conn, err := bus.InProcess()
	if err != nil {
		return p, err
	}
	defer conn.Close()
	run, err := conn.Start(ctx, "bench", bus.Header{Config: w.config, Rows: w.rows, Columns: w.columns, Keep: runner.LocalKeep})
	if err != nil {
		return p, err
	}

	room, entered := semaphore.NewWeighted(inFlight), make(chan time.Time, len(w.frames))
	var feed bus.Feed = func(ctx context.Context, index int) (model.Frame, []model.Target, error) {
		if index == len(w.frames) {
			return model.Frame{}, nil, io.EOF
		}
		err := room.Acquire(ctx, 1)
		entered <- time.Now()
		return w.frames[index], nil, err
	}
	stages, ctx := errgroup.WithContext(ctx)
	stages.Go(func() error { return run.Ingest(ctx, feed, s.ingest) })
	stages.Go(func() error { return run.Predict(ctx, s.predict) })
	stages.Go(func() error { return run.Update(ctx, s.update) })
	stages.Go(func() error { return run.Manage(ctx, s.manage) })
	stages.Go(func() error {
		var start time.Time
		return run.Follow(ctx, func(r bus.Result) error {
			at := <-entered
			if r.Tracks.Frame.Index == 0 {
				start = at
			}
			if p.elapsed, p.latencies = time.Since(start), append(p.latencies, time.Since(at)); len(p.latencies) == len(w.frames) {
				p.megabytes = liveMegabytes() - before
			}
			room.Release(1)
			return nil
		})
	})
	err = stages.Wait()
	return p, err
}

func benchPipeline(ctx context.Context, s *sheet) error {
	small, err := simulate("scenario1")
	if err != nil {
		return err
	}
	if err := small.race(ctx, s, "Scenario 1 with ie-phpmht", 21); err != nil {
		return err
	}
	large, err := crowd(largeSide, largeSide, 200, 24)
	if err != nil {
		return err
	}
	if err := large.race(ctx, s, "2048 × 2048 with 200 targets", 5); err != nil {
		return err
	}
	s.heading("2048 × 2048, time for a frame", "--moving", "without")
	if large, err = crowdIn("moving", largeSide, largeSide, 200, 24); err != nil {
		return err
	}
	return large.raceMoving(ctx, s)
}

// raceMoving times the same frames with the scene removed, and left in.
func (w workload) raceMoving(ctx context.Context, s *sheet) error {
	const rounds = 5
	var all [2]steps
	for i := range all {
		w.config.Ingest.Moving = i == 0
		stages, err := w.build()
		if err != nil {
			return err
		}
		all[i] = stepsOf(stages)
	}
	var times [2][]time.Duration
	for range rounds {
		for i := range all {
			p, err := w.overBus(ctx, all[i], runner.LocalKeep)
			if err != nil {
				return err
			}
			times[i] = append(times[i], p.elapsed/time.Duration(len(w.frames)))
		}
	}
	s.compare("rough ground, and a camera that moves", "ms", milliseconds(kernel.Median(times[0])), milliseconds(kernel.Median(times[1])))
	return nil
}

// tally gathers the passages of one set of stages.
type tally struct {
	elapsed, latencies []time.Duration
	megabytes          float64
}

// add runs the stages flat out for their rate, and then a frame at a time for their latency.
func (t *tally) add(ctx context.Context, w workload, s steps) error {
	flatOut, err := w.overBus(ctx, s, runner.LocalKeep)
	if err != nil {
		return err
	}
	single, err := w.overBus(ctx, s, 1)
	*t = tally{append(t.elapsed, flatOut.elapsed), append(t.latencies, single.latencies...), max(t.megabytes, flatOut.megabytes)}
	return err
}

func (w workload) race(ctx context.Context, s *sheet, title string, rounds int) error {
	t, err := w.transcribe(ctx)
	if err != nil {
		return err
	}
	stages, err := w.build()
	var working, bare tally
	for round := 0; round < rounds && err == nil; round++ {
		if err = working.add(ctx, w, stepsOf(stages)); err == nil {
			err = bare.add(ctx, w, t.idle())
		}
	}
	if err != nil {
		return err
	}

	frames := float64(len(w.frames))
	s.heading(title, "pipeline", "bare bus loop")
	s.compare("frames a second", "/s", frames/kernel.Median(working.elapsed).Seconds(), frames/kernel.Median(bare.elapsed).Seconds())
	s.compare("median latency", "ms", milliseconds(kernel.Median(working.latencies)), milliseconds(kernel.Median(bare.latencies)))
	s.compare("99th percentile latency", "ms", milliseconds(quantile(working.latencies, 0.99)), milliseconds(quantile(bare.latencies, 0.99)))
	s.compare("live memory", "MB", working.megabytes, bare.megabytes)
	for stage, name := range stageNames {
		s.line("  time in "+name+", for a frame", amount(milliseconds(t.spent[stage])/frames, "ms"))
	}
	return nil
}
