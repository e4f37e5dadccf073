package input

import (
	"fmt"
	"log/slog"
	"runtime"

	"faintrack/internal/infer/learn"
	"faintrack/internal/numeric/limits"
	"faintrack/model"
	"faintrack/stages/ingest"
)

// measurePSF settles the width of the PSF before the run, on frames from all through the input.
func (in *Input) measurePSF() error {
	found, err := in.survey(learn.Open{PSF: true})
	if err != nil {
		return err
	}
	runtime.GC() // so that the run takes the place of the survey
	width := found.PSF
	if width > 0 {
		slog.Info("measured the PSF; --psf overrides it", "psf", width)
	} else {
		width = in.config.Sensor(1, 1).PSF.Width[0]
		slog.Warn("no target is bright enough to measure the PSF; give --psf if this guess is wrong", "psf", width)
	}
	in.config, err = in.config.Recipe.Resolve(fmt.Sprint("psf.width=", width))
	return err
}

// survey is what ingest has made of a few frames.
type survey struct {
	model.Learned
	// noise has the level of each frame, and strengths the matched-filter SNRs of the last one's clearest spots.
	noise, strengths []float64
}

// survey has ingest learn some settings from the sampled frames.
func (in *Input) survey(open learn.Open) (s survey, err error) {
	const clearSNR, most = 6, 24
	shape := in.source.Shape()
	sensor := in.config.Sensor(shape.Rows, shape.Columns)
	if err := limits.CheckSize("the picture", sensor.Grid.Rows, sensor.Grid.Columns); err != nil {
		return s, err
	}
	settings := in.config.Ingest
	// What stands still has the same PSF as what moves, and is often far brighter.
	settings.Moving, settings.ClutterFrames = false, 0
	settings.Learn, settings.Intensity, settings.Proposals = open, ingest.Intensity{}, ingest.Proposals{Enabled: true, Threshold: clearSNR}
	ingester := ingest.New(settings, sensor, shape.Rows, shape.Columns)
	err = in.sample(func(raw model.Pixels) {
		info, _ := ingester.Step(model.Frame{Index: len(s.noise), Time: float64(len(s.noise)), Pixels: raw})
		if s.noise = append(s.noise, info.Noise); len(info.Proposals) > 0 {
			s.strengths = s.strengths[:0]
		}
		for _, p := range info.Proposals[:min(len(info.Proposals), most)] {
			s.strengths = append(s.strengths, p.Strength)
		}
	})
	s.Learned = ingester.Learned()
	return s, err
}
