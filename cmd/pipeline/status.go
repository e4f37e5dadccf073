package main

import (
	"context"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"faintrack/bus"
	"faintrack/internal/run/monitor"
)

func statusCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "status --nats URL [--run NAME]",
		Short: "Show each run's stages, and what a stalled run is waiting for",
		Args:  cobra.NoArgs,
	}
	var where brokerFlags
	where.register(command)
	runs := command.Flags().StringSlice("run", nil, "`names` of the runs to show (default: all)")
	asJSON := command.Flags().Bool("json", false, "print JSON")
	timeout := timeoutFlag(command)

	command.RunE = action(func(ctx context.Context, _ []string) error {
		ctx, cancel := context.WithTimeout(ctx, *timeout)
		defer cancel()
		return where.use(*runs, func(conn *bus.Conn) error {
			overview, err := monitor.Survey(ctx, conn, *runs)
			if err != nil {
				return err
			}
			if *asJSON {
				return overview.WriteJSON(os.Stdout)
			}
			fmt.Print(overview)
			return nil
		})
	})
	return command
}
