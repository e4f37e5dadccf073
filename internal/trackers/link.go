package trackers

import (
	"faintrack/configs"
	"faintrack/model"
	"faintrack/stages/link"
)

// LinkSettings returns what hindsight must know of how a frame of the given size was tracked.
func LinkSettings(config configs.Config, learned model.Learned, rows, columns int) link.Settings {
	chosen := config.With(learned)
	sensor, p := chosen.Sensor(rows, columns), chosen.Predict
	settings := link.Settings{
		Sensor: sensor, Motion: p.MotionOn(sensor), ManoeuvreGain: p.ManoeuvreGain, Survival: p.Survival, Birth: p.Birth.Existence,
		KnownPSF: config.PSF.Width != nil,
	}
	if stride := p.Stride(sensor); config.Predict.MaxSpeed != nil && !config.Auto.Speed {
		settings.Fastest = max(stride[0], stride[1])
	}
	return settings
}

// HasAmplitudes reports whether ingest gives the configured tracker signed amplitudes, and not intensities.
func HasAmplitudes(config configs.Config) bool {
	t, err := find(config.Tracker)
	return err == nil && t.update.family == amplitudes
}
