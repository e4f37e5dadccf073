package configs

import (
	"fmt"
	"strings"

	"faintrack/internal/infer/learn"
	"faintrack/model"
)

// Learns reports whether any setting is left for ingest to work out from the frames.
func (c Config) Learns() bool { return c.PSF.Width == nil || c.Auto != learn.Open{} }

// MayRemoveScene reports whether ingest removes the scene, or may learn to.
func (c Config) MayRemoveScene() bool { return c.Ingest.RemovesScene() || c.Auto.Scene }

// With returns the configuration with what has been learned in place of the settings that it leaves open.
func (c Config) With(learned model.Learned) Config {
	if learned.Frames == 0 {
		return c
	}
	if c.PSF.Width == nil && learned.PSF > 0 {
		c.PSF.Width = &model.Pair{learned.PSF, learned.PSF}
	}
	if c.Auto.Sign {
		c.Ingest.Dark = learned.Dark
	}
	if c.Auto.Scene {
		c.Ingest.Moving = learned.Scene
	}
	if c.Auto.Motion && learned.Motion != "" {
		c.Predict.Motion = learned.Motion
	}
	if c.Auto.Speed && learned.Speed > 0 {
		c.Predict.MaxSpeed = new(learned.Speed * max(c.Grid.Cell[0], c.Grid.Cell[1]) / c.Period)
	}
	return c
}

// Choices says, for people, what stands in place of the settings that are left open.
func (c Config) Choices(learned model.Learned) string {
	chosen := c.With(learned)
	sensor := chosen.Sensor(1, 1)
	either := func(yes bool, so, otherwise string) string {
		if yes {
			return so
		}
		return otherwise
	}
	var choices []string
	for _, choice := range []struct {
		open bool
		text string
	}{
		{c.PSF.Width == nil, fmt.Sprintf("points of sigma %g%s", sensor.PSF.Width[0], either(learned.PSF > 0, "", " (a guess)"))},
		{c.Auto.Sign, either(learned.Dark, "dark targets", "bright targets")},
		{c.Auto.Scene, either(learned.Scene, "movers against a scene", "no scene")},
		{c.Auto.Motion, chosen.Predict.Motion + " motion"},
		{c.Auto.Speed, fmt.Sprintf("up to %.3g cells a frame", chosen.Predict.Stride(sensor)[0])},
	} {
		if choice.open {
			choices = append(choices, choice.text)
		}
	}
	return strings.Join(choices, ", ")
}

// closeGiven stops the learning of each setting that a layer gives, unless that layer also asks for it.
func closeGiven(open *learn.Open, assigned map[string]bool) {
	for _, setting := range []struct {
		learned *bool
		name    string
		given   bool
	}{
		{&open.Sign, "auto.sign", assigned["ingest.dark"]},
		{&open.Scene, "auto.scene", assigned["ingest.moving"] || assigned["ingest.clutter_frames"]},
		{&open.Motion, "auto.motion", assigned["predict.motion"] || assigned["predict.process_noise"]},
		{&open.Speed, "auto.speed", assigned["predict.max_speed"]},
	} {
		if setting.given && !assigned[setting.name] {
			*setting.learned = false
		}
	}
}
