package main

import (
	"context"
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"faintrack/bus"
	"faintrack/internal/run/runner"
)

func stageCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "stage NAME",
		Short: "Run one stage of a run on a broker",
		Long: `Run one stage of a run on a broker, until the run ends. Stages start in any order,
and one that is stopped carries on from its last output when it is started again.`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return usagef("name a stage: ingest, %s, search", strings.Join(runner.Downstream, ", "))
		},
	}
	command.AddCommand(
		ingestCommand(),
		downstreamCommand("predict", "Carry the tracks forward, and add births"),
		downstreamCommand("em", "Fit the components to each frame"),
		downstreamCommand("manage", "Confirm and terminate tracks"),
		downstreamCommand("score", "Score the tracks against the truth"),
		searchStageCommand(),
	)
	return command
}

func downstreamCommand(stage, short string) *cobra.Command {
	command := &cobra.Command{Use: stage + " --nats URL --run NAME", Short: short, Args: cobra.NoArgs}
	var where brokerFlags
	var changes changeFlags
	where.register(command)
	where.registerMetrics(command)
	changes.register(command)
	runs := command.Flags().StringSlice("run", nil, "`names` of the runs to serve")
	all := command.Flags().Bool("all", false, "serve the runs on the broker, now and later, until stopped; copies share them")

	command.RunE = action(func(ctx context.Context, _ []string) error {
		if *all == (len(*runs) > 0) {
			return usagef("either --run or --all is required")
		}
		if err := runner.CheckAssignments(changes.assignments()); err != nil {
			return usageError{err}
		}
		return stopped(where.use(*runs, func(conn *bus.Conn) error {
			service := runner.Service{Conn: conn, Stage: stage, Assignments: changes.assignments()}
			if *all {
				return service.ServeAll(ctx)
			}
			return service.Serve(ctx, *runs)
		}))
	})
	return command
}

// stopped forgives an interruption: a stage that is told to stop loses nothing.
func stopped(err error) error {
	if errors.Is(err, context.Canceled) {
		return nil
	}
	return err
}
