package predict

import (
	"slices"

	"faintrack/internal/numeric/cluster"
	"faintrack/model"
)

// explainedWithin is the distance, in PSF widths, inside which a component
// accounts for a proposal.
const explainedWithin = 3

// clearSNR is one that noise does not reach.
const clearSNR = 6

// Birth says where new targets are expected, apart from ingest's proposals.
type Birth struct {
	// Existence is the probability that a birth is a target.
	Existence float64 `yaml:"existence" above:"0" max:"1"`
	// BlockedFrom is the existence from which a component accounts for the proposals near it.
	BlockedFrom float64 `yaml:"blocked_from" min:"0" max:"1"`
	Sites       []Site  `yaml:"sites"`
	// The spread of the state of a target born at a site, along each axis.
	PositionVariance float64 `yaml:"position_variance" above:"0"`
	VelocityVariance float64 `yaml:"velocity_variance" above:"0"`
}

// Site is a known place of birth.
type Site struct {
	Position model.Pair `yaml:"position,flow"`
	Velocity model.Pair `yaml:"velocity,flow"`
	// Frames limits the site to these frames. Empty means all of them.
	Frames []int `yaml:"frames,flow,omitempty" min:"0"`
	// Except closes the site in these frames.
	Except []int `yaml:"except,flow,omitempty" min:"0"`
}

func (s Site) open(frame int) bool {
	return (len(s.Frames) == 0 || slices.Contains(s.Frames, frame)) && !slices.Contains(s.Except, frame)
}

func (p *Predictor) addSiteBirths(components []model.Bernoulli, frame int) []model.Bernoulli {
	birth := p.settings.Birth
	variance := model.Pair{birth.PositionVariance, birth.PositionVariance}
	for _, site := range birth.Sites {
		if site.open(frame) {
			components = append(components, p.newborn(site.Position, site.Velocity, variance, birth.VelocityVariance))
		}
	}
	return components
}

// addProposedBirths adds a component for each proposal that none explains yet.
func (p *Predictor) addProposedBirths(components []model.Bernoulli, proposals []model.Proposal) []model.Bernoulli {
	if len(proposals) == 0 {
		return components
	}
	spread, taken := p.sensor.Spread(), p.taken(components)
	variance := model.Pair{spread[0] * spread[0], spread[1] * spread[1]}
	for _, proposal := range proposals {
		if (!proposal.Tentative || p.settings.OwnBirths) && !taken.Reaches(proposal.Position) {
			components = append(components, p.newborn(proposal.Position, model.Pair{}, variance, p.speedSigma*p.speedSigma))
		}
	}
	return components
}

// addPromoted adds, to the components of the frame before, each of ingest's tentative tracks that none of them explains.
func (p *Predictor) addPromoted(components []model.Bernoulli, frame model.FrameInfo) []model.Bernoulli {
	if len(frame.Promoted) == 0 || p.settings.OwnBirths {
		return components
	}
	taken := p.taken(components)
	for i, c := range frame.Promoted[:min(len(frame.Promoted), serialsPerFrame-p.settings.MaxComponents)] {
		if !taken.Reaches(c.State.Position()) {
			c.Serial = (frame.Index+1)*serialsPerFrame - 1 - i
			components = append(components, c)
		}
	}
	return components
}

// taken returns the places that some components account for.
func (p *Predictor) taken(components []model.Bernoulli) *cluster.Points {
	spread := p.sensor.Spread()
	taken := cluster.NewPoints(model.Pair{explainedWithin * spread[0], explainedWithin * spread[1]}, len(components))
	for i := range components {
		// A spot that the reference image holds accounts for nothing in the pixels.
		if c := &components[i]; c.Existence >= p.settings.Birth.BlockedFrom && (!c.Held || c.Look.SNR == 0 || c.Look.New()) {
			taken.Add(i, c.State.Position())
		}
	}
	return taken
}

// addSpotBirths adds a component for each spot. Em ends those whose spots go to older ones.
func (p *Predictor) addSpotBirths(components []model.Bernoulli, frame model.FrameInfo) []model.Bernoulli {
	cell := p.sensor.Grid.Cell
	for _, spot := range frame.Spots {
		// Where what stands still is tracked too, nothing would tell a fainter one from noise that repeats.
		if !frame.Camera.SceneRemoved && spot.SNR < clearSNR {
			continue
		}
		blur := spot.Shape.Blurred(1).Length / 2
		c := p.newborn(spot.Position, model.Pair{}, model.Pair{blur * cell[0] * blur * cell[0], blur * cell[1] * blur * cell[1]}, p.speedSigma*p.speedSigma)
		c.Shape, c.Look = spot.Shape, spot.Look
		components = append(components, c)
	}
	return components
}

func (p *Predictor) newborn(position, velocity, positionVariance model.Pair, velocityVariance float64) model.Bernoulli {
	if p.motion.Kind == model.RandomWalk {
		velocity, velocityVariance = model.Pair{}, 0
	}
	c := model.Bernoulli{Existence: p.settings.Birth.Existence}
	c.State.Mean = [4]float64{position[0], velocity[0], position[1], velocity[1]}
	for i, variance := range [4]float64{positionVariance[0], velocityVariance, positionVariance[1], velocityVariance} {
		c.State.Covariance[i][i] = variance
	}
	return c
}
