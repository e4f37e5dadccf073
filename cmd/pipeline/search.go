package main

import (
	"context"

	"github.com/spf13/cobra"

	"faintrack/bus"
	"faintrack/internal/run/runner"
	"faintrack/internal/write/report"
	"faintrack/stages/search"
)

func searchCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "search FRAMES... --out DIR",
		Short: "Search a whole recording for the faintest targets that it holds",
		Long: `Search a whole recording for the faintest targets that it holds. FRAMES are as for 'run'.

It writes what 'run' writes, and targets.csv, which has a row for each track, strongest first.
With --nats, the sums are left to the 'pipeline stage search' workers on that broker.`,
		Example: `  pipeline search frames.tif --psf 1.2 --out out
  pipeline search night/ --moving --plant 200 --out out`,
	}
	var flags inputFlags
	flags.register(command)
	var out tracking
	out.registerFiles(command)
	require(command, "out")
	var where brokerFlags
	where.register(command)
	var options search.Options
	flags.flags.Float64Var(&options.False, "false", 0, "`number` of false tracks to expect in the whole recording (default 0.5, or fewer if all the targets are clear)")
	flags.flags.IntVar(&options.Plant, "plant", 0, "`number` of targets to add in a separate pass, to measure how deep the search saw")
	memory := flags.flags.Uint32("memory", 1024, "`MiB` of filtered frames to hold; the rest go to a temporary file")

	command.RunE = action(func(ctx context.Context, frames []string) error {
		if options.Memory = max(1, int64(*memory)<<20); options.False == 0 && flags.flags.Changed("false") {
			return usagef("--false must be above 0; no search can promise none")
		}
		if err := options.Check(); err != nil {
			return usageError{err}
		}
		in, err := flags.open(ctx, frames)
		if err != nil {
			return err
		}
		defer in.Close()
		work := func() error {
			files := out.files(report.Title(frames, flags.config))
			options.Progress, out.finish = timeLeft()
			return out.end(runner.Search(ctx, in, options, files))
		}
		if !flags.flags.Changed("nats") {
			return work()
		}
		return where.use(nil, func(conn *bus.Conn) error {
			options.Delegate = conn.Delegate
			return work()
		})
	})
	return command
}

func searchStageCommand() *cobra.Command {
	command := &cobra.Command{Use: "search --nats URL", Short: "Sum the tiles of any search on the broker, until stopped", Args: cobra.NoArgs}
	var where brokerFlags
	where.register(command)
	command.RunE = action(func(ctx context.Context, _ []string) error {
		return stopped(where.use(nil, func(conn *bus.Conn) error { return conn.Work(ctx, search.Sum) }))
	})
	return command
}
