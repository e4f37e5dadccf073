package model

import (
	"cmp"
	"math"
	"slices"
)

// Bernoulli is one possible target, also called a component.
type Bernoulli struct {
	// ID is 0 until the component is first confirmed, and fixed from then on.
	ID int
	// Serial names a component from its birth on, confirmed or not.
	Serial int
	// Age counts the frames since the one in which it was born.
	Age       int
	Confirmed bool
	Existence float64
	State     Gaussian
	// Hypotheses, if there are any, are the mixture whose moments State has.
	Hypotheses []Hypothesis
	Amplitude  Amplitude
	// Shape and Look are those of the spots that it has lately had. They are zero if it has had none.
	Shape Shape
	Look  Look
	// Agility is the spread of its changes of velocity in a frame, in cells, as those spots have shown it.
	Agility float64

	// Rate is the fitted Poisson rate: the intensity that the target adds to a frame.
	Rate float64
	// RateBelief is the prior of Rate on the way into the update, and its
	// posterior on the way out. A manager either leaves there the next frame's
	// prior, or clears it to have predict derive one from Existence.
	RateBelief Gamma
	// Visible is the share of the target that fell on observed cells. It goes with RateBelief.
	Visible float64
	// Evidence is the log likelihood ratio of "target" against "no target" in
	// the latest frame, from the updates that work it out.
	Evidence float64

	// Held marks a tentative component: one that may be part of the scene or a flaw of the sensor, and so is
	// not to be confirmed. It is cleared for good once a mover is the likeliest explanation of its Origin.
	Held   bool
	Origin Origin
	// Deprecated: only the predict stage of the second release uses it. Other stages pass it on.
	Journey Journey

	// Memo belongs to the manager. The other stages pass it on untouched.
	Memo int
}

// ExistenceGiven applies Bayes' rule to the existence, for a log likelihood ratio.
func (b *Bernoulli) ExistenceGiven(evidence float64) float64 {
	// Past this the ratio would overflow, and decides the matter anyway.
	const decisive = 700
	r := b.Existence
	return r / (r + (1-r)*math.Exp(-max(-decisive, min(decisive, evidence))))
}

// Dark reports whether the component is darker than its surroundings in a frame.
func (b *Bernoulli) Dark(frame FrameInfo) bool {
	if b.Look.SNR > 0 {
		return b.Shape.Dark
	}
	return frame.Dark
}

// Belief is a multi-Bernoulli density at one frame. It is all that the tracker
// remembers, so any stage can carry on from its inputs alone.
type Belief struct {
	Frame      FrameInfo
	Components []Bernoulli
	// Clutter is the fitted intensity of a cell that holds no target.
	Clutter float64
	// LastID is the highest id given out so far.
	LastID int
	// Dropped counts the components lost to the cap on their number so far.
	Dropped int
	// Explained says that the manager has weighed the explanations of the tentative components.
	Explained bool
	// WholeOrigins says that no stage since predict has dropped a part of the components' origins, as older ones do.
	WholeOrigins bool
}

type (
	// Prior is the belief before a frame's pixels are seen: predict's output.
	Prior Belief
	// Posterior is the belief fitted to the pixels: em's output.
	Posterior Belief
	// Tracks is the belief after confirmation and termination: manage's output.
	Tracks Belief
)

// Confirmed returns the components to report, ordered by id.
func (t Tracks) Confirmed() []Bernoulli {
	// Components are large, so their places are sorted and not they.
	type place struct{ id, index int }
	var places []place
	for i := range t.Components {
		if c := &t.Components[i]; c.Confirmed {
			places = append(places, place{c.ID, i})
		}
	}
	slices.SortFunc(places, func(a, b place) int { return cmp.Compare(a.id, b.id) })
	confirmed := slices.Grow([]Bernoulli(nil), len(places))
	for _, p := range places {
		confirmed = append(confirmed, t.Components[p.index])
	}
	return confirmed
}

// Origin is what the explanations of a tentative component are weighed on.
type Origin struct {
	// Ground and Sensor are where it was first seen. The first moves with the scene, and the second does not.
	Ground, Sensor Pair
	// Size is that of its first spot, in cells, and Sightings counts the frames in which it has been seen.
	Size, Sightings        float64
	OverGround, OverSensor Displacement
}

// Displacement is how far a component has gone from a place.
type Displacement struct {
	// Furthest is in cells. Travel is as much of that as it was seen to go, in its own sizes, at no more than one a frame.
	Furthest, Travel float64
}

// Journey is how far a component has been seen to go.
//
// Deprecated: an [Origin] has taken its place.
type Journey struct {
	// Ground is where its last leg ended, and moves with the scene. Place is where in the frame it set out.
	Ground, Place Pair
	// Heading is the direction of the last leg, and Legs counts those in a row that went one way.
	Heading Pair
	Legs    float64
	// Broad is em's finding that the spot is wider than the PSF, so that its middle may wander.
	Broad bool
}

// Amplitude is what has been learned of a target's peak, in units of the noise.
// The zero value stands for nothing.
type Amplitude struct {
	// Mean and Variance are the belief about its usual level.
	Mean, Variance float64
	// The probabilities that in a frame it is far from that level, or is not drawn at all.
	Fading, Absent float64
}

// Gamma is a gamma distribution. The zero value stands for none.
type Gamma struct {
	Shape        float64
	InverseScale float64
}

// Mean returns the mean of the distribution.
func (g Gamma) Mean() float64 { return g.Shape / g.InverseScale }

// RateModel links a component's Poisson rate to its existence: the rate is
// Gamma(α, β) if the target is there and Exp(γ) if it is not.
type RateModel struct {
	Shape              float64 `yaml:"alpha" above:"1" max:"1e6"`
	InverseScale       float64 `yaml:"beta" above:"0"`
	AbsentInverseScale float64 `yaml:"gamma" above:"0"`
}
