package main

import (
	"context"
	"fmt"
	"net"

	"github.com/spf13/cobra"

	"faintrack/bus"
	"faintrack/internal/run/view"
)

func viewCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "view --nats URL --run NAME",
		Short: "Watch a run in a browser",
		Long: `Serve the page of report.html for the latest frames of a run, with each stage's lag,
until stopped. It only reads, and the run never waits for it.`,
		Args: cobra.NoArgs,
	}
	var where runFlags
	where.register(command)
	address := command.Flags().String("listen", "127.0.0.1:8080", "`address` of the page; whoever can reach it sees the frames")

	command.RunE = action(func(ctx context.Context, _ []string) error {
		return stopped(where.use([]string{where.run}, func(conn *bus.Conn) error {
			listener, err := net.Listen("tcp", *address)
			if err != nil {
				return fmt.Errorf("%w; choose another address with --listen", err)
			}
			fmt.Printf("Run %s is at http://%s/\n", where.run, listener.Addr())
			return view.Serve(ctx, listener, conn, where.run)
		}))
	})
	return command
}
