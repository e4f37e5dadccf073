package main

import (
	"context"
	"strings"

	"github.com/spf13/cobra"

	"faintrack/configs"
	"faintrack/internal/read/input"
	"faintrack/internal/read/sensor"
)

func seedFlag(command *cobra.Command, seed *uint64) {
	command.Flags().Uint64Var(seed, "seed", 1, "`number` that selects the simulated noise")
}

func truthFromFlag(command *cobra.Command) *uint32 {
	return command.Flags().Uint32("truth-from", 0, "`number` that the truth gives the first frame, such as 1 from MATLAB or ImageJ")
}

// fileFlags say how to read frames.
func fileFlags(command *cobra.Command, options *input.Options) {
	flags := command.Flags()
	flags.StringVar(&options.Files.Raw, "raw", "", "read bare pixels of this `form`, such as 640x480:uint8 (columns first), from files or from -")
	flags.StringVar(&options.Files.TimeAxis, "time-axis", "", "the `axis` of time in an array: first or last (default: last in MAT files, else first)")
	flags.StringVar(&options.Files.Variable, "var", "", "`name` of the array in a file that has several, or of the FITS extension")
	flags.StringVar(&options.Files.Channel, "channel", "", "the `channel` to read: a number from 0, its name, or red, green or blue (default: luminance)")
	flags.StringVar(&options.Sensor.Place, "place", "", "`LATITUDE,LONGITUDE` of a radar that stands still, in degrees")
	flags.StringVar(&options.Sensor.Heading, "heading", "", "true bearing of such a radar's zero, in `degrees` (default: the radar's own heading, or north)")
	flags.StringVar(&options.Sensor.Navigation, "navigation", "", "`source` of a ship's NMEA position and heading: tcp://HOST:PORT, udp://HOST:PORT, a serial device or a log")
	flags.StringVar(&options.Range, "range", "", "read only the frames `FIRST:END`, counted from 0 and without END")
}

// inputFlags name the frames of a run, and its configuration.
type inputFlags struct {
	settingFlags
	options   input.Options
	truthFrom *uint32
}

func (f *inputFlags) register(command *cobra.Command) {
	f.settingFlags.register(command)
	seedFlag(command, &f.options.Seed)
	fileFlags(command, &f.options)
	f.flags.StringVar(&f.options.Truth, "truth", "", "`file` of true positions to score against: a table with frame, id, x and y, or another tool's tracks")
	f.truthFrom = truthFromFlag(command)
	f.flags.StringVar(&f.options.Times, "times", "", "`file` with the time of each frame, one a line, in place of those in the frames' files")
	f.flags.StringVar(&f.options.Mask, "mask", "", "picture `file` that is not 0 where the frames are to be ignored, as on land")
}

func (f *inputFlags) registerMeasuring() {
	f.flags.StringVar(&f.options.MeasureChannel, "measure-channel", "", "another `channel`, whose flux along the tracks is added to measurements.csv")
	f.flags.Float64Var(&f.options.ZeroPoint, "zero-point", 0, "the `magnitude` of a flux of one count in a frame (default: that of the header)")
}

// isLive reports whether the frames are those of a sensor that never ends. It refuses the flags that such a one has no use for.
func (f *inputFlags) isLive(frames []string) (bool, error) {
	if !sensor.IsLive(frames) || f.options.Range != "" {
		return false, nil
	}
	for _, name := range strings.Fields("seed truth truth-from times raw time-axis var channel measure-channel zero-point rate loop processes record") {
		if f.flags.Changed(name) {
			return true, usagef("--%s does not go with a live sensor", name)
		}
	}
	if err := f.options.Sensor.Check(); err != nil {
		return true, usageError{err}
	}
	return true, nil
}

func (f *inputFlags) open(ctx context.Context, frames []string) (*input.Input, error) {
	if sensor.IsLive(frames) && (f.options.Range == "" || strings.HasSuffix(f.options.Range, ":")) {
		return nil, usagef("a live sensor never ends, so say how many frames to take, as in --range :500; 'pipeline run' and 'pipeline sensor' need no end")
	}
	return f.openWith(ctx, frames, input.Open)
}

func (f *inputFlags) openWith(ctx context.Context, frames []string, open func(configs.Config, input.Options) (*input.Input, error)) (*input.Input, error) {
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
	if f.flags.Changed("truth-from") {
		f.options.TruthFrom = new(int(*f.truthFrom))
	}
	return abandonable(ctx, func() (*input.Input, error) { return open(config, f.options) })
}
