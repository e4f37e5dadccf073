// Package ingest does all the work that touches a whole frame: it normalises
// the pixels, proposes births, and turns amplitudes into quantised intensities.
package ingest

import (
	"errors"
	"math"

	"faintrack/internal/kernel"
	"faintrack/model"
)

// Settings say how raw frames are prepared.
type Settings struct {
	// Dark is for targets that are darker than their background.
	Dark bool `yaml:"dark"`
	// Background and Noise are in the sensor's units. Nil estimates them over
	// each frame, in squares of Block cells a side.
	Background *float64  `yaml:"background"`
	Noise      *float64  `yaml:"noise" above:"0"`
	Block      int       `yaml:"block" min:"8" max:"65536"`
	Intensity  Intensity `yaml:"intensity"`
	Proposals  Proposals `yaml:"proposals"`
}

// Intensity turns a normalised amplitude v into z = Scale·max(v, 0)^Power.
// The zero value leaves the amplitude as it is.
type Intensity struct {
	Power int     `yaml:"power" min:"1" max:"2"`
	Scale float64 `yaml:"scale" above:"0" max:"1e6"`
	// Quantum rounds z down to a multiple of itself. Zero is the limit that the
	// paper takes: no quantisation.
	Quantum float64 `yaml:"quantum" min:"0"`
}

// Proposals say which peaks of the matched-filtered frame are offered as births.
type Proposals struct {
	Enabled bool `yaml:"enabled"`
	// Threshold is in standard deviations of the filtered noise.
	Threshold float64 `yaml:"threshold" above:"0"`
}

// Ingester is the ingest stage. It keeps only scratch space between frames.
type Ingester struct {
	settings   Settings
	grid       model.Grid
	normaliser *normaliser
	proposer   *proposer // nil without proposals
}

// New returns an Ingester.
func New(settings Settings, sensor model.Sensor) *Ingester {
	in := &Ingester{settings: settings, grid: sensor.Grid, normaliser: newNormaliser(settings, sensor.Grid)}
	if settings.Proposals.Enabled {
		in.proposer = newProposer(settings.Proposals.Threshold, sensor)
	}
	return in
}

// Step prepares one frame, which must fit the grid. It leaves the frame unchanged.
func (in *Ingester) Step(frame model.Frame) (model.FrameInfo, model.Pixels) {
	info := model.FrameInfo{Index: frame.Index, Time: frame.Time}
	pixels := make(model.Pixels, len(frame.Pixels))
	info.Noise = in.normaliser.apply(pixels, frame.Pixels)
	if in.proposer != nil {
		info.Proposals = in.proposer.find(pixels)
	}
	kernel.Rows(in.grid.Rows, in.grid.Columns, func(from, to int) {
		in.settings.Intensity.apply(pixels[from*in.grid.Columns : to*in.grid.Columns])
	})
	for _, z := range pixels {
		if !kernel.IsNaN(z) {
			info.Observed++
			info.Total += float64(z)
		}
	}
	return info, pixels
}

// Memory returns a copy of what has been learned from the frames so far.
func (in *Ingester) Memory() model.Memory { return nil }

// Recall carries on from a Memory. An empty one starts afresh.
func (in *Ingester) Recall(memory model.Memory) error {
	if len(memory) > 0 {
		return errors.New("these settings learn nothing from earlier frames")
	}
	return nil
}

// apply transforms pixels in place. NaN stays NaN.
func (t Intensity) apply(pixels model.Pixels) {
	if t == (Intensity{}) {
		return
	}
	for i, v := range pixels {
		z := float64(max(v, 0))
		if t.Power == 2 {
			z *= z
		}
		z *= t.Scale
		if t.Quantum > 0 {
			z = t.Quantum * math.Floor(z/t.Quantum)
		}
		pixels[i] = float32(z)
	}
}
