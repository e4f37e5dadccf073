package runner

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"faintrack/bus"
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
		return s.serve(ctx, runs[0])
	}
	failures := make([]error, len(runs))
	var group sync.WaitGroup
	for i, name := range runs {
		group.Go(func() {
			if s.serveOrLog(ctx, name) {
				failures[i] = fmt.Errorf("run %q failed", name)
			}
		})
	}
	group.Wait()
	return errors.Join(failures...)
}

// ServeAll serves every run that is on the broker, or comes to be, until ctx ends.
func (s Service) ServeAll(ctx context.Context) error {
	var group sync.WaitGroup
	defer group.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()

	type job struct {
		created time.Time
		stop    context.CancelFunc
	}
	jobs := map[string]job{}
	for ticks := time.Tick(time.Second); ; {
		runs, err := s.Conn.Runs(ctx)
		if err != nil {
			return err
		}
		for name, job := range jobs {
			if !runs[name].Equal(job.created) {
				job.stop()
				delete(jobs, name)
			}
		}
		for name, created := range runs {
			if _, known := jobs[name]; !known {
				ctx, stop := context.WithCancel(ctx)
				jobs[name] = job{created, stop}
				group.Go(func() { s.serveOrLog(ctx, name) })
			}
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-ticks:
		}
	}
}

func (s Service) serveOrLog(ctx context.Context, name string) (failed bool) {
	err := s.serve(ctx, name)
	if failed = err != nil && !errors.Is(err, context.Canceled); failed {
		slog.Error("giving up", "run", name, "stage", s.Stage, "because", err)
	}
	return failed
}

func (s Service) serve(ctx context.Context, name string) error {
	join := func(ctx context.Context) (*bus.Run, error) { return s.Conn.Join(ctx, name) }
	return attend(ctx, s.Conn, name, s.Stage, join, func(ctx context.Context, run *bus.Run) error { return Serve(ctx, run, s.Stage, s.Assignments) })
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
