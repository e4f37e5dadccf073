package main

import (
	"github.com/spf13/cobra"

	"faintrack/bus"
)

// busCommands are the commands that work with a broker or a recording.
func busCommands() []*cobra.Command {
	return []*cobra.Command{brokerCommand(), stageCommand(), exportCommand()}
}

// busFlags name a run on a broker.
type busFlags struct {
	options bus.Options
	run     string
}

func (f *busFlags) register(command *cobra.Command) {
	command.Flags().StringVar(&f.options.URL, "nats", "nats://127.0.0.1:4222", "`URL` of the broker")
	command.Flags().StringVar(&f.run, "run", "", "`name` of the run")
	require(command, "run")
}

func (f *busFlags) connect() (*bus.Conn, error) {
	if err := bus.CheckName(f.run); err != nil {
		return nil, usageError{err}
	}
	return bus.Connect(f.options)
}
