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
	address := viewFlag(command)

	command.RunE = action(func(ctx context.Context, _ []string) error {
		return stopped(where.use([]string{where.run}, func(conn *bus.Conn) error {
			listener, err := listenForView(*address, "Run "+where.run)
			if err != nil {
				return err
			}
			return view.Serve(ctx, listener, conn, where.run)
		}))
	})
	return command
}

func viewFlag(command *cobra.Command) *string {
	return command.Flags().String("listen", "127.0.0.1:8080", "`address` of the live view; whoever can reach it sees the frames")
}

func listenForView(address, what string) (net.Listener, error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("%w; choose another address with --listen", err)
	}
	fmt.Printf("%s is at http://%s/\n", what, listener.Addr())
	return listener, nil
}
