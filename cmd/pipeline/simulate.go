package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"faintrack/internal/read/sim"
	"faintrack/internal/write/result"
)

func simulateCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "simulate --config C --seed N --out DIR",
		Short: "Write a scenario as frames.npy and truth.csv",
		Args:  cobra.NoArgs,
	}
	var settings settingFlags
	var seed uint64
	settings.register(command)
	seedFlag(command, &seed)
	out := outFlag(command)

	command.RunE = action(func(ctx context.Context, _ []string) error {
		config, err := settings.load()
		if err != nil {
			return err
		}
		scene, err := sim.New(config, seed)
		if err != nil {
			return usageError{err}
		}
		shape := scene.Shape()
		step, finish := progress(shape.Frames, "frames")
		err = result.WriteScene(ctx, *out, scene, step)
		finish()
		if err == nil {
			fmt.Printf("%d frames of %d×%d and their truth are in %s\n", shape.Frames, shape.Columns, shape.Rows, *out)
		}
		return err
	})
	return command
}
