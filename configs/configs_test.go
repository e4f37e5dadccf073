package configs_test

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"faintrack/configs"
	"faintrack/internal/trackers"
	"faintrack/model"
)

func write(t *testing.T, dir, name, content string) string {
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func load(t *testing.T, source string, assignments ...string) configs.Config {
	t.Helper()
	config, err := configs.Load(source, assignments...)
	if err != nil {
		t.Fatal(err)
	}
	return config
}

func TestEveryPresetWorksAndSurvivesPrinting(t *testing.T) {
	for _, name := range configs.Presets() {
		config := load(t, name)
		if err := trackers.Check(config); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		printed, _ := yaml.Marshal(config)
		want, _ := json.Marshal(config)
		got, _ := json.Marshal(load(t, write(t, t.TempDir(), "printed.yaml", string(printed))))
		if string(got) != string(want) {
			t.Errorf("%s reads back as\n%s\nwant\n%s", name, got, want)
		}
	}
}

func TestLaterLayersWin(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "base.yaml", "extends: scenario1\nperiod: 2\nrate: {beta: 3}\ntrackers:\n  other: {period: 4, rate.alpha: 5}\n")
	top := write(t, dir, "top.yaml", "\ufeffextends: base.yaml\r\npsf.width: 2\r\n")

	c := load(t, top, "rate.gamma=0.7")
	if c.Period != 2 || *c.PSF.Width != (model.Pair{2, 2}) || c.Rate != (model.RateModel{Shape: 20, InverseScale: 3, AbsentInverseScale: 0.7}) {
		t.Errorf("got period %g, PSF %v and rates %v", c.Period, c.PSF, c.Rate)
	}
	if c = load(t, top, "period=6", "tracker=other"); c.Period != 6 || c.Rate.Shape != 5 {
		t.Errorf("for the other tracker, got period %g and alpha %g", c.Period, c.Rate.Shape)
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for content, want := range map[string]string{
		"period: 1\nprediction: {}":  `line 2: there is no setting "prediction"`,
		"predict: {survival: 1.5}":   "predict.survival is 1.5, but must be above 0 and at most 1",
		"predict: {motion: jumping}": "must be one of constant-velocity, random-walk",
		"period: fast":               `period must be a number such as 1.5, not "fast"`,
		"period: NaN":                "period is NaN",
		"em: {iterations: 2.5}":      "must be a whole number",
		"period: 1\nperiod: 2":       "period is set twice",
		"psf: {width: [1, 2, 3]}":    "must be one number, or two",
		"psf: 3":                     "psf is a section",
		"version: 2":                 "needs a newer release",
		"extends: mine.yaml":         "leads in a circle",
		"extends: scenario9":         "neither a file nor a preset",
		"psf:\n\twidth: 2":           "indent with spaces",
		"# nothing":                  "holds no settings",
		"extends:":                   "must name one preset",
		"period: [":                  "not valid YAML",
	} {
		_, err := configs.Load(write(t, t.TempDir(), "mine.yaml", content))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", content, err, want)
		}
	}
}

// The fixtures are what "pipeline config" printed in each release. They never change.
func TestEverySettingOfVersion1KeepsItsValue(t *testing.T) {
	keepsItsValues(t, "testdata/v1.yaml")
	keepsItsValues(t, "testdata/v1-moving.yaml")
}

func keepsItsValues(t *testing.T, path string) {
	stored, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	printed, _ := yaml.Marshal(load(t, path))
	var want, got map[string]any
	if err := errors.Join(yaml.Unmarshal(stored, &want), yaml.Unmarshal(printed, &got)); err != nil {
		t.Fatal(err)
	}
	var compare func(key string, got, want any)
	compare = func(key string, got, want any) {
		section, isSection := want.(map[string]any)
		if !isSection && !reflect.DeepEqual(got, want) {
			t.Errorf("%s is %v, want %v", key, got, want)
		}
		for name, inner := range section {
			compare(key+"."+name, got.(map[string]any)[name], inner)
		}
	}
	compare("", got, want)
}
