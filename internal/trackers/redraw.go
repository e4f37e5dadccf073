package trackers

import (
	"slices"

	"faintrack/configs"
	"faintrack/model"
	"faintrack/stages/ingest"
)

// Redrawer returns the function that puts a raw frame on the tracker's grid, in its own counts. Only a polar one changes.
func Redrawer(config configs.Config, rows, columns int) func(model.Frame) model.Pixels {
	if !config.Ingest.Polar {
		return func(frame model.Frame) model.Pixels { return frame.Pixels }
	}
	unchanged := ingest.Settings{Polar: true, BinsPerCell: config.Ingest.BinsPerCell, Background: new(0.0), Noise: new(1.0), Block: config.Ingest.Block}
	stage := ingest.New(unchanged, config.Sensor(rows, columns), rows, columns)
	return func(frame model.Frame) model.Pixels {
		_, pixels := stage.Step(frame)
		return slices.Clone(pixels)
	}
}
