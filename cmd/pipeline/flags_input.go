package main

import (
	"github.com/spf13/cobra"

	"faintrack/internal/read/input"
)

func seedFlag(command *cobra.Command, seed *uint64) {
	command.Flags().Uint64Var(seed, "seed", 1, "`number` that selects the simulated noise")
}

// fileFlags say how to read frames.
func fileFlags(command *cobra.Command, options *input.Options) {
	flags := command.Flags()
	flags.StringVar(&options.Files.Raw, "raw", "", "read bare pixels of this `form`, such as 640x480:uint8 (columns first), from files or from -")
	flags.StringVar(&options.Files.TimeAxis, "time-axis", "", "the `axis` of time in an array: first or last (default: last in MAT files, else first)")
	flags.StringVar(&options.Files.Variable, "var", "", "`name` of the array in a MAT or NPZ file, or of the FITS extension")
	flags.StringVar(&options.Files.Channel, "channel", "", "the `channel` to read: a number from 0, red, green or blue (default: luminance)")
	flags.StringVar(&options.Range, "range", "", "read only the frames `FIRST:END`, counted from 0 and without END")
}

// inputFlags name the frames of a run, and its configuration.
type inputFlags struct {
	settingFlags
	options input.Options
}

func (f *inputFlags) register(command *cobra.Command) {
	f.settingFlags.register(command)
	seedFlag(command, &f.options.Seed)
	fileFlags(command, &f.options)
	f.flags.StringVar(&f.options.Truth, "truth", "", "CSV `file` with the columns frame, id, x and y, to score against")
	f.flags.StringVar(&f.options.Times, "times", "", "`file` with the time of each frame, one a line")
	f.flags.StringVar(&f.options.Mask, "mask", "", "picture `file` that is not 0 where the frames are to be ignored, as on land")
}

func (f *inputFlags) open(frames []string) (*input.Input, error) {
	config, err := f.load()
	if err != nil {
		return nil, err
	}
	if len(frames) == 0 && config.Scenario.Frames == 0 {
		return nil, usagef("give the frames to track, or a scenario to simulate, such as --config scenario1")
	}
	f.options.Frames = frames
	if err := f.options.Check(); err != nil {
		return nil, usageError{err}
	}
	return input.Open(config, f.options)
}
