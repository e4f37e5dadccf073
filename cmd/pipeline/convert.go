package main

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"faintrack/internal/text"
	"faintrack/internal/write/convert"
)

func convertCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "convert TRACKS --to FORM --out FILE",
		Short: "Write tracks for another tool",
		Long:  "Write tracks for another tool. TRACKS is the folder of a run, or any table that --truth takes.",
		Example: `  pipeline convert out --to trackpy --out linked.csv
  pipeline convert out/tracks-smoothed.csv --to trackmate --out tracks.xml
  pipeline convert out --to ades --station 568 --out report.psv`,
		Args: cobra.ExactArgs(1),
	}
	flags := command.Flags()
	to := flags.String("to", "", "the `form` to write: "+strings.Join(convert.Names(), ", "))
	path := flags.String("out", "", "`file` to write")
	choicePath := flags.String("choice", "", "`file` from the report's \"Save choice\", which says which tracks to write")
	var options convert.Options
	flags.Float64Var(&options.Diameter, "diameter", 6, "`size` of the boxes of mot, and of the spots of trackmate")
	observingFlags(flags, &options.Observing)
	require(command, "to", "out")
	_ = command.RegisterFlagCompletionFunc("to", cobra.FixedCompletions(convert.Names(), cobra.ShellCompDirectiveNoFileComp)) // the flag is there

	command.RunE = action(func(ctx context.Context, args []string) error {
		form, known := convert.Find(*to)
		switch mistake := options.Check(); {
		case !known:
			return usagef("there is no form %q; the forms are %s", *to, strings.Join(convert.Names(), ", "))
		case !(options.Diameter > 0 && options.Diameter < 1e9):
			return usagef("--diameter is %g, but must be above 0", options.Diameter)
		case form.Astrometry && mistake != nil:
			return usageError{mistake}
		}
		var choice *convert.Choice
		if *choicePath != "" {
			read, err := convert.ReadChoice(*choicePath)
			if err != nil {
				return err
			}
			choice = &read
		}
		results, err := abandonable(ctx, func() (convert.Results, error) { return form.Read(args[0], choice) })
		if err != nil {
			return err
		}
		if slices.ContainsFunc(results.Files, func(source string) bool { return sameFile(source, *path) }) {
			return usagef("--out names the tracks themselves; give another file")
		}
		options.Fill(results.Credits)
		if err := form.Save(*path, results.Tracks, options); err != nil {
			return err
		}
		if lacks := options.Lacks(); form.Astrometry && len(lacks) > 0 {
			slog.Warn("the report cannot be submitted as it is, since it lacks what these flags give: " + strings.Join(lacks, ", "))
		}
		fmt.Printf("%s has %s\n", *path, text.Count(len(results.Points), "point"))
		return nil
	})
	return command
}

func observingFlags(flags *pflag.FlagSet, o *convert.Observing) {
	flags.StringVar(&o.Station, "station", "", "the Minor Planet Center's `code` for the observatory, which ades and mpc80 need")
	flags.StringVar(&o.Submitter, "submitter", "", "`name` of who submits the report, as in \"A. Name\"")
	flags.StringArrayVar(&o.Observers, "observer", nil, "`name` of an observer; may be repeated (default: the header's)")
	flags.StringArrayVar(&o.Measurers, "measurer", nil, "`name` of a measurer; may be repeated")
	flags.StringVar(&o.Telescope, "telescope", "", "the telescope's `design`, such as reflector (default: the header's)")
	flags.Float64Var(&o.Aperture, "aperture", 0, "the telescope's aperture, in `metres` (default: the header's)")
	flags.StringVar(&o.Catalogue, "catalogue", "", "`name` in ADES of the catalogue by which the frames were solved, such as Gaia3 (default: the header's, or UNK)")
	flags.StringVar(&o.Mode, "mode", "", "the `kind` of detector: CCD, or CMO for CMOS (default CCD)")
	flags.StringVar(&o.Band, "band", "", "the `band` of the magnitudes, such as G (default UNK)")
}

func sameFile(a, b string) bool {
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	return firstErr == nil && secondErr == nil && os.SameFile(first, second)
}
