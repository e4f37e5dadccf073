package main

import (
	"context"
	"errors"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"faintrack/bus"
	"faintrack/internal/read/sensor"
	"faintrack/internal/run/runner"
	"faintrack/internal/run/supervise"
	"faintrack/internal/write/report"
)

func runCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "run [FRAMES...|ADDRESS] --out DIR",
		Short: "Track frame by frame: a live camera or radar, files, or a simulated scenario",
		Long: `Track targets in FRAMES: a stack (NPY, MAT, HDF5, TIFF, FITS and others), a video, a folder or list of
pictures, or - with --raw for standard input. With no FRAMES, simulate the scenario
of the configuration.

It writes tracks.csv, measurements.csv, summary.json, report.html, tracks.png and, given a truth, score.csv.

Given the ADDRESS of a camera or a radar, it tracks until Ctrl-C, and the files grow as it goes.`,
		Example: `  pipeline run rtsp://camera.local/stream --config auto --out out --view
  pipeline run frames.tif --psf 1.2 --out out
  pipeline run frames/ --config microscopy --dark --out out
  pipeline run --config scenario1 --out out`,
	}
	var flags inputFlags
	flags.register(command)
	flags.registerMeasuring()
	var out tracking
	out.register(command)
	require(command, "out")
	command.Flags().StringVar(&out.recording, "record", "", "`file` in which to record the run, for 'pipeline replay'")
	processes := command.Flags().Bool("processes", false, "run a broker and each stage as a supervised process")
	viewed := command.Flags().Bool("view", false, "with a live sensor: serve the live view")
	address := viewFlag(command)

	command.RunE = action(func(ctx context.Context, frames []string) error {
		title := report.Title(frames, command.Flag("config").Value.String())
		switch live, err := flags.isLive(frames); {
		case err != nil:
			return err
		case *viewed && !live, command.Flags().Changed("listen") && !*viewed:
			return usagef("--view goes with the address of a live sensor, and --listen with --view")
		case live && !*viewed:
			return runLive(ctx, &flags, frames[0], "", out)
		case live:
			return runLive(ctx, &flags, frames[0], *address, out)
		}
		if *processes && (flags.options.MeasureChannel != "" || flags.options.ZeroPoint != 0) {
			return usagef("a run with --processes writes no measurements, so it takes neither --measure-channel nor --zero-point")
		}
		if *processes {
			return runProcesses(ctx, ingestArguments(command, frames), title, out)
		}
		in, err := flags.open(ctx, frames)
		if err != nil {
			return err
		}
		defer in.Close()
		files := out.begin(title, in.Header().Frames)
		files.Source = runner.SourceOf(in)
		return out.end(runner.Local(ctx, in.Header(), in.Feed, files))
	})
	return command
}

// runLive serves the live view, unless that has no address.
func runLive(ctx context.Context, flags *inputFlags, address, view string, out tracking) (err error) {
	live := runner.LiveRun{Mask: flags.options.Mask, Open: func(ctx context.Context) (sensor.Sensor, error) { return flags.options.Sensor.Open(ctx, address) }}
	if live.Header.Config, err = flags.load(); err == nil && view != "" {
		live.View, err = listenForView(view, "The live view")
	}
	if err != nil {
		return err
	}
	return out.end(live.Run(ctx, out.begin(sensor.Redact(address), 0)))
}

// runProcesses leaves the input, and any mistake in it, to the ingest process.
func runProcesses(ctx context.Context, arguments []string, title string, out tracking) error {
	begin := func(header bus.Header) runner.Output { return out.begin(title, header.Frames) }
	err := out.end(runner.Processes(ctx, arguments, out.recording != "", begin))
	if failure, ok := errors.AsType[supervise.Failure](err); ok && failure.Code == exitUsage {
		return usageError{err}
	}
	return err
}

// ingestArguments repeats the part of a command line that "stage ingest" takes.
func ingestArguments(command *cobra.Command, frames []string) (arguments []string) {
	known := ingestCommand().Flags()
	command.Flags().Visit(func(flag *pflag.Flag) {
		if known.Lookup(flag.Name) == nil {
			return
		}
		values := []string{flag.Value.String()}
		if list, ok := flag.Value.(pflag.SliceValue); ok {
			values = list.GetSlice()
		}
		for _, value := range values {
			arguments = append(arguments, "--"+flag.Name+"="+value)
		}
	})
	return append(append(arguments, "--"), frames...)
}
