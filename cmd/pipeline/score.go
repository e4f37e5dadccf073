package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"faintrack/configs"
	"faintrack/internal/write/result"
	"faintrack/model"
)

func scoreCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "score --truth F --tracks F --cutoff C",
		Short: "Print the RMS GOSPA of a track file",
		Long:  "Print the RMS GOSPA of a track file. Each file is a table with the columns frame, id, x and y, or another tool's tracks.",
		Args:  cobra.NoArgs,
	}
	flags := command.Flags()
	truth := flags.String("truth", "", "`file` of true positions")
	tracks := flags.String("tracks", "", "`file` of tracks")
	cutoff := flags.Float64("cutoff", 0, "`distance` from which a track no longer counts for a target")
	order := flags.Float64("order", 2, "the `exponent` p")
	unit := flags.Float64("unit", 1, "the `distance` that is reported as 1")
	frames := flags.Uint32("frames", 0, "`number` of frames to average over (default: up to the last in either file)")
	truthFrom := truthFromFlag(command)
	asJSON := flags.Bool("json", false, "print JSON")
	require(command, "truth", "tracks", "cutoff")

	command.RunE = action(func(ctx context.Context, _ []string) error {
		config, err := configs.Load("default",
			fmt.Sprint("score.cutoff=", *cutoff), fmt.Sprint("score.order=", *order), fmt.Sprint("score.unit=", *unit))
		if err != nil {
			return usageError{err}
		}
		from := -1
		if flags.Changed("truth-from") {
			from = int(*truthFrom)
		}
		score, err := abandonable(ctx, func() (model.Score, error) {
			return result.ScoreFiles(*truth, *tracks, config.Score, int(*frames), from)
		})
		if err != nil {
			return err
		}
		if *asJSON {
			return json.NewEncoder(os.Stdout).Encode(score)
		}
		fmt.Println(result.DescribeScore(score))
		return nil
	})
	return command
}
