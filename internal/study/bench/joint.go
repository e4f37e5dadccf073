package bench

import (
	"context"
	"slices"

	"faintrack/internal/trackers"
	"faintrack/model"
)

func benchJoint(ctx context.Context, s *sheet) error {
	var tasks []func()
	var frames float64
	for _, tracker := range []string{"joint", "ie-phpmht-plus"} {
		w, err := simulate("faint", "tracker="+tracker)
		if err != nil {
			return err
		}
		stages, err := w.build()
		if err != nil {
			return err
		}
		tasks, frames = append(tasks, func() { w.loop(stages) }), float64(len(w.frames))
	}
	times, err := race(ctx, 5, tasks...)
	if err != nil {
		return err
	}
	s.heading("The faint-target scene, in the direct loop", "joint", "ie-phpmht-plus")
	s.compare("a frame", "ms", milliseconds(times[0])/frames, milliseconds(times[1])/frames)

	// Half way through scenario 2 its five targets are one cluster.
	w, err := simulate("scenario2", "tracker=joint")
	if err != nil {
		return err
	}
	w.frames = w.frames[:len(w.frames)/2]
	t, err := w.transcribe(ctx)
	if err != nil {
		return err
	}
	tasks = nil
	for _, copies := range []int{100, 10} {
		stages, err := trackers.Build(w.config, copies*w.rows, w.columns)
		if err != nil {
			return err
		}
		prior, pixels := t.priors[len(t.priors)-1], slices.Repeat(t.pixels, copies)
		prior.Components = stacked(prior.Components, copies, float64(w.rows)*w.config.Grid.Cell[1])
		tasks = append(tasks, func() { stages.Update.Step(prior, pixels) })
	}
	if times, err = race(ctx, 11, tasks...); err == nil {
		s.heading("Clusters of crossing targets", "100", "10")
		s.compare("em of joint", "ms", milliseconds(times[0]), milliseconds(times[1]))
	}
	return err
}

// stacked repeats components, each time moved along y by a distance.
func stacked(components []model.Bernoulli, copies int, distance float64) []model.Bernoulli {
	all := slices.Repeat(components, copies)
	for i := range all {
		c, shift := &all[i], distance*float64(i/len(components))
		c.State.Mean[model.Y] += shift
		c.Hypotheses = slices.Clone(c.Hypotheses)
		for k := range c.Hypotheses {
			c.Hypotheses[k].State.Mean[model.Y] += shift
		}
	}
	return all
}
