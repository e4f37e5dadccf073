package main

import (
	"context"

	"github.com/spf13/cobra"

	"faintrack/bus"
	"faintrack/internal/read/input"
	"faintrack/internal/run/runner"
	"faintrack/internal/write/result"
	"faintrack/stages/search"
)

func searchCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "search FRAMES... --out DIR",
		Short: "Search a whole recording for the faintest targets that it holds",
		Long: `Search a whole recording for the faintest targets that it holds. FRAMES are as for 'track'.

It is 'track' with the settings that you give, and with every frame searched whatever that costs.
The strongest track has the id 1.
With --nats, the sums are left to the 'pipeline stage search' workers on that broker.`,
		Example: `  pipeline search frames.tif --psf 1.2 --out out
  pipeline search night/ --moving --plant 200 --out out`,
	}
	var flags recordingFlags
	flags.register(command)
	require(command, "out")

	command.RunE = action(func(ctx context.Context, frames []string) error {
		return flags.run(ctx, frames, func(in *input.Input, out runner.Output) (result.Summary, error) {
			return runner.Search(ctx, in, flags.search, out)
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
