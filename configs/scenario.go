package configs

import "faintrack/model"

// The kinds of noise in a Scenario. Each has unit power.
const (
	GaussianNoise = "gaussian" // added to the signal
	RayleighNoise = "rayleigh" // a magnitude, added to the signal
	RicianNoise   = "rician"   // complex, added before the magnitude is taken
)

// Scenario describes a scene to simulate. No tracker reads it.
type Scenario struct {
	// Frames is 0 in a configuration that has no scenario.
	Frames  int `yaml:"frames" min:"0" max:"1e9"`
	Rows    int `yaml:"rows" min:"1" max:"32768"`
	Columns int `yaml:"columns" min:"1" max:"32768"`

	Noise string `yaml:"noise" oneof:"gaussian rayleigh rician"`
	// SNR is a target's mean peak power over the noise power, in decibels.
	SNR float64 `yaml:"snr" min:"-100" max:"150"`
	// Swerling is 0 for a steady amplitude, and 1 for one whose square is drawn
	// from an exponential distribution for each target and frame.
	Swerling int `yaml:"swerling" min:"0" max:"1"`
	// PSF is the true one, which may differ from the tracker's.
	PSF model.PSF `yaml:"psf"`

	Targets []Trajectory `yaml:"targets"`
}

// Trajectory is the life of one simulated target: a straight line from frame
// First to frame Last, or else a Path with one position a frame from First on.
type Trajectory struct {
	First    int          `yaml:"first" min:"0" max:"1e9"`
	Last     int          `yaml:"last,omitempty" min:"0" max:"1e9"`
	Position model.Pair   `yaml:"position,flow"`
	Velocity model.Pair   `yaml:"velocity,flow"`
	Path     []model.Pair `yaml:"path,flow,omitempty"`
}
