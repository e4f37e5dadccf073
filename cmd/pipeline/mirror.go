package main

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"faintrack/bus"
)

func mirrorCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "mirror --nats HUB --from DOMAIN [--run NAME]",
		Short: "Have a hub keep a copy of the tracks of a site's runs",
		Long: `Have a hub keep a copy of the tracks of a site's runs. The site is a leaf of the hub, with a JetStream
domain of its own. The brokers do the copying, so this is needed only once for each run.
If the hub is a stock nats-server, leave it running with --follow.`,
		Args: cobra.NoArgs,
	}
	var hub brokerFlags
	hub.register(command)
	flags := command.Flags()
	domain := flags.String("from", "", "JetStream `domain` of the site")
	runs := flags.StringSlice("run", nil, "`names` of the runs, which are waited for (default: all that the site has now)")
	keep := flags.Uint32("keep-tracks", 1_000_000, "latest `frames` that the hub keeps of each run; 0 is all")
	follow := flags.Bool("follow", false, "stay, and hold the copies to their sites through power cuts and new runs, as 'pipeline broker' does by itself")
	timeout := timeoutFlag(command)
	require(command, "from")

	command.RunE = action(func(ctx context.Context, _ []string) error {
		setUp, cancel := context.WithTimeout(ctx, *timeout)
		defer cancel()
		site := hub
		site.options.Domain = *domain
		return hub.use(*runs, func(here *bus.Conn) error {
			err := site.use(*runs, func(there *bus.Conn) error { return mirror(setUp, here, there, *domain, *runs, int(*keep)) })
			if err != nil || !*follow {
				return err
			}
			return stopped(here.KeepMirrors(ctx))
		})
	})
	return command
}

func mirror(ctx context.Context, hub, site *bus.Conn, domain string, names []string, keep int) error {
	if len(names) == 0 {
		runs, err := site.Runs(ctx)
		if err != nil {
			return err
		}
		if names = slices.Sorted(maps.Keys(runs)); len(names) == 0 {
			return fmt.Errorf("the site %s has no runs", domain)
		}
	}
	for _, name := range names {
		run, err := site.Join(ctx, name)
		if err == nil {
			err = hub.Mirror(ctx, run, domain, keep)
		}
		if err != nil {
			return err
		}
		fmt.Printf("The hub follows run %s of %s\n", name, domain)
	}
	return nil
}
