package main

import (
	"context"

	"github.com/spf13/cobra"

	"faintrack/internal/result"
	"faintrack/internal/runner"
)

func runCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "run [FRAMES...] --out DIR",
		Short: "Track targets in frames, or in a simulated scenario",
		Long: `Track targets in FRAMES: one .npy stack, a folder of PNG files, or a list of them.
With no FRAMES, simulate the scenario of the configuration.

It writes tracks.csv, summary.json and, given a truth, score.csv.`,
		Example: `  pipeline run --config scenario1 --out out
  pipeline run frames/ --config microscopy --dark --out out`,
	}
	var flags inputFlags
	flags.register(command)
	out := outFlag(command)

	command.RunE = action(func(ctx context.Context, frames []string) error {
		in, err := flags.open(frames)
		if err != nil {
			return err
		}
		defer in.Close()
		return track(in.Header().Frames, *out, func(step func()) (result.Summary, error) {
			return runner.Local(ctx, in.Header(), in.Feed, *out, step)
		})
	})
	return command
}
