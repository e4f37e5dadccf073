package bench

import (
	"context"
	"runtime"

	"faintrack/internal/trackers"
	"faintrack/model"
)

const scalingFrames = 10

func benchScaling(ctx context.Context, s *sheet) error {
	s.heading("Scaling, for a frame in the direct loop", "larger", "smaller")
	const tenthSide = 648
	if err := compareCrowds(ctx, s, "10 × the cells", [2]int{largeSide, tenthSide}, [2]int{200, 200}); err != nil {
		return err
	}
	if err := compareCrowds(ctx, s, "10 × the targets", [2]int{largeSide, largeSide}, [2]int{10_000, 1000}); err != nil {
		return err
	}
	published, err := simulate("scenario1")
	if err != nil {
		return err
	}
	if err := compareUpdates(ctx, s, published); err != nil {
		return err
	}
	plus, err := crowd(largeSide/10, largeSide/10, 50, scalingFrames)
	if err != nil {
		return err
	}
	return compareUpdates(ctx, s, plus)
}

func compareCrowds(ctx context.Context, s *sheet, name string, sides, targets [2]int) error {
	var tasks []func()
	var megabytes [2]float64
	for i, side := range sides {
		w, err := crowd(side, side, targets[i], scalingFrames)
		if err != nil {
			return err
		}
		before := liveMegabytes()
		stages, err := w.build()
		if err != nil {
			return err
		}
		last := w.loop(stages)
		tasks, megabytes[i] = append(tasks, func() { w.loop(stages) }), liveMegabytes()-before
		runtime.KeepAlive(last)
	}
	times, err := race(ctx, 5, tasks...)
	if err == nil {
		s.compare(name+": time", "ms", milliseconds(times[0])/scalingFrames, milliseconds(times[1])/scalingFrames)
		s.compare(name+": memory", "MB", megabytes[0], megabytes[1])
	}
	return err
}

// compareUpdates gives the em stage the same components on a frame, and on that
// frame repeated ten times each way.
func compareUpdates(ctx context.Context, s *sheet, w workload) error {
	w.frames = w.frames[:min(len(w.frames), 50)]
	t, err := w.transcribe(ctx)
	if err != nil {
		return err
	}
	var tasks []func()
	for _, copies := range []int{10, 1} {
		stages, err := trackers.Build(w.config, copies*w.rows, copies*w.columns)
		if err != nil {
			return err
		}
		var pixels model.Pixels
		for run := range copies * copies * w.rows {
			pixels = append(pixels, t.pixels[run/copies%w.rows*w.columns:][:w.columns]...)
		}
		prior := t.priors[len(t.priors)-1]
		prior.Frame.Observed *= copies * copies
		prior.Frame.Total *= float64(copies * copies)
		tasks = append(tasks, func() { stages.Update.Step(prior, pixels) })
	}
	times, err := race(ctx, 201, tasks...)
	if err == nil {
		s.compare("100 × the cells: em of "+w.config.Tracker, "ms", milliseconds(times[0]), milliseconds(times[1]))
	}
	return err
}
