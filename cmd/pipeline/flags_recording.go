package main

import (
	"context"

	"github.com/spf13/cobra"

	"faintrack/bus"
	"faintrack/internal/read/input"
	"faintrack/internal/run/runner"
	"faintrack/internal/write/report"
	"faintrack/internal/write/result"
	"faintrack/stages/search"
)

// recordingFlags are those of the commands that work on a whole recording.
type recordingFlags struct {
	inputFlags
	out    tracking
	where  brokerFlags
	search search.Options
	memory uint32
}

func (f *recordingFlags) register(command *cobra.Command) {
	f.inputFlags.register(command)
	f.registerMeasuring()
	f.out.registerFiles(command)
	f.where.register(command)
	f.flags.Float64Var(&f.search.False, "false", 0, "`number` of false tracks to expect from the search of the whole recording (default 0.5, or fewer if no target is near the limit)")
	f.flags.IntVar(&f.search.Plant, "plant", 0, "`number` of targets to add in a separate pass, to measure how deep the search saw")
	f.flags.Uint32Var(&f.memory, "memory", 1024, "`MiB` of filtered frames to hold; the rest go to a temporary file")
}

// run opens the frames, and has the work done on them.
func (f *recordingFlags) run(ctx context.Context, frames []string, work func(*input.Input, runner.Output) (result.Summary, error)) error {
	f.search.Memory = max(1, int64(f.memory)<<20)
	if f.search.False == 0 && f.flags.Changed("false") {
		return usagef("--false must be above 0; no search can promise none")
	}
	if err := f.search.Check(); err != nil {
		return usageError{err}
	}
	in, err := f.open(ctx, frames)
	if err != nil {
		return err
	}
	defer in.Close()
	title := report.Title(frames, f.config)
	if f.out.dir == "" {
		f.out.dir = result.NewFolder(frames, f.config)
	}
	do := func() error {
		f.search.Progress, f.out.finish = timeLeft()
		return f.out.end(work(in, f.out.files(title)))
	}
	if !f.flags.Changed("nats") {
		return do()
	}
	return f.where.use(nil, func(conn *bus.Conn) error {
		f.search.Delegate = conn.Delegate
		return do()
	})
}
