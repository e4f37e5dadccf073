package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"faintrack/configs"
	"faintrack/internal/trackers"
)

// beforeRun adds to what is done once a command's flags are parsed.
func beforeRun(command *cobra.Command, do func() error) {
	earlier := command.PreRunE
	command.PreRunE = func(c *cobra.Command, args []string) error {
		if err := do(); err != nil || earlier == nil {
			return err
		}
		return earlier(c, args)
	}
}

// require marks flags that must be given a value that is not empty.
func require(command *cobra.Command, names ...string) {
	beforeRun(command, func() error {
		for _, name := range names {
			if flag := command.Flag(name); !flag.Changed || flag.Value.String() == "" {
				return fmt.Errorf("--%s is required", name)
			}
		}
		return nil
	})
}

func outFlag(command *cobra.Command) *string {
	defer require(command, "out")
	return command.Flags().String("out", "", "`folder` for the results")
}

// changeFlags change a configuration.
type changeFlags struct {
	tracker string
	set     []string
}

func (f *changeFlags) register(command *cobra.Command) {
	command.Flags().StringVar(&f.tracker, "tracker", "", "`name` of the tracker: "+strings.Join(trackers.Names(), ", "))
	f.registerSet(command)
}

func (f *changeFlags) registerSet(command *cobra.Command) {
	command.Flags().StringArrayVar(&f.set, "set", nil, "change one setting, as `key=value`; 'pipeline config' lists the keys")
}

func (f *changeFlags) assignments() []string {
	if f.tracker == "" {
		return f.set
	}
	return append(f.set, "tracker="+strconv.Quote(f.tracker))
}

// settingFlags choose a configuration and change it.
type settingFlags struct {
	changeFlags
	config string
	flags  *pflag.FlagSet
}

// shorthands are flags that each stand for one --set.
var shorthands = [][2]string{{"psf", "psf.width"}, {"max-speed", "predict.max_speed"}, {"dark", "ingest.dark"}, {"moving", "ingest.moving"}}

func (f *settingFlags) register(command *cobra.Command) {
	f.changeFlags.register(command)
	f.registerConfig(command)
}

func (f *settingFlags) registerConfig(command *cobra.Command) {
	f.flags = command.Flags()
	f.flags.StringVar(&f.config, "config", "default", "a YAML file or a `preset`: "+strings.Join(configs.Presets(), ", "))
	f.flags.Float64("psf", 0, "Gaussian `sigma` of a target, in cells")
	f.flags.Float64("max-speed", 0, "highest `speed` of a target, in position units per time unit")
	f.flags.Bool("dark", false, "targets are darker than the background")
	f.flags.Bool("moving", false, "follow the camera, remove the scene, and track only what moves against it")
}

// load returns the configuration, with any further assignments on top.
func (f *settingFlags) load(further ...string) (configs.Config, error) {
	assignments := slices.Clone(f.assignments())
	for _, shorthand := range shorthands {
		if flag := f.flags.Lookup(shorthand[0]); flag.Changed {
			assignments = append(assignments, shorthand[1]+"="+flag.Value.String())
		}
	}
	if f.flags.Changed("psf") {
		assignments = append(assignments, "psf.shape=gaussian")
	}
	config, err := configs.Load(f.config, append(assignments, further...)...)
	if err == nil {
		err = trackers.Check(config)
	}
	if err != nil {
		return config, usageError{err}
	}
	return config, nil
}
