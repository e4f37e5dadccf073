// Package predict is the multi-Bernoulli prediction: it moves the components to the time of the next frame, adds
// births, and gives each a prior for its rate. It imports only model and numeric.
package predict

import (
	"cmp"
	"math"
	"slices"

	"faintrack/internal/numeric/spare"
	"faintrack/model"
)

// Settings describe how targets move, appear and disappear.
type Settings struct {
	Motion string `yaml:"motion" oneof:"constant-velocity random-walk manoeuvring"`
	// ProcessNoise is the Noise of the motion. Nil derives it from MaxSpeed.
	ProcessNoise *float64 `yaml:"process_noise" min:"0"`
	// ManoeuvreGain multiplies the process noise during a manoeuvre.
	ManoeuvreGain float64 `yaml:"manoeuvre_gain" min:"1" max:"1e6"`
	// MaxSpeed is about the highest speed along either axis. Nil is two cells a period.
	MaxSpeed *float64 `yaml:"max_speed" above:"0"`
	// Survival is the probability that a target lives from one frame to the next.
	Survival float64 `yaml:"survival" above:"0" max:"1"`
	Birth    Birth   `yaml:"birth"`
	// MaxComponents caps the work for a frame. The least likely are dropped.
	MaxComponents int `yaml:"max_components" min:"1" max:"1000000"`
}

// Predictor is the predict stage.
type Predictor struct {
	settings Settings
	sensor   model.Sensor
	rates    model.RateModel
	motion   model.Motion
	// speedSigma is the spread of the velocity of a target born from a proposal.
	speedSigma float64
}

// serialsPerFrame is above the highest MaxComponents.
const serialsPerFrame = 1 << 20

// New returns a Predictor. The rate model is zero for an update that has no rates.
func New(settings Settings, sensor model.Sensor, rates model.RateModel) *Predictor {
	return &Predictor{settings, sensor, rates, settings.MotionOn(sensor), settings.maxSpeed(sensor) / 2}
}

func (s Settings) maxSpeed(sensor model.Sensor) float64 {
	if s.MaxSpeed != nil {
		return *s.MaxSpeed
	}
	return 2 * max(sensor.Grid.Cell[0], sensor.Grid.Cell[1]) / sensor.Period
}

// Stride returns how far a target goes in a period at the highest speed, in cells along each axis.
func (s Settings) Stride(sensor model.Sensor) model.Pair {
	distance := s.maxSpeed(sensor) * sensor.Period
	return model.Pair{distance / sensor.Grid.Cell[0], distance / sensor.Grid.Cell[1]}
}

// MotionOn returns the motion between manoeuvres, with its noise worked out.
func (s Settings) MotionOn(sensor model.Sensor) model.Motion {
	speed := s.maxSpeed(sensor)
	switch {
	case s.ProcessNoise != nil:
		return model.Motion{Kind: s.Motion, Noise: *s.ProcessNoise}
	case s.Motion == model.RandomWalk:
		// A step at the highest speed is two standard deviations.
		return model.Motion{Kind: s.Motion, Noise: speed * speed / 4 * sensor.Period}
	}
	// The velocity drifts by 2% of the highest speed in a period.
	return model.Motion{Kind: s.Motion, Noise: 0.02 * speed * 0.02 * speed / sensor.Period}
}

// Step carries the tracks of the previous frame forward to the time of frame
// and adds its births. Before frame 0 the tracks are the zero value.
func (p *Predictor) Step(previous model.Tracks, frame model.FrameInfo) model.Prior {
	if frame.Live.Begins != "" {
		previous.Components = nil
	}
	prior := model.Prior(previous)
	prior.Frame = frame
	prior.Frame.Proposals = nil

	dt := frame.Time - previous.Frame.Time
	components := p.carry(previous.Components, dt, frame)
	seekers := p.seekers(components)
	if shift := p.jolt(seekers, frame); shift != (model.Pair{}) {
		step := model.Similarity{Move: complex(shift[0], shift[1])}
		for i := range components {
			p.follow(&components[i], step)
			p.nudge(&components[i].State, shift, dt)
		}
		prior.Frame.Camera.Step = frame.Camera.Step.Then(step)
	}
	p.rejoin(components, seekers, frame)
	components = p.inView(components)
	components = p.addSiteBirths(components, frame.Index)
	components = p.addProposedBirths(components, frame.Proposals)
	if excess := len(components) - p.settings.MaxComponents; excess > 0 {
		slices.SortStableFunc(components, func(a, b model.Bernoulli) int {
			return cmp.Compare(b.Existence, a.Existence)
		})
		components = components[:p.settings.MaxComponents]
		prior.Dropped += excess
	}

	for i := range components {
		c := &components[i]
		if c.Age == 0 {
			c.Serial = frame.Index*serialsPerFrame + i
			if frame.Camera.SceneRemoved {
				c.Held, c.Journey = true, model.Journey{Ground: c.State.Position(), Place: c.State.Position()}
			}
		}
		p.confine(c)
		if p.rates != (model.RateModel{}) && c.RateBelief == (model.Gamma{}) {
			c.RateBelief = mergeRates(p.rates, c.Existence)
		}
	}
	prior.Components = components
	return prior
}

// carry moves the components on by dt, and with the camera.
func (p *Predictor) carry(previous []model.Bernoulli, dt float64, frame model.FrameInfo) []model.Bernoulli {
	components := append(spare.Components(len(previous)+len(p.settings.Birth.Sites)+len(frame.Proposals)), previous...)
	if frame.Camera.SceneRemoved {
		p.releaseMovers(components)
	}
	for i := range components {
		c := &components[i]
		p.move(c, dt)
		p.follow(c, frame.Camera.Step)
		c.Existence *= p.settings.Survival
		c.Age++
	}
	return components
}

// inView drops the components that have left the frame, where no pixel could ever end them.
// One on the border is given the benefit of the doubt, up to a cell, if its update has learned
// its amplitude. The published updates cannot tell a target beyond the border from a fainter one.
func (p *Predictor) inView(components []model.Bernoulli) []model.Bernoulli {
	grid, kept := p.sensor.Grid, 0
	within := func(c *model.Bernoulli, axis, k, cells int) bool {
		beyond := math.Abs((c.State.Mean[k]-grid.Origin[axis])/grid.Cell[axis]-float64(cells-1)/2) - float64(cells)/2
		return beyond <= 0 || c.Amplitude.Mean > 0 && beyond < min(1, 2*math.Sqrt(c.State.Covariance[k][k])/grid.Cell[axis])
	}
	for i := range components {
		if c := &components[i]; within(c, 0, model.X, grid.Columns) && within(c, 1, model.Y, grid.Rows) {
			if kept != i {
				components[kept] = components[i]
			}
			kept++
		}
	}
	return components[:kept]
}
