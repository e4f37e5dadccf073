package main

import (
	"context"

	"github.com/spf13/cobra"

	"faintrack"
	"faintrack/internal/read/input"
	"faintrack/internal/run/runner"
	"faintrack/internal/write/result"
)

func trackCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "track FRAMES... [--out DIR]",
		Short: "Track whatever moves in a finished recording, with no settings",
		Long: `Track whatever moves in a finished recording. FRAMES are a video, a stack (NPY, MAT, HDF5, TIFF, FITS and
others), a folder or list of pictures, or - with --raw for standard input.

It works out its settings from the frames, and keeps any that you give. It writes tracks.csv,
measurements.csv, targets.csv, settings.yaml, summary.json, report.html and tracks.png.
Without --out they go to a new folder that is named after the frames.`,
		Example: `  pipeline track clip.mp4
  pipeline track night/ --plant 200 --out out
  pipeline track cells.tif --still`,
	}
	var flags recordingFlags
	flags.register(command)
	flags.config, command.Flag("config").DefValue = "auto", "auto"
	still := command.Flags().Bool("still", false, "also report what stands still")

	command.RunE = action(func(ctx context.Context, frames []string) error {
		return flags.run(ctx, frames, func(in *input.Input, out runner.Output) (result.Summary, error) {
			return runner.Track(ctx, in, faintrack.Options{Options: flags.search, Still: *still}, out)
		})
	})
	return command
}
