package runner

import (
	"cmp"
	"context"
	"errors"
	"net"
	"sync"

	"faintrack/bus"
	"faintrack/internal/read/input"
	"faintrack/internal/read/sensor"
	"faintrack/internal/run/view"
	"faintrack/internal/write/result"
)

// LiveRun is a sensor with all five stages and an export, in this process.
type LiveRun struct {
	Header bus.Header
	// Open opens the sensor, which stops when its context ends.
	Open func(context.Context) (sensor.Sensor, error)
	// Mask is the path of one, or empty. View, unless it is nil, serves the live view.
	Mask string
	View net.Listener
}

// liveRun names it on its own broker. That holds liveKeep frames of the stages' messages, and liveTracks of tracks.
const liveRun, liveKeep, liveTracks = "live", 16, 10_000

// Run goes on until ctx ends. It then tracks the frames that it has, and finishes the files.
func (l LiveRun) Run(ctx context.Context, out Output) (result.Summary, error) {
	conn, err := bus.InProcessLive()
	if err != nil {
		return result.Summary{}, err
	}
	defer conn.Close()
	var parts sync.WaitGroup
	defer parts.Wait()
	work, stop := context.WithCancelCause(context.WithoutCancel(ctx))
	defer stop(nil)
	if l.View != nil {
		parts.Go(func() { _ = abortOn(view.Serve(work, l.View, conn, liveRun), stop) })
	}

	sensing, stopSensing := context.WithCancel(ctx)
	defer stopSensing()
	from, err := l.Open(sensing)
	if err != nil {
		return result.Summary{}, err
	}
	run, source, err := l.start(ctx, conn, from)
	if err != nil {
		return result.Summary{}, errors.Join(err, from.Close())
	}
	parts.Go(func() {
		frames, err := Relay(sensing, run, from, 1)
		if sensing.Err() != nil {
			err = cmp.Or(from.Close(), run.EndSensing(work, frames))
		}
		_ = abortOn(err, stop)
	})
	parts.Go(func() { _ = abortOn(Start(work, conn, liveRun, run.Header(), source), stop) })
	for _, stage := range Downstream[:3] {
		parts.Go(func() { _ = abortOn(Service{Conn: conn, Stage: stage}.Serve(work, []string{liveRun}), stop) })
	}
	out.Final = true
	return Export(work, run, out)
}

// start makes the run fit the sensor's first frame, and sends that.
func (l LiveRun) start(ctx context.Context, conn *bus.Conn, from sensor.Sensor) (run *bus.Run, source Source, err error) {
	first, err := from.Next()
	if err != nil {
		return nil, source, err
	}
	h := l.Header
	h.Live, h.Keep, h.KeepTracks, h.Rows, h.Columns = true, liveKeep, liveTracks, first.Rows, first.Columns
	if h, err = h.Sense(first.Sensing); err == nil && l.Mask != "" {
		source.Mask, err = input.ReadMask(l.Mask, h.Rows, h.Columns)
	}
	if err == nil {
		run, err = conn.Start(ctx, liveRun, h)
	}
	if err == nil {
		err = run.Send(ctx, first)
	}
	return run, source, err
}
