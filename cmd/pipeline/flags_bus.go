package main

import (
	"cmp"
	"context"
	"os"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"faintrack/bus"
	"faintrack/internal/run/monitor"
)

// environmentFlag is a flag that falls back on an environment variable. That is
// read late, so that no secret shows in the help as a default.
func environmentFlag(command *cobra.Command, value *string, name, variable, usage string) {
	command.Flags().StringVar(value, name, "", usage+" (or $"+variable+")")
	beforeRun(command, func() error {
		if !command.Flags().Changed(name) {
			*value = os.Getenv(variable)
		}
		return nil
	})
}

// brokerFlags say how to reach a broker. They are named as in the nats tool.
type brokerFlags struct {
	options bus.Options
	metrics string
}

func (f *brokerFlags) register(command *cobra.Command) {
	o := &f.options
	environmentFlag(command, &o.URL, "nats", "NATS_URL", "`URL` of the broker, or several with commas; by default "+defaultURL)
	environmentFlag(command, &o.Domain, "domain", "NATS_DOMAIN", "JetStream `domain` to use, if not the broker's own")
	environmentFlag(command, &o.Credentials, "creds", "NATS_CREDS", "credentials `file`")
	environmentFlag(command, &o.Token, "token", "NATS_TOKEN", "the broker's `token`")
	environmentFlag(command, &o.User, "user", "NATS_USER", "user `name`")
	environmentFlag(command, &o.Password, "password", "NATS_PASSWORD", "the user's `password`")
	environmentFlag(command, &o.CA, "tlsca", "NATS_CA", "`file` of the authority that signed the broker's certificate")
	environmentFlag(command, &o.Certificate, "tlscert", "NATS_CERT", "`file` of this client's certificate")
	environmentFlag(command, &o.Key, "tlskey", "NATS_KEY", "`file` of its key")
}

func (f *brokerFlags) registerMetrics(command *cobra.Command) {
	command.Flags().StringVar(&f.metrics, "metrics", "", "`address` on which to serve /metrics and /healthz")
}

const defaultURL = "nats://127.0.0.1:4222"

// use checks the names of some runs, and does work on a connection.
func (f *brokerFlags) use(runs []string, work func(*bus.Conn) error) error {
	for i, run := range runs {
		if err := bus.CheckName(run); err != nil {
			return usageError{err}
		}
		if slices.Contains(runs[:i], run) {
			return usagef("the run %q is named twice", run)
		}
	}
	f.options.URL = cmp.Or(f.options.URL, defaultURL)
	conn, err := bus.Connect(f.options)
	if err != nil {
		return err
	}
	defer conn.Close()
	if f.metrics != "" {
		stop, err := monitor.Serve(f.metrics, conn)
		if err != nil {
			return err
		}
		defer stop()
	}
	return work(conn)
}

// runFlags name one run on a broker.
type runFlags struct {
	brokerFlags
	run string
}

func (f *runFlags) register(command *cobra.Command) {
	f.brokerFlags.register(command)
	command.Flags().StringVar(&f.run, "run", "", "`name` of the run")
	require(command, "run")
}

// join waits for the run, and does work on it.
func (f *runFlags) join(ctx context.Context, work func(*bus.Run) error) error {
	return f.use([]string{f.run}, func(conn *bus.Conn) error {
		run, err := conn.Join(ctx, f.run)
		if err != nil {
			return err
		}
		return work(run)
	})
}

// timeoutFlag is for the commands that do not wait for a broker for ever.
func timeoutFlag(command *cobra.Command) *time.Duration {
	return command.Flags().Duration("timeout", 10*time.Second, "`time` after which to give up")
}
