package main

import (
	"context"

	"github.com/spf13/cobra"

	"faintrack/bus"
	"faintrack/internal/read/input"
	"faintrack/internal/run/runner"
)

func sensorCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "sensor [FRAMES...|ADDRESS] --nats URL --run NAME",
		Short: "Feed a live run from a camera or a radar, or play frames to it",
		Long: `Feed a live run from the ADDRESS of a camera or a radar, until stopped. Or play it frames, or a simulated scene,
as its sensor would. The run stays open afterwards.`,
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
		live, err := frames.isLive(paths)
		if err != nil {
			return err
		}
		return stopped(where.join(ctx, func(run *bus.Run) error {
			if live {
				from, err := frames.options.Sensor.Open(ctx, paths[0])
				if err == nil {
					_, err = runner.Relay(ctx, run, from, 0)
				}
				return err
			}
			for offset := 0.0; ; frames.options.Seed++ {
				in, err := frames.openWith(ctx, paths, input.OpenToSend)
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
