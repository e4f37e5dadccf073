package input

import (
	"fmt"
	"log/slog"
	"reflect"
	"slices"

	"faintrack/internal/numeric/kernel"
	"faintrack/internal/read/table"
	"faintrack/internal/runinfo"
	"faintrack/model"
)

// takeFacts applies what the files say of time and place. A typical step stays one period.
func (in *Input) takeFacts() {
	if in.sensed != nil {
		in.physical.Step = 1
		return
	}
	about, period := in.about, in.config.Period
	for _, steps := range about.Timing.Steps {
		in.times = append(in.times, steps*period)
	}
	in.physical = runinfo.Physical{Origin: about.Timing.Start, Step: about.Timing.Interval / period}
	if in.config.Ingest.Polar {
		return
	}
	in.physical.Pixel, in.physical.Unit = about.Pixel, about.Unit
	if skies := about.Skies; len(skies) > 0 && !slices.ContainsFunc(skies, func(s runinfo.Sky) bool { return !reflect.DeepEqual(s, skies[0]) }) {
		in.physical.Skies = skies[:1]
	} else if len(skies) == in.source.Shape().Frames && len(skies) > 0 {
		in.physical.Skies = skies[in.span.first:in.span.end]
	}
}

func (in *Input) readTimes(path string) error {
	times, err := table.ReadTimes(path)
	if err != nil {
		return err
	}
	if count := in.source.Shape().Frames; len(times.Values) != count && !in.piped() {
		return fmt.Errorf("%s has %d times, but there are %d frames; give one time for each", path, len(times.Values), count)
	}
	in.times, in.physical.Origin, in.physical.Step = append([]float64{}, times.Values...), 0, times.Seconds
	var steps []float64
	for i := 1; i < len(in.times); i++ {
		steps = append(steps, in.times[i]-in.times[i-1])
	}
	if len(steps) > 0 {
		in.config, err = in.config.Recipe.Resolve(fmt.Sprint("period=", kernel.Median(steps)))
	}
	return err
}

// readTruth takes the number of the truth's first frame, or nil to work that out.
func (in *Input) readTruth(path string, from *int) error {
	truth, err := table.ReadTruth(path)
	if err != nil {
		return err
	}
	count := in.source.Shape().Frames
	switch first, last := truth.Span(); {
	case truth.Counted:
	case from != nil:
		err = truth.CountFrom(*from)
	case first > 0 && last == count:
		slog.Warn("the truth has no frame 0 and ends one past the last, so it is taken to count from 1; --truth-from 0 says otherwise", "file", path)
		err = truth.CountFrom(1)
	case first == 1:
		slog.Warn("the truth starts at frame 1, which is the second; if it counts from 1, give --truth-from 1", "file", path)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	if _, last := truth.Span(); last >= count && !in.piped() {
		slog.Warn("the truth goes on past the last frame", "file", path, "its_last_frame", last, "last_frame", count-1)
	}

	// A grid that the user has set is in the user's own units.
	if grid, p := in.config.Grid, in.physical; truth.Unit != "" && grid.Cell == (model.Pair{1, 1}) {
		if !truth.InUnit(p.Unit) {
			return fmt.Errorf("%s has positions in the unit %q, but the frames give no such size of a pixel; give it, as in --set grid.cell=0.16", path, truth.Unit)
		}
		truth.Move(grid.Origin, model.Pair{1 / p.Pixel[0], 1 / p.Pixel[1]})
	}
	positions := truth.Positions()
	in.truth = func(frame int) []model.Target { return positions[frame] }
	return nil
}
