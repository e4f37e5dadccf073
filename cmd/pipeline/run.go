package main

import (
	"context"
	"errors"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"faintrack/bus"
	"faintrack/internal/run/runner"
	"faintrack/internal/run/supervise"
	"faintrack/internal/write/report"
)

func runCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "run [FRAMES...] --out DIR",
		Short: "Track targets in frames, or in a simulated scenario",
		Long: `Track targets in FRAMES: a stack (NPY, MAT, HDF5, TIFF, FITS and others), a video, a folder or list of
pictures, or - with --raw for standard input. With no FRAMES, simulate the scenario
of the configuration.

It writes tracks.csv, measurements.csv, summary.json, report.html, tracks.png and, given a truth, score.csv.`,
		Example: `  pipeline run frames.tif --psf 1.2 --out out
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

	command.RunE = action(func(ctx context.Context, frames []string) error {
		title := report.Title(frames, command.Flag("config").Value.String())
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
