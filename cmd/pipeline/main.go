// Command pipeline is Faintrack, a track-before-detect tracker. It may import any package.
package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"faintrack/configs"
	"faintrack/internal/numeric/limits"
	"faintrack/internal/run/runner"
	"faintrack/internal/trackers"
)

const (
	exitFailure = 1
	exitUsage   = 2
)

func main() {
	slog.SetDefault(slog.New(slog.NewTextHandler(os.Stderr, nil)))
	limits.BoundGarbage()
	root := &cobra.Command{
		Use:           "pipeline",
		Short:         "Faintrack follows targets that are too faint to threshold",
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	cobra.EnableCommandSorting = false
	addGroup(root, "Recordings", trackCommand(), inspectCommand(), convertCommand(), searchCommand())
	addGroup(root, "Live use", runCommand(), sensorCommand(), viewCommand(), exportCommand())
	addGroup(root, "Deployment", brokerCommand(), stageCommand(), statusCommand(), mirrorCommand(), deleteCommand(), recordCommand(), replayCommand())
	addGroup(root, "Study", simulateCommand(), scoreCommand(), experimentCommand(), configCommand(), benchCommand())
	root.AddCommand(versionCommand())

	completeNames(root)

	ctx := interruptible()
	command, err := root.ExecuteContextC(ctx)
	if err == nil {
		return
	}
	if errors.Is(err, context.Canceled) {
		err = context.Cause(ctx)
	}
	fmt.Fprintln(os.Stderr, "pipeline:", err)
	if _, failed := errors.AsType[failure](err); failed || ctx.Err() != nil {
		os.Exit(exitFailure)
	}
	fmt.Fprintf(os.Stderr, "See '%s --help'.\n", command.CommandPath())
	os.Exit(exitUsage)
}

func addGroup(root *cobra.Command, title string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: title, Title: title + ":"})
	for _, command := range commands {
		command.GroupID = title
	}
	root.AddCommand(commands...)
}

// completeNames has the shell offer presets and trackers to every command that takes them.
func completeNames(command *cobra.Command) {
	// Each fails for a command without the flag, which is as it should be.
	_ = command.RegisterFlagCompletionFunc("config", cobra.FixedCompletions(configs.Presets(), cobra.ShellCompDirectiveDefault))
	_ = command.RegisterFlagCompletionFunc("tracker", cobra.FixedCompletions(trackers.Names(), cobra.ShellCompDirectiveNoFileComp))
	for _, inner := range command.Commands() {
		completeNames(inner)
	}
}

// interruptible returns a context that ends at Ctrl-C or SIGTERM. A second
// signal ends the process at once.
func interruptible() context.Context {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		<-signals
		signal.Stop(signals)
		cancel(runner.ErrInterrupted)
	}()
	return ctx
}

// usageError is a mistake in the command line or the settings.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// failure is any other error from a command's work. Errors from cobra itself
// are neither kind, and are all about usage.
type failure struct{ error }

func (f failure) Unwrap() error { return f.error }

// action adapts the work of a command to cobra.
func action(do func(ctx context.Context, args []string) error) func(*cobra.Command, []string) error {
	return func(command *cobra.Command, args []string) error {
		err := do(command.Context(), args)
		if _, isUsage := errors.AsType[usageError](err); err == nil || isUsage {
			return err
		}
		return failure{err}
	}
}

// abandonable does work that cannot be told to stop, and leaves it behind at a signal. It must write nothing.
func abandonable[T any](ctx context.Context, work func() (T, error)) (T, error) {
	var value, none T
	done := make(chan error, 1)
	go func() {
		var err error
		value, err = work()
		done <- err
	}()
	select {
	case err := <-done:
		return value, err
	case <-ctx.Done():
		return none, ctx.Err()
	}
}
