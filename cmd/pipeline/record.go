package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"faintrack/bus"
	"faintrack/internal/run/runner"
)

func recordCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "record --nats URL --run NAME FILE",
		Short: "Write a run to one file, during or after the run",
		Args:  cobra.ExactArgs(1),
	}
	var where runFlags
	where.register(command)

	command.RunE = action(func(ctx context.Context, args []string) error {
		return where.join(ctx, func(run *bus.Run) error {
			step, finish := progress(run.Header().Frames, "frames")
			err := runner.Record(ctx, run, args[0], step)
			finish()
			if err == nil {
				fmt.Println("The recording is in", args[0])
			}
			return err
		})
	})
	return command
}
