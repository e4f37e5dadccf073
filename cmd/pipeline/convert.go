package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"faintrack/internal/read/table"
	"faintrack/internal/text"
	"faintrack/internal/write/atomicfile"
	"faintrack/internal/write/convert"
)

func convertCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "convert TRACKS --to FORM --out FILE",
		Short: "Write tracks for another tool",
		Long:  "Write tracks for another tool. TRACKS is the folder of a run, or any table that --truth takes.",
		Example: `  pipeline convert out --to trackpy --out linked.csv
  pipeline convert out/tracks-smoothed.csv --to trackmate --out tracks.xml`,
		Args: cobra.ExactArgs(1),
	}
	flags := command.Flags()
	to := flags.String("to", "", "the `form` to write: "+strings.Join(convert.Names(), ", "))
	path := flags.String("out", "", "`file` to write")
	diameter := flags.Float64("diameter", 6, "`size` of the boxes of mot, and of the spots of trackmate")
	require(command, "to", "out")
	_ = command.RegisterFlagCompletionFunc("to", cobra.FixedCompletions(convert.Names(), cobra.ShellCompDirectiveNoFileComp)) // the flag is there

	command.RunE = action(func(ctx context.Context, args []string) error {
		form, source := convert.Find(*to), args[0]
		if info, err := os.Stat(source); err == nil && info.IsDir() {
			source = filepath.Join(source, "tracks.csv")
		}
		switch {
		case form == nil:
			return usagef("there is no form %q; the forms are %s", *to, strings.Join(convert.Names(), ", "))
		case !(*diameter > 0 && *diameter < 1e9):
			return usagef("--diameter is %g, but must be above 0", *diameter)
		case sameFile(source, *path):
			return usagef("--out names the tracks themselves; give another file")
		}
		tracks, err := abandonable(ctx, func() (table.Tracks, error) { return table.ReadTracks(source) })
		if err != nil {
			return err
		}
		batch, err := atomicfile.NewBatch(filepath.Dir(*path))
		if err != nil {
			return err
		}
		defer batch.Discard()
		out, err := batch.Create(filepath.Base(*path))
		if err == nil {
			err = form.Write(out, tracks, *diameter)
		}
		if err == nil {
			err = batch.Commit()
		}
		if err == nil {
			fmt.Printf("%s has %s\n", *path, text.Count(len(tracks.Points), "point"))
		}
		return err
	})
	return command
}

func sameFile(a, b string) bool {
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	return firstErr == nil && secondErr == nil && os.SameFile(first, second)
}
