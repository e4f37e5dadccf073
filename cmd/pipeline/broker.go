package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"faintrack/bus"
)

func brokerCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "broker --listen HOST:PORT --store DIR",
		Short: "Run a NATS server with JetStream",
		Long:  "Run a NATS server with JetStream. It prints its URL when it is ready.",
		Args:  cobra.NoArgs,
	}
	var options bus.BrokerOptions
	flags := command.Flags()
	flags.StringVar(&options.Listen, "listen", "127.0.0.1:4222", "`address` to listen on; port 0 takes any free one")
	flags.StringVar(&options.Store, "store", "", "`folder` for the streams")
	flags.BoolVar(&options.Fsync, "fsync", false, "sync each message to disk, so that it survives a power cut and not only a crash")
	environmentFlag(command, &options.Token, "token", "NATS_TOKEN", "`token` that every client must give")
	flags.StringVar(&options.Certificate, "tlscert", "", "`file` of the broker's certificate, which turns on TLS")
	flags.StringVar(&options.Key, "tlskey", "", "`file` of its key")
	flags.StringVar(&options.CA, "tlsca", "", "`file` of the authority that must have signed every client's certificate")
	flags.BoolVar(&options.AllowUnauthenticated, "allow-unauthenticated", false, "let anyone in, even on an address beyond loopback")
	flags.StringVar(&options.Config, "config", "", "nats-server configuration `file`, for users, leaf nodes and a domain, in place of the other flags")
	command.MarkFlagsOneRequired("store", "config")
	for _, flag := range []string{"listen", "store", "token", "tlscert", "tlskey", "tlsca"} {
		command.MarkFlagsMutuallyExclusive("config", flag)
	}

	command.RunE = action(func(ctx context.Context, _ []string) error {
		broker, err := bus.StartBroker(options)
		if errors.Is(err, bus.ErrExposed) {
			return usagef("%w; require authentication with NATS_TOKEN or --tlsca, or say --allow-unauthenticated", err)
		}
		if err != nil {
			return err
		}
		defer broker.Close()
		fmt.Println(broker.URL())
		return broker.Watch(ctx)
	})
	return command
}
