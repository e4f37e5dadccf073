package main

import (
	"context"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"faintrack/internal/study/bench"
)

func benchCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "bench [" + strings.Join(bench.Parts(), "|") + "]...",
		Short: "Measure speed and memory on this machine",
		Long: `Measure speed and memory on this machine, each figure beside its baseline.
All the parts take about two minutes and 2 GB of memory. Run nothing else meanwhile.`,
		ValidArgs: bench.Parts(),
		Args:      cobra.OnlyValidArgs,
		RunE: action(func(ctx context.Context, parts []string) error {
			if len(parts) == 0 {
				parts = bench.Parts()
			}
			for _, part := range parts {
				if err := bench.Run(ctx, part, os.Stdout); err != nil {
					return err
				}
			}
			return nil
		}),
	}
}
