package input

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"faintrack/internal/runinfo"
	"faintrack/model"
)

// Observation returns what measurements need to know, and a header does not carry.
func (in *Input) Observation() runinfo.Observation {
	about := in.about
	o := runinfo.Observation{Counts: 1 / cmp.Or(about.Gain, 1), Credits: about.Credits, Shot: in.shot}
	o.Dated = !in.piped() && in.shot(0).Middle != 0 && in.shot(in.span.end-in.span.first-1).Middle != 0
	o.Magnitudes = in.zeroPoint != 0 || slices.ContainsFunc(about.Shots, func(s runinfo.Shot) bool { return s.ZeroPoint != 0 })
	return o
}

// shot returns the exposure of a frame of the run.
func (in *Input) shot(index int) (shot runinfo.Shot) {
	about, frame := in.about, in.span.first+index
	if len(about.Shots) > 0 {
		shot = about.Shots[min(frame, len(about.Shots)-1)]
	}
	// A file of several frames states one middle for them all, and --times overrides what the files state.
	if len(about.Files) != in.source.Shape().Frames || about.Timing.Seconds == nil {
		shot.Middle = 0
	}
	if start := in.startOf(frame); start != 0 {
		shot.Middle = cmp.Or(shot.Middle, start+shot.Seconds/2)
	}
	shot.ZeroPoint = cmp.Or(in.zeroPoint, shot.ZeroPoint)
	return shot
}

// startOf returns the Unix time of a frame of the source, or 0 if it has no date.
func (in *Input) startOf(frame int) float64 {
	const earliest, latest = 1e8, 1e10 // of the times of a table that can only be dates
	if in.sensed != nil {
		return in.sensed.frame(frame).Time
	}
	if seconds := in.about.Timing.Seconds; seconds != nil {
		return seconds[frame]
	}
	if seconds := in.physical.Origin + in.physical.Step*in.timeOf(frame); seconds > earliest && seconds < latest && in.physical.Step <= 1 {
		return seconds
	}
	return 0
}

func (in *Input) openSecond(options Options) error {
	if len(options.Frames) == 0 || in.piped() {
		return errors.New("--measure-channel needs frames from files")
	}
	options.Files.Channel = options.MeasureChannel
	reader, err := in.openFiles(options)
	if err != nil {
		return fmt.Errorf("--measure-channel: %w", err)
	}
	in.second = reader
	if reader.Shape() != in.source.Shape() {
		return errors.New("--measure-channel: the two channels differ in the size or the number of their frames")
	}
	return nil
}

// Second returns the function that reads the other channel of a frame of the run, or nil if there is none.
func (in *Input) Second() func(frame int) (model.Pixels, error) {
	if in.second == nil {
		return nil
	}
	return func(frame int) (model.Pixels, error) { return in.second.Read(in.span.first + frame) }
}
