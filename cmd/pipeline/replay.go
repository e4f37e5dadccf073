package main

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"faintrack/configs"
	"faintrack/internal/run/replay"
	"faintrack/internal/run/runner"
)

func replayCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "replay FILE --out DIR | --stage NAME",
		Short: "Track a recording again, or check one stage against it",
		Long: `Track the frames of a recording again, and write what 'run' writes.

With --stage, feed that stage its recorded inputs instead, and report the first
frame at which its output differs. That writes no files, and a difference exits with 1.`,
		Args: cobra.ExactArgs(1),
	}
	stages := append([]string{"ingest"}, runner.Downstream...)
	var changes changeFlags
	changes.register(command)
	flags := command.Flags()
	source := flags.String("config", "", "a YAML file or a `preset` to use in place of the recorded configuration")
	var out tracking
	out.register(command)
	stage := flags.String("stage", "", "`name` of the one stage to check: "+strings.Join(stages, ", "))
	realtime := flags.Bool("realtime", false, "go at the recorded speed, and not as fast as possible")

	command.RunE = action(func(ctx context.Context, args []string) error {
		switch {
		case *stage == "" && out.dir == "":
			return usagef("--out or --stage is required")
		case *stage != "" && !slices.Contains(stages, *stage):
			return usagef("there is no stage %q; the stages are %s", *stage, strings.Join(stages, ", "))
		}
		player, err := abandonable(ctx, func() (*replay.Player, error) { return replay.Open(args[0]) })
		if err != nil {
			return err
		}
		defer player.Close()
		player.Change = func(config configs.Config) (_ configs.Config, err error) {
			if *source != "" {
				if config, err = configs.Load(*source); err != nil {
					return config, err
				}
			}
			return runner.Adjust(config, changes.assignments())
		}
		if player.Config, err = player.Change(player.Config); err != nil {
			return usageError{err}
		}
		player.Realtime = *realtime
		if *stage != "" {
			return checkStage(ctx, player, *stage)
		}

		summary, verdict, err := player.Run(ctx, out.begin(filepath.Base(args[0]), player.Frames()))
		if err = out.end(summary, err); err == nil {
			fmt.Print(verdict)
		}
		return err
	})
	return command
}

func checkStage(ctx context.Context, player *replay.Player, stage string) error {
	step, finish := progress(player.Frames(), "frames")
	verdict, err := player.Check(ctx, stage, step)
	finish()
	if err != nil {
		return err
	}
	if fmt.Print(verdict); verdict.Difference != "" {
		return fmt.Errorf("%s does not reproduce the recording", stage)
	}
	return nil
}
