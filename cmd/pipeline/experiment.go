package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"faintrack/internal/study/experiment"
	"faintrack/internal/write/atomicfile"
)

func experimentCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "experiment --config C --tracker A,B --runs N --seed N --out DIR",
		Short: "Compare trackers over many draws of a scenario",
		Long: `Compare trackers over many draws of a scenario. All see the same frames, and run i
is the scene that 'run --seed' gives for seed + i.

It writes results.csv, frames.csv, gospa.png and, for a sweep, sweep.png.`,
		Example: `  pipeline experiment --config scenario1 --tracker ie-phpmht,th-phpmht --out out
  pipeline experiment --config scenario1 --sweep scenario.snr=3,5,8 --out out`,
		Args: cobra.NoArgs,
	}
	var settings settingFlags
	var plan experiment.Plan
	settings.registerConfig(command)
	settings.registerSet(command)
	seedFlag(command, &plan.Seed)
	flags := command.Flags()
	names := flags.StringSlice("tracker", nil, "`names` of the trackers, with commas between (default: the configuration's)")
	sweep := flags.String("sweep", "", "repeat for each value of a setting, as `key=a,b,c`")
	flags.IntVar(&plan.Runs, "runs", 100, "`number` of draws")
	flags.IntVar(&plan.Workers, "workers", 0, "`number` of runs at once (default: one on each core)")
	out := outFlag(command)

	command.RunE = action(func(ctx context.Context, _ []string) (err error) {
		if plan.Sweep, plan.Cases, err = cases(&settings, *names, *sweep); err != nil {
			return err
		}
		if err := plan.Check(); err != nil {
			return usageError{err}
		}
		batch, err := atomicfile.NewBatch(*out)
		if err != nil {
			return err
		}
		defer batch.Discard()

		step, finish := progress(plan.Runs*len(plan.Cases), "runs")
		outcomes, err := plan.Run(ctx, step)
		finish()
		if err == nil {
			err = cmp.Or(plan.Print(os.Stdout, outcomes), plan.Save(batch, outcomes))
		}
		if err == nil {
			fmt.Println("Results are in", *out)
		}
		return err
	})
	return command
}

// cases loads the configuration of each tracker at each value of the sweep.
func cases(settings *settingFlags, names []string, sweep string) (key string, all []experiment.Case, err error) {
	key, values, _ := strings.Cut(sweep, "=")
	if sweep != "" && (key == "" || values == "" || key == "tracker") {
		return "", nil, usagef("--sweep must be a setting and its values, as in scenario.snr=3,5,8")
	}
	if len(names) == 0 {
		config, err := settings.load()
		if err != nil {
			return "", nil, err
		}
		names = []string{config.Tracker}
	}
	for value := range strings.SplitSeq(values, ",") {
		c := experiment.Case{Value: strings.TrimSpace(value)}
		for _, name := range names {
			assignments := []string{"tracker=" + strconv.Quote(strings.TrimSpace(name))}
			if key != "" {
				assignments = append(assignments, key+"="+c.Value)
			}
			config, err := settings.load(assignments...)
			if err != nil {
				return "", nil, err
			}
			c.Trackers = append(c.Trackers, config)
		}
		all = append(all, c)
	}
	return key, all, nil
}
