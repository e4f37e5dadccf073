package runner

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"faintrack/bus"
	"faintrack/internal/read/input"
	"faintrack/internal/read/sensor"
)

// Sense plays an input to a live run at some frames a second, as its sensor would. Its times go on from an offset.
// It returns the offset at which another may follow. Frames with no times of their own get those of their arrival.
func Sense(ctx context.Context, run *bus.Run, in *input.Input, perSecond, offset float64) (float64, error) {
	mine, theirs := in.Header(), run.Header()
	if !theirs.Live || mine.Sensing.Period == 0 && (mine.Rows != theirs.Rows || mine.Columns != theirs.Columns) {
		return 0, fmt.Errorf("the run is not a live one for these frames; start its ingest with --live %dx%d", mine.Columns, mine.Rows)
	}
	feed, shot := Paced(in.Feed, perSecond), bus.Sensed{Rows: mine.Rows, Columns: mine.Columns, Sensing: mine.Sensing}
	var pace sensor.Pace
	var first float64
	for index := 0; ; index++ {
		frame, _, err := feed(ctx, index)
		if errors.Is(err, io.EOF) {
			return shot.Time + mine.Config.Period - first, nil
		}
		if index == 0 {
			first = frame.Time
		}
		if frame.Time += offset; !in.OwnTimes() {
			frame.Time = float64(time.Now().UnixMicro()) / 1e6
			if index > 0 {
				shot.Sensing.Period = pace.Add(frame.Time - shot.Time)
			}
		}
		if shot.Frame = frame; err == nil {
			err = run.Send(ctx, shot)
		}
		if err != nil {
			return 0, err
		}
	}
}

// Relay sends a sensor's frames to a live run as they come, with their numbers from one on. It returns the next
// number when the sensor or ctx ends.
func Relay(ctx context.Context, run *bus.Run, from sensor.Sensor, index int) (int, error) {
	if !run.Header().Live {
		return 0, errors.New("the run is not a live one; start its ingest with --live any")
	}
	// The sensor is read all the while, and its frames are dropped while the broker is away.
	const backlog = 4
	waiting := make(chan bus.Sensed, backlog)
	var failure error
	go func(index int) {
		defer close(waiting)
		for ; failure == nil; index++ {
			var frame bus.Sensed
			frame, failure = from.Next()
			if frame.Index = index; failure == nil && len(waiting) < backlog {
				waiting <- frame
			}
		}
	}(index)
	for frame := range waiting {
		if index = frame.Index + 1; ctx.Err() != nil {
			continue
		}
		if err := run.Send(ctx, frame); err != nil && ctx.Err() == nil {
			return index, err
		}
	}
	return index, failure
}
