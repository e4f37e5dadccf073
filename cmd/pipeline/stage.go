package main

import (
	"context"
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"faintrack/internal/runner"
)

func stageCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "stage NAME",
		Short: "Run one stage of a run on a broker",
		Long: `Run one stage of a run on a broker, until the run ends. Stages start in any order,
and one that is stopped carries on from its last output when it is started again.`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return usagef("name a stage: ingest, %s", strings.Join(runner.Downstream, ", "))
		},
	}
	command.AddCommand(
		ingestCommand(),
		downstreamCommand("predict", "Carry the tracks forward, and add births"),
		downstreamCommand("em", "Fit the components to each frame"),
		downstreamCommand("manage", "Confirm and terminate tracks"),
		downstreamCommand("score", "Score the tracks against the truth"),
	)
	return command
}

func ingestCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "ingest [FRAMES...] --nats URL --run NAME",
		Short: "Start a run: normalise the frames, and propose births",
	}
	var where busFlags
	var flags inputFlags
	where.register(command)
	flags.register(command)
	rate := command.Flags().Float64("rate", 0, "most `frames` a second (default: as fast as the tracker goes)")

	command.RunE = action(func(ctx context.Context, frames []string) error {
		if !(*rate >= 0) {
			return usagef("--rate is %g, but must be above 0", *rate)
		}
		in, err := flags.open(frames)
		if err != nil {
			return err
		}
		defer in.Close()
		conn, err := where.connect()
		if err != nil {
			return err
		}
		defer conn.Close()

		header, feed := in.Header(), in.Feed
		if *rate > 0 {
			feed = runner.Paced(feed, *rate)
		}
		if header.Input, err = in.Fingerprint(ctx); err != nil {
			return stopped(err)
		}
		run, err := conn.Start(ctx, where.run, header)
		if err != nil {
			return stopped(err)
		}
		return stopped(runner.Ingest(ctx, run, feed))
	})
	return command
}

func downstreamCommand(stage, short string) *cobra.Command {
	command := &cobra.Command{Use: stage + " --nats URL --run NAME", Short: short, Args: cobra.NoArgs}
	var where busFlags
	var changes changeFlags
	where.register(command)
	changes.register(command)

	command.RunE = action(func(ctx context.Context, _ []string) error {
		if err := runner.CheckAssignments(changes.assignments()); err != nil {
			return usageError{err}
		}
		conn, err := where.connect()
		if err != nil {
			return err
		}
		defer conn.Close()
		run, err := conn.Join(ctx, where.run)
		if err != nil {
			return stopped(err)
		}
		return stopped(runner.Serve(ctx, run, stage, changes.assignments()))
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
