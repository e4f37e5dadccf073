package configs

import "faintrack/model"

// Scenario describes a scene to simulate. No tracker reads it.
type Scenario struct {
	// Frames is 0 in a configuration that has no scenario.
	Frames  int `yaml:"frames" min:"0" max:"1e9"`
	Rows    int `yaml:"rows" min:"1" max:"32768"`
	Columns int `yaml:"columns" min:"1" max:"32768"`

	// Noise has unit power.
	Noise string `yaml:"noise" oneof:"gaussian rayleigh rician"`
	// SNR is a target's mean peak power over the noise power, in decibels.
	SNR float64 `yaml:"snr" min:"-100" max:"150"`
	// Swerling is 0 for a steady amplitude, and 1 for one whose square is drawn
	// from an exponential distribution for each target and frame.
	Swerling int `yaml:"swerling" min:"0" max:"1"`
	// PSF is the true one, which may differ from the tracker's.
	PSF model.PSF `yaml:"psf"`

	Targets []Trajectory `yaml:"targets"`
	Crowd   Crowd        `yaml:"crowd"`
	Ground  Ground       `yaml:"ground"`
	Camera  Camera       `yaml:"camera"`
}

// Ground is what stands still behind the targets, in units of the noise.
type Ground struct {
	// Texture is the standard deviation of its smooth relief.
	Texture float64 `yaml:"texture" min:"0" max:"1e6"`
	// Spots is the number per cell of those that look like targets. Their peaks are from 1 to Brightest.
	Spots     float64 `yaml:"spots" min:"0" max:"0.1"`
	Brightest float64 `yaml:"brightest" min:"0" max:"1e6"`
}

// Camera says how the frames move over the ground, in cells and frames. Targets are then
// placed on the ground, as the first frame shows it.
type Camera struct {
	Drift model.Pair `yaml:"drift,flow" min:"-1000" max:"1000"`
	// Shake is the standard deviation of each frame's own offset.
	Shake float64 `yaml:"shake" min:"0" max:"1000"`
	// It jumps by up to Jump after every JumpFrames frames, unless that is 0.
	Jump       float64 `yaml:"jump" min:"0" max:"1000"`
	JumpFrames int     `yaml:"jump_frames" min:"0"`
	// Roll is in radians.
	Roll float64 `yaml:"roll" min:"-1" max:"1"`
}

// Crowd is a number of further targets that each seed draws anew. They start
// anywhere, head any way, and end early if they come near the border. A pair is
// the range of a uniform draw.
type Crowd struct {
	Count int        `yaml:"count" min:"0" max:"100000"`
	First model.Pair `yaml:"first,flow" min:"0" max:"1e9"`
	Life  model.Pair `yaml:"life,flow" min:"1" max:"1e9"`
	Speed model.Pair `yaml:"speed,flow" min:"0"`
	// Jitter is the standard deviation of the change in each velocity in a frame.
	Jitter float64 `yaml:"jitter" min:"0"`
	// Manoeuvres is the probability, in a frame, of starting a turn of up to 20° a
	// frame towards a new speed. One lasts 4 to 10 frames.
	Manoeuvres float64 `yaml:"manoeuvres" min:"0" max:"1"`
	// Margin is the distance from the border, in cells, at which a target ends.
	Margin float64 `yaml:"margin" min:"0"`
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
