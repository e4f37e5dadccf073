package ingest

import (
	"faintrack/internal/infer/learn"
	"faintrack/internal/infer/tentative"
	"faintrack/model"
)

// Settings say how raw frames are prepared.
type Settings struct {
	// Dark is for targets that are darker than their background.
	Dark bool `yaml:"dark"`
	// Moving follows the camera and removes the scene, which leaves what moves against it.
	Moving bool `yaml:"moving"`
	// Background and Noise are in the sensor's units. Nil estimates them over
	// each frame, in squares of Block cells a side.
	Background *float64 `yaml:"background"`
	Noise      *float64 `yaml:"noise" above:"0"`
	Block      int      `yaml:"block" min:"8" max:"65536"`
	// Unskew makes skewed noise Gaussian, if both levels are estimated.
	Unskew bool `yaml:"unskew"`
	// ClutterFrames is about how long a thing must stay in place to become part of the
	// scene. Without Moving, any but zero removes the scene of a camera that stands still.
	ClutterFrames int `yaml:"clutter_frames" min:"0" max:"100000"`
	// Polar frames are azimuth × range. They are redrawn as a square picture
	// with the sensor at its centre, and BinsPerCell range bins to a cell.
	Polar       bool    `yaml:"polar"`
	BinsPerCell float64 `yaml:"bins_per_cell" min:"1" max:"1000"`
	// Bits is 32, or 16 to round each amplitude by up to 0.4% and halve its size on the bus.
	Bits      int       `yaml:"bits" oneof:"16 32"`
	Intensity Intensity `yaml:"intensity"`
	Proposals Proposals `yaml:"proposals"`

	// Stride is the furthest that a target goes between frames, in cells along each axis.
	// It follows from the highest speed. Zero is two cells.
	Stride model.Pair `yaml:"-"`
	// Spots asks for what stands out in each frame alone, for an update that can use it.
	Spots bool `yaml:"-"`
	// Tentative asks for weak peaks to be tried before they reach the tracker.
	Tentative tentative.Settings `yaml:"-"`
	// Learn says which settings are to be worked out from the frames.
	Learn learn.Open `yaml:"-"`
}

// Proposals say which peaks of the matched-filtered frame are offered as births.
type Proposals struct {
	Enabled bool `yaml:"enabled"`
	// Threshold is in standard deviations of the filtered noise.
	Threshold float64 `yaml:"threshold" above:"0"`
}

// RemovesScene reports whether ingest takes what stands still out of the frames.
func (s Settings) RemovesScene() bool { return s.Moving || s.ClutterFrames > 0 }

// maybeSharp reports whether a target may light one cell alone. A width that is learned over a scene may be that of its
// blunter spots.
func (s Settings) maybeSharp(psf model.PSF) bool {
	const narrow = 1.1
	return s.Learn.PSF || min(psf.Width[0], psf.Width[1]) < narrow
}
