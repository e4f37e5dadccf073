package input

import (
	"fmt"
	"log/slog"
	"math"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"faintrack/internal/numeric/cluster"
	"faintrack/internal/numeric/kernel"
	"faintrack/internal/numeric/limits"
	"faintrack/model"
	"faintrack/stages/ingest"
)

const (
	// Once there are enoughSpots, no more frames are looked at.
	fewestSpots, enoughSpots = 3, 24
	// clearSNR is a matched-filter SNR that noise does not reach.
	clearSNR = 6
	// Spots are measured within these widths, in cells.
	narrowest, widest = 0.4, 12
)

// measurePSF settles the width of the PSF from the spots that show in single frames.
func (in *Input) measurePSF() error {
	found, err := in.findSpots(in.config.Ingest.Dark)
	if err != nil {
		return err
	}
	runtime.GC() // so that the run takes the place of the probes
	width := in.config.Sensor(1, 1).PSF.Width[0]
	if found.enough() {
		width = found.width()
		slog.Info("measured the PSF; --psf overrides it", "psf", width, "spots", len(found.widths))
	} else {
		slog.Warn("no target is bright enough to measure the PSF; give --psf if this guess is wrong", "psf", width)
	}
	in.config, err = in.config.Recipe.Resolve(fmt.Sprint("psf.width=", width))
	return err
}

// spots holds the width and the matched-filter SNR of each spot that was measured.
type spots struct{ widths, strengths []float64 }

func (s spots) enough() bool { return len(s.widths) >= fewestSpots }

func (s spots) width() float64 { return math.Round(100*kernel.Median(s.widths)) / 100 }

func (in *Input) findSpots(dark bool) (found spots, err error) {
	var probes []probe
	for _, width := range []float64{4, 1.5, 0.6} {
		p, err := in.newProbe(dark, width)
		if err != nil {
			return found, err
		}
		probes = append(probes, p)
	}
	err = in.sample(func(raw model.Pixels) bool {
		found.measure(probes, raw, in.config.PSF.Shape)
		return len(found.widths) < enoughSpots
	})
	return found, err
}

// probe looks for spots of about one width.
type probe struct {
	sensor   model.Sensor
	ingester *ingest.Ingester
}

func (in *Input) newProbe(dark bool, width float64) (probe, error) {
	shape := in.source.Shape()
	sensor := in.config.Sensor(shape.Rows, shape.Columns)
	if err := limits.CheckSize("the picture", sensor.Grid.Rows, sensor.Grid.Columns); err != nil {
		return probe{}, err
	}
	sensor.PSF = model.PSF{Shape: model.GaussianShape, Width: model.Pair{width, width}}
	settings := in.config.Ingest
	// What stands still has the same PSF as what moves, and is often far brighter.
	settings.Moving, settings.ClutterFrames = false, 0
	settings.Dark, settings.Intensity, settings.Proposals = dark, ingest.Intensity{}, ingest.Proposals{Enabled: true, Threshold: clearSNR}
	return probe{sensor, ingest.New(settings, sensor, shape.Rows, shape.Columns)}, nil
}

// measure adds the strongest spots that any probe finds in a frame.
func (s *spots) measure(probes []probe, raw model.Pixels, shape string) {
	grid := probes[0].sensor.Grid
	measured := cluster.NewPoints(model.Pair{4, 4}, enoughSpots)
	for _, p := range probes {
		info, pixels := p.ingester.Step(model.Frame{Pixels: raw})
		proposals := info.Proposals
		if p.sensor.PSF.Width[0] < 1 { // ingest takes out hot pixels only for wider spots
			proposals = slices.DeleteFunc(proposals, func(at model.Proposal) bool { return isLone(pixels, grid, at.Position) })
		}
		for _, proposal := range proposals[:min(len(proposals), enoughSpots/2)] {
			column, row := grid.Locate(proposal.Position)
			if at := (model.Pair{column, row}); !measured.Reaches(at) {
				if width, ok := fitSpot(pixels, grid, shape, at, p.sensor.PSF.Width[0]); ok {
					measured.Add(0, at)
					s.widths, s.strengths = append(s.widths, width), append(s.strengths, proposal.Strength)
				}
			}
		}
	}
}

// isLone reports whether a peak fails to raise its neighbours, along either axis,
// clearly above the noise. A hot pixel raises none.
func isLone(pixels model.Pixels, grid model.Grid, at model.Pair) bool {
	const raised = 3 // for the sum of two cells
	column, row := grid.Locate(at)
	x, y := int(math.Round(column)), int(math.Round(row))
	if x < 1 || y < 1 || x > grid.Columns-2 || y > grid.Rows-2 {
		return true
	}
	cell := y*grid.Columns + x
	return !(min(pixels[cell-1]+pixels[cell+1], pixels[cell-grid.Columns]+pixels[cell+grid.Columns]) > raised)
}

// fitSpot fits a PSF on a flat base to the cells near a place, by least squares.
// It fails for a spot that is far from the width guessed, or is one hot pixel.
func fitSpot(pixels model.Pixels, grid model.Grid, shape string, at model.Pair, guess float64) (width float64, ok bool) {
	reach := 2 + 3*guess
	cells := cluster.Window(grid, at[0], at[1], model.Pair{reach, reach})
	// With the peak and base solved for, the best fit has the highest correlation.
	misfit := func(p []float64) float64 {
		psf := model.PSF{Shape: shape, Width: model.Pair{math.Exp(p[2]), math.Exp(p[2])}}
		var n, h1, h2, z1, hz float64
		for y := cells.Min.Y; y < cells.Max.Y; y++ {
			for x := cells.Min.X; x < cells.Max.X; x++ {
				if z := pixels[y*grid.Columns+x]; !kernel.IsNaN(z) {
					h := psf.At(float64(x)-at[0]-p[0], float64(y)-at[1]-p[1])
					n, h1, h2, z1, hz = n+1, h1+h, h2+h*h, z1+float64(z), hz+h*float64(z)
				}
			}
		}
		return -(hz - h1*z1/n) / math.Sqrt(max(h2-h1*h1/n, 1e-9))
	}
	best, err := optimize.Minimize(optimize.Problem{Func: misfit}, []float64{0, 0, math.Log(guess)},
		&optimize.Settings{FuncEvaluations: 80}, &optimize.NelderMead{SimplexSize: 0.3})
	if err != nil {
		return 0, false
	}
	width = math.Exp(best.X[2])
	return width, width > max(narrowest, guess/2) && width < min(widest, 2.5*guess) && math.Hypot(best.X[0], best.X[1]) < guess+1
}
