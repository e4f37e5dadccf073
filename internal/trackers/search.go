package trackers

import (
	"faintrack/configs"
	"faintrack/model"
	"faintrack/stages/ingest"
	"faintrack/stages/search"
)

// Searcher returns the search stage for frames of the given size, all but its spill.
func Searcher(config configs.Config, rows, columns int) (search.Searcher, error) {
	sensor, err := sensorOf(config, rows, columns)
	if err != nil {
		return search.Searcher{}, err
	}
	signedPixels(&config)
	settings := config.Ingest
	settings.Proposals.Enabled, settings.Bits, settings.Stride = false, 32, config.Predict.Stride(sensor)
	return search.Searcher{
		Sensor: sensor, Stride: settings.Stride, Motion: config.Predict.MotionOn(sensor),
		Dark: settings.Dark, SceneRemoved: settings.RemovesScene(),
		Ingest: func(broad bool) func(model.Frame) (model.FrameInfo, model.Pixels) {
			settings := settings
			if broad {
				settings.Block *= 6
			}
			return ingest.New(settings, sensor, rows, columns).Step
		},
	}, nil
}
