// Package predict is the multi-Bernoulli prediction: it moves the components to the time of the next frame, adds
// births, and gives each a prior for its rate. It imports only model, numeric and infer.
package predict

import (
	"cmp"
	"math"
	"slices"

	"faintrack/internal/infer/explain"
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

	// OwnBirths makes a birth of every proposal, for a stage whose settings are not those that ingest's tentative tracks go by.
	OwnBirths bool `yaml:"-"`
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

// serialsPerFrame is above the highest MaxComponents. Births count up from a multiple of it, and promoted tracks down.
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
		previous.Components, frame.Promoted = nil, nil
	}
	prior := model.Prior(previous)
	prior.Frame = frame
	prior.Frame.Proposals, prior.Frame.Promoted, prior.Explained, prior.WholeOrigins = nil, nil, false, frame.Camera.SceneRemoved

	components := append(spare.Components(len(previous.Components)+len(p.settings.Birth.Sites)+len(frame.Proposals)+len(frame.Promoted)+len(frame.Spots)), previous.Components...)
	if previous.Frame.Camera.SceneRemoved && !previous.Explained { // the manager is an older one, or a user's own
		previous.Components = components
		explain.Weigh(model.Belief(previous), p.sensor)
	}
	if frame.Camera.SceneRemoved && !previous.Frame.Camera.SceneRemoved && frame.Learned.Scene { // none has been asked if it moves
		components = slices.DeleteFunc(components, func(c model.Bernoulli) bool { return c.ID == 0 })
	}
	components = p.addPromoted(components, frame)
	p.carry(components, frame.Time-previous.Frame.Time, frame.Camera)
	dim(components, previous.Frame.Camera, frame.Camera)
	components = p.inView(components, frame.Camera)
	components = p.addSiteBirths(components, frame.Index)
	components = p.addProposedBirths(components, frame.Proposals)
	components = p.addSpotBirths(components, frame)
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
				c.Held, c.Origin = true, model.Origin{Ground: c.State.Position(), Sensor: c.State.Position()}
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
func (p *Predictor) carry(components []model.Bernoulli, dt float64, camera model.Camera) {
	for i := range components {
		c := &components[i]
		p.move(c, dt)
		p.follow(c, camera.Step)
		c.Existence *= p.settings.Survival
		c.Age++
	}
}

// dim changes what is expected of the components as the ground's brightness has changed, with cloud or exposure.
func dim(components []model.Bernoulli, before, now model.Camera) {
	if !before.Locked || !now.Locked || before.Field != now.Field || before.Gain == 0 || now.Gain == 0 {
		return
	}
	gain := now.Gain / before.Gain
	for i := range components {
		a, look := &components[i].Amplitude, &components[i].Look
		a.Mean, a.Variance = gain*a.Mean, gain*gain*a.Variance
		look.Flux, look.SNR, look.ChangeSNR = gain*look.Flux, gain*look.SNR, gain*look.ChangeSNR
	}
}

// inView drops the components that have left the frame, where no pixel could ever end them. If its update has learned
// its amplitude, one on the border is given the benefit of the doubt, up to a cell. It is then held for as long as its
// skirt may show, so that it is not born again. The published updates cannot tell a target beyond the border from a fainter one.
func (p *Predictor) inView(components []model.Bernoulli, camera model.Camera) []model.Bernoulli {
	kept := 0
	for i := range components {
		c := &components[i]
		beyond, doubt := p.beyond(c)
		if beyond > 0 && (c.Amplitude.Mean == 0 || max(beyond, doubt) > explainedWithin*max(c.Shape.Length, p.sensor.PSF.Point().Length)+1 || c.Existence < likely && beyond > min(1, doubt)) {
			continue
		}
		if !camera.SceneRemoved && p.mislaid(c) {
			continue
		}
		if c.ID == 0 && c.Held && c.Look.SNR == 0 && c.Origin != (model.Origin{}) && !camera.SceneRemoved {
			continue // it was born of what a reference image left, and there is none any more
		}
		if c.ID != 0 {
			c.Held = beyond > min(1, doubt)
		} else if !camera.SceneRemoved {
			c.Held = beyond > 0
		}
		if kept != i {
			components[kept] = components[i]
		}
		kept++
	}
	return components[:kept]
}

// mislaid reports whether a clear track has been lost for so long that a spot near it could as well be another's.
// To end it costs nothing but its id, since a clear target is confirmed anew at once.
func (p *Predictor) mislaid(c *model.Bernoulli) bool {
	const doubted = 0.8 // an existence that one miss leaves no track above
	missedTwice := c.Evidence < 0 && c.ExistenceGiven(-c.Evidence) < doubted
	spread, v := p.sensor.Spread(), &c.State.Covariance
	return c.ID != 0 && missedTwice && c.Look.SNR == 0 && c.Amplitude.Mean*math.Sqrt(p.sensor.Energy()) > clearSNR &&
		v[model.X][model.X]+v[model.Y][model.Y] > spread[0]*spread[0]+spread[1]*spread[1]
}

// likely is the existence from which a component is taken to be on something.
const likely = 0.5

// beyond returns how far a component is outside the frame, and two deviations of that, in cells.
func (p *Predictor) beyond(c *model.Bernoulli) (beyond, doubt float64) {
	grid := p.sensor.Grid
	for axis, cells := range [...]int{grid.Columns, grid.Rows} {
		k := 2 * axis
		if out := math.Abs((c.State.Mean[k]-grid.Origin[axis])/grid.Cell[axis]-float64(cells-1)/2) - float64(cells)/2; out > beyond {
			beyond, doubt = out, 2*math.Sqrt(c.State.Covariance[k][k])/grid.Cell[axis]
		}
	}
	return beyond, doubt
}
