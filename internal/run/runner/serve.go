package runner

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"faintrack/bus"
	"faintrack/internal/numeric/parallel"
)

// Service is one of the Downstream stages, as a process on a broker.
type Service struct {
	Conn  *bus.Conn
	Stage string
	// Assignments change each run's configuration for this stage alone.
	Assignments []string
}

// Serve waits for some runs and serves each to its end. One that fails does not
// disturb the others.
func (s Service) Serve(ctx context.Context, runs []string) error {
	if len(runs) == 1 {
		return s.serve(ctx, runs[0], false)
	}
	failures := make([]error, len(runs))
	var group sync.WaitGroup
	for i, name := range runs {
		group.Go(func() {
			if err := s.serve(ctx, name, false); err != nil && !errors.Is(err, context.Canceled) {
				s.Conn.GiveUp(name, s.Stage, err) // for as long as the connection lasts
				failures[i] = fmt.Errorf("run %q failed", name)
			}
		})
	}
	group.Wait()
	return errors.Join(failures...)
}

// ServeAll serves its share of the runs that are on the broker, or come to be, until ctx ends.
func (s Service) ServeAll(ctx context.Context) error {
	return s.Conn.Share(ctx, s.Stage, func(ctx context.Context, name string) error { return s.serve(ctx, name, true) })
}

// serve carries on if the sensor of a live run comes back after its end: soon or, if it is patient, ever. So is
// one that finds the run long ended: it has been started to wait.
func (s Service) serve(ctx context.Context, name string, patient bool) error {
	join := func(ctx context.Context) (*bus.Run, error) { return s.Conn.Join(ctx, name) }
	return attend(ctx, s.Conn, name, s.Stage, join, func(ctx context.Context, run *bus.Run) error {
		patient := patient || run.Dormant(ctx)
		for {
			if err := Serve(ctx, run, s.Stage, s.Assignments); err != nil {
				return err
			}
			if returned, err := run.AwaitReturn(ctx, patient); !returned {
				return err
			}
			if err := parallel.Sleep(ctx, 100*time.Millisecond); err != nil { // the end may still be on its way
				return err
			}
		}
	})
}

// Start starts or resumes a run on a broker, and is its ingest stage.
func Start(ctx context.Context, conn *bus.Conn, name string, header bus.Header, from Source) error {
	start := func(ctx context.Context) (*bus.Run, error) { return conn.Start(ctx, name, header) }
	return attend(ctx, conn, name, "ingest", start, from.ingest)
}

// attend opens a run once, and serves a stage of it in full view of the status.
func attend(ctx context.Context, conn *bus.Conn, name, stage string, open func(context.Context) (*bus.Run, error), serve func(context.Context, *bus.Run) error) error {
	log := slog.With("run", name, "stage", stage)
	log.Info("starting")
	var run *bus.Run
	err := conn.Attend(ctx, name, stage, func(ctx context.Context) (err error) {
		if run == nil {
			if run, err = open(ctx); err != nil {
				return err
			}
		}
		return serve(ctx, run)
	})
	switch {
	case err == nil:
		log.Info("finished")
	case errors.Is(err, context.Canceled):
		log.Info("stopped")
	}
	return err
}
