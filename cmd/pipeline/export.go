package main

import (
	"context"

	"github.com/spf13/cobra"

	"faintrack/internal/result"
	"faintrack/internal/runner"
)

func exportCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "export --nats URL --run NAME --out DIR",
		Short: "Follow a run to its end, and write what 'run' writes",
		Args:  cobra.NoArgs,
	}
	var where busFlags
	where.register(command)
	out := outFlag(command)

	command.RunE = action(func(ctx context.Context, _ []string) error {
		conn, err := where.connect()
		if err != nil {
			return err
		}
		defer conn.Close()
		run, err := conn.Join(ctx, where.run)
		if err != nil {
			return err
		}
		return track(run.Header().Frames, *out, func(step func()) (result.Summary, error) {
			return runner.Export(ctx, run, *out, step)
		})
	})
	return command
}
