package main

import (
	"context"
	"os"

	"github.com/spf13/cobra"

	"faintrack/configs"
	"faintrack/internal/read/input"
)

func inspectCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "inspect FRAMES...",
		Short: "Print what is understood of some frames, and suggest settings",
		Example: `  pipeline inspect scan.mat --var Z
  pipeline inspect frames/`,
		Args: cobra.MinimumNArgs(1),
	}
	var options input.Options
	fileFlags(command, &options)

	command.RunE = action(func(ctx context.Context, frames []string) error {
		options.Frames = frames
		if err := options.Check(); err != nil {
			return usageError{err}
		}
		config, err := configs.Load("default")
		if err != nil {
			return err
		}
		_, err = abandonable(ctx, func() (any, error) { return nil, input.Inspect(ctx, os.Stdout, config, options) })
		return err
	})
	return command
}
