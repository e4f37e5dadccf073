// Package trackers lists the trackers. Each is a named choice of update and manager.
package trackers

import (
	"fmt"
	"slices"
	"strings"

	"faintrack/configs"
	"faintrack/model"
	"faintrack/stages/em"
	"faintrack/stages/em/phpmht"
	"faintrack/stages/ingest"
	"faintrack/stages/manage"
	"faintrack/stages/predict"
)

type tracker struct {
	name    string
	update  func(configs.Config, model.Sensor) (em.Update, error)
	manager func(configs.Config, model.Sensor) manage.Manager
}

var all = []tracker{
	{"ie-phpmht", poisson, byRate},
}

func poisson(c configs.Config, sensor model.Sensor) (em.Update, error) {
	return phpmht.New(c.EM, sensor)
}

func byRate(c configs.Config, _ model.Sensor) manage.Manager {
	return manage.ByRate(c.Existence, c.Rate)
}

// Names lists the trackers.
func Names() []string {
	var names []string
	for _, t := range all {
		names = append(names, t.name)
	}
	return names
}

func find(name string) (tracker, error) {
	i := slices.Index(Names(), name)
	if i < 0 {
		return tracker{}, fmt.Errorf("there is no tracker %q; the trackers are %s", name, strings.Join(Names(), ", "))
	}
	return all[i], nil
}

// Stages are the step functions of one tracker, for one goroutine each.
type Stages struct {
	Ingest  *ingest.Ingester
	Predict *predict.Predictor
	Update  em.Update
	Manage  manage.Manager
}

// Build returns the stages of the configured tracker for frames of the given
// size, or the reason why it cannot work with the configuration.
func Build(config configs.Config, rows, columns int) (Stages, error) {
	if err := config.Validate(); err != nil {
		return Stages{}, err
	}
	t, err := find(config.Tracker)
	if err != nil {
		return Stages{}, err
	}
	sensor := config.Sensor(rows, columns)
	update, err := t.update(config, sensor)
	if err != nil {
		return Stages{}, fmt.Errorf("%s: %w", t.name, err)
	}
	return Stages{
		Ingest:  ingest.New(config.Ingest, sensor),
		Predict: predict.New(config.Predict, sensor, config.Rate),
		Update:  update,
		Manage:  t.manager(config, sensor),
	}, nil
}

// Check reports what Build would before any frame is opened, and any section of
// the configuration that is meant for a tracker that does not exist.
func Check(config configs.Config) error {
	for _, name := range config.Recipe.Trackers() {
		if err := CheckName(name); err != nil {
			return fmt.Errorf("in the configuration's \"trackers\": %w", err)
		}
	}
	_, err := Build(config, 1, 1)
	return err
}

// CheckName refuses a name that is not a tracker's.
func CheckName(name string) error {
	_, err := find(name)
	return err
}
