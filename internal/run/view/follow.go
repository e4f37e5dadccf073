package view

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"

	"faintrack/bus"
	"faintrack/internal/trackers/advice"
	"faintrack/internal/write/report"
	"faintrack/model"
)

// mostEvents is how many the page lists.
const mostEvents = 5

// followEach follows the run, and after its deletion the next of that name.
func (v *viewer) followEach(ctx context.Context) error {
	for {
		run, err := v.conn.Join(ctx, v.name)
		if err == nil {
			err = v.follow(ctx, run)
		}
		if _, badInput := errors.AsType[bus.InputError](err); err == nil || badInput { // the status tells of that
			err = run.AwaitDeletion(ctx)
		}
		if !errors.Is(err, bus.ErrDeleted) {
			return err
		}
		v.mutex.Lock()
		v.report, v.sight = nil, sight{Sitting: rand.Text(), Latest: -1, Deleted: true}
		v.mutex.Unlock()
	}
}

func (v *viewer) follow(ctx context.Context, run *bus.Run) error {
	run, err := run.Narrow(ctx)
	if err != nil {
		return err
	}
	h := run.Header()
	rolling, span := report.NewRolling(v.name, h)
	adviser := advice.New(h.Config, h.Config.Sensor(h.Rows, h.Columns))
	var last model.Live
	return run.FollowWith(ctx, bus.FollowOptions{Pictures: true, Span: span, Patient: true}, func(m bus.Moment) error {
		v.mutex.Lock()
		defer v.mutex.Unlock()
		frame := m.Tracks.Frame
		if m.Header != nil {
			h = *m.Header
			adviser = advice.New(h.Config, h.Config.Sensor(h.Rows, h.Columns))
		}
		if !rolling.Fits(h) || frame.Index <= v.Latest {
			rolling, _ = report.NewRolling(v.name, h)
			v.Series++
		} else if m.Header != nil {
			rolling.Revise(h)
		}
		v.note(frame, last)
		rolling.Add(m)
		rolling.Hints = append(rolling.Hints, adviser.Add(m.Tracks)...)
		v.report, v.Latest, v.Deleted, last = rolling, frame.Index, false, frame.Live
		return nil
	})
}

// note lists what has changed since the last frame that was shown.
func (v *viewer) note(frame model.FrameInfo, last model.Live) {
	switch live := frame.Live; {
	case live.Begins != "":
		v.Events = append(v.Events, fmt.Sprintf("Frame %d begins a new epoch, with new tracks: %s.", frame.Index, live.Begins))
	case v.Latest >= 0 && live.Epoch != last.Epoch:
		v.Events = append(v.Events, fmt.Sprintf("A new epoch, with new tracks, had begun by frame %d.", frame.Index))
	case live.Revised || v.Latest >= 0 && live.Revision != last.Revision:
		v.Events = append(v.Events, fmt.Sprintf("Frame %d has new settings.", frame.Index))
	}
	v.Events = slices.Delete(v.Events, 0, max(0, len(v.Events)-mostEvents))
}
