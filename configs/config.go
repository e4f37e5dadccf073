// Package configs holds the presets and loads configurations. It imports the stages, for their settings.
//
// A configuration is built in layers, each overriding those before it: the
// default preset, whatever a file or preset extends, that file or preset, and
// then single assignments. Any layer may hold, under "trackers", settings that
// count only when the chosen tracker is one of those that their key names.
package configs

import (
	"encoding/json"

	"go.yaml.in/yaml/v3"

	"faintrack/internal/infer/learn"
	"faintrack/model"
	"faintrack/stages/em/evidence"
	"faintrack/stages/em/phpmht"
	"faintrack/stages/ingest"
	"faintrack/stages/manage"
	"faintrack/stages/predict"
	"faintrack/stages/score"
)

// formatVersion is the newest configuration format that this release reads.
const formatVersion = 1

// Config is a whole configuration. The default preset explains each setting.
type Config struct {
	Version int    `yaml:"version" min:"1"`
	Tracker string `yaml:"tracker"`

	Grid   model.Grid `yaml:"grid"`
	Period float64    `yaml:"period" above:"0"`
	PSF    PSF        `yaml:"psf"`
	// Amplitude is the peak of every target in units of the noise, if it is known.
	Amplitude *float64 `yaml:"amplitude" above:"0" max:"1e4"`
	// Auto says which further settings are learned from the frames.
	Auto learn.Open `yaml:"auto"`
	// Calibrate applies the calibration frames that lie among files of frames, and their masks and variances.
	Calibrate bool `yaml:"calibrate"`

	Ingest    ingest.Settings          `yaml:"ingest"`
	Predict   predict.Settings         `yaml:"predict"`
	Rate      model.RateModel          `yaml:"rate"`
	EM        phpmht.Settings          `yaml:"em"`
	Evidence  evidence.Settings        `yaml:"evidence"`
	Joint     evidence.JointSettings   `yaml:"joint"`
	Threshold manage.ThresholdSettings `yaml:"threshold"`
	Existence manage.ExistenceSettings `yaml:"existence"`
	Score     score.Settings           `yaml:"score"`

	Scenario Scenario `yaml:"scenario"`

	// Recipe is what the configuration was resolved from.
	Recipe Recipe `yaml:"-"`
}

// PSF is a [model.PSF] whose width may be unknown.
type PSF struct {
	Shape string      `yaml:"shape" oneof:"gaussian inverse-square"`
	Width *model.Pair `yaml:"width,flow" min:"0.05" max:"100"`
}

// usualWidth stands in for a width that is not known.
const usualWidth = 1.5

// Load returns a preset, or the configuration in a file, changed by assignments
// of the form "key=value".
func Load(presetOrFile string, assignments ...string) (Config, error) {
	recipe, err := open(presetOrFile, ".", 0)
	if err != nil {
		return Config{}, err
	}
	return recipe.Resolve(assignments...)
}

// Sensor describes what ingest makes of raw frames of the given size.
func (c Config) Sensor(rows, columns int) model.Sensor {
	grid := c.Grid
	grid.Rows, grid.Columns = c.Ingest.Size(rows, columns)
	psf := model.PSF{Shape: c.PSF.Shape, Width: model.Pair{usualWidth, usualWidth}}
	if c.PSF.Width != nil {
		psf.Width = *c.PSF.Width
	}
	return model.Sensor{Grid: grid, PSF: psf, Period: c.Period}
}

// MarshalJSON writes the configuration with the keys that it has in YAML.
func (c Config) MarshalJSON() ([]byte, error) {
	var node yaml.Node
	if err := node.Encode(c); err != nil {
		return nil, err
	}
	var tree map[string]any
	if err := node.Decode(&tree); err != nil {
		return nil, err
	}
	return json.Marshal(tree)
}
