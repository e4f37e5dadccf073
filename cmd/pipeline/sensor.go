package main

import (
	"context"

	"github.com/spf13/cobra"

	"faintrack/bus"
	"faintrack/internal/run/runner"
)

func sensorCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "sensor [FRAMES...] --nats URL --run NAME",
		Short: "Play frames, or a simulated scene, to a live run",
		Long:  "Play frames, or a simulated scene, to a live run, as its sensor would. The run stays open afterwards.",
	}
	var where runFlags
	where.register(command)
	var frames inputFlags
	frames.register(command)
	rate := command.Flags().Float64("rate", 10, "`frames` a second")
	loop := command.Flags().Bool("loop", false, "play them again and again, a simulated scene with the next seed each time")

	command.RunE = action(func(ctx context.Context, paths []string) error {
		if !(*rate > 0) {
			return usagef("--rate is %g, but must be above 0", *rate)
		}
		return stopped(where.join(ctx, func(run *bus.Run) error {
			for offset := 0.0; ; frames.options.Seed++ {
				in, err := frames.open(ctx, paths)
				if err != nil {
					return err
				}
				offset, err = runner.Sense(ctx, run, in, *rate, offset)
				if _ = in.Close(); err != nil || !*loop { // it was only read
					return err
				}
			}
		}))
	})
	return command
}
