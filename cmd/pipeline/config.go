package main

import (
	"context"
	"os"

	"github.com/spf13/cobra"
	"go.yaml.in/yaml/v3"
)

func configCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "config",
		Short: "Print the effective configuration",
		Long:  "Print the effective configuration, as a file that --config can read.",
		Args:  cobra.NoArgs,
	}
	var settings settingFlags
	settings.register(command)

	command.RunE = action(func(context.Context, []string) error {
		config, err := settings.load()
		if err != nil {
			return err
		}
		encoder := yaml.NewEncoder(os.Stdout)
		encoder.SetIndent(2)
		return encoder.Encode(config)
	})
	return command
}
