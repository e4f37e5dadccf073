package main

import (
	"context"

	"github.com/spf13/cobra"

	"faintrack/bus"
	"faintrack/internal/run/runner"
)

func exportCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "export --nats URL --run NAME --out DIR",
		Short: "Follow a run to its end, and write what 'run' writes",
		Args:  cobra.NoArgs,
	}
	var where runFlags
	where.register(command)
	var out tracking
	out.register(command)
	require(command, "out")

	command.RunE = action(func(ctx context.Context, _ []string) error {
		return where.join(ctx, func(run *bus.Run) error {
			return out.end(runner.Export(ctx, run, out.begin(where.run, run.Header().Frames)))
		})
	})
	return command
}
