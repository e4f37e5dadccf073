package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"faintrack/bus"
)

func deleteCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "delete --nats URL --run NAME",
		Short: "Remove a finished run from a broker",
		Args:  cobra.NoArgs,
	}
	var where runFlags
	where.register(command)
	force := command.Flags().Bool("force", false, "remove it even if it has not finished")
	timeout := timeoutFlag(command)

	command.RunE = action(func(ctx context.Context, _ []string) error {
		ctx, cancel := context.WithTimeout(ctx, *timeout)
		defer cancel()
		return where.use([]string{where.run}, func(conn *bus.Conn) error {
			if *force {
				return conn.Abandon(ctx, where.run)
			}
			err := conn.Delete(ctx, where.run)
			if errors.Is(err, bus.ErrUnfinished) {
				return fmt.Errorf("%w; --force deletes it anyway", err)
			}
			return err
		})
	})
	return command
}
