// Package explain weighs the explanations of a track against one another: that it is a mover, fixed to the ground,
// fixed to the sensor, carried along with its surroundings, or a run of flashes. It imports only model and numeric.
//
// Each explanation has a rate, which is measured on the other tracks of the frame, and a likelihood of the
// track's having gone as far as it has. Clutter does wander, the further the less it stands out, so those likelihoods
// have the heavy tail of a Student t. Distances are in sigmas of the track's own spot.
package explain

import (
	"math"
	"slices"

	"faintrack/model"
)

const (
	// likely is the probability from which something is taken to be so.
	likely = 0.5
	// unseen is the rate of the clutter that the frame has not shown, over that of movers.
	unseen = 0.03
	// tail is the power with which the chance of clutter falls, the further it has gone.
	tail = 3
	// Clutter wanders by wander over its SNR, and by sway however clear it is.
	wander, sway = 22, 0.3
	// wanderFrames is about how long it takes over that: as long as the reference image remembers.
	wanderFrames = 30
	// mostSlip is the share of the camera's travel that parallax, the lens and errors of registration may leave.
	mostSlip = 0.2
	// sharpFlaws is the rate of the flaws that are sharper than the optics, over that of movers.
	sharpFlaws = 3.0
	// clear is an SNR that few flaws and clouds reach.
	clear = 8
	// coincidence is the chance that a flash comes where a track would take it for its own.
	coincidence = 0.3
)

// Weigh brings the tentative components up to date with a frame, and releases those that are likely to be movers.
func Weigh(belief model.Belief, sensor model.Sensor) {
	components, frame := belief.Components, belief.Frame
	if frame.Camera.Lost { // nothing can be said to have moved
		return
	}
	var tracks, others, lost, movers []track
	for i := range components {
		if c := &components[i]; c.Held && c.ID == 0 && observe(c, belief.WholeOrigins, sensor) {
			tracks = append(tracks, newTrack(c, frame, sensor))
		} else if c.ID != 0 && c.Existence < likely {
			lost = append(lost, newTrack(c, frame, sensor))
		} else if c.ID != 0 || c.Origin.Sightings > 1 {
			others = append(others, newTrack(c, frame, sensor))
		}
	}
	tentative := len(tracks)
	tracks = slices.Concat(tracks, others)
	for i := range tentative {
		t := &tracks[i]
		// Most would not pass even if there were no other clutter, which saves counting that.
		if seen(t.Bernoulli) && (t.replaces(lost) || t.mover(rates{}) > likely && t.mover(ratesFor(t, tracks, sensor.Grid)) > likely) {
			movers = append(movers, *t)
		}
	}
	for _, t := range movers {
		release(t, components, frame, sensor)
	}
}

// mover returns the probability that a track is one.
func (t *track) mover(r rates) float64 { return t.Existence / (1 + t.odds(r)) }

// odds returns those against that. Each other explanation has the odds of its rate times its likelihood.
func (t *track) odds(r rates) float64 {
	overGround, overSensor := max(t.Origin.OverGround.Travel, t.steadily), t.Origin.OverSensor.Travel
	if overGround == 0 {
		return math.Inf(1)
	}
	// Travel counts a leap for one step, in case it was to another spot. One that was made with the ground counts in full.
	overSensor = max(overSensor, (t.Origin.OverSensor.Furthest-t.Origin.OverGround.Furthest)/t.size)
	if t.steadily > 0 {
		overSensor = max(overSensor, t.steadily*t.Origin.OverSensor.Furthest/t.Origin.OverGround.Furthest)
	}
	// What the reference image still holds is the more surely part of it.
	scale := math.Hypot(sway*(2-t.change), t.wander)
	// The longer clutter is watched, the more chances it has had to stray.
	chances := math.Sqrt(max(1, t.Origin.Sightings/wanderFrames))
	// However true the ground keeps its place, dust smears it for some way.
	slipped := max(r.slip*t.panned, min(mostSlip*t.panned, t.smear))
	ground := chances * (unseen + r.onGround) * math.Pow(math.Hypot(scale, slipped)/overGround, tail)

	// A camera may follow a target, so nothing but the rarity of clear flaws speaks against one that keeps its place.
	// Those that are sharper than the optics have no spots, and may be of any strength.
	rare := min(1, math.Pow(clear/t.snr, tail+1))
	flaws := sharpFlaws
	if t.focused {
		flaws = rare
	} else if t.hasSpots {
		flaws = clear * rare
	}
	slid := max(0, 1-overSensor/overGround) // flaws differ from the ground only so far
	sensor := (slid*flaws + r.onSensor) / (1 + math.Pow(overSensor/math.Hypot(sway, t.jitter), tail))

	// One companion may be another mover. A flock, unlike a cloud, stands far out from what lies between.
	carried := rare * math.Pow(max(0, r.carried-1), 2)

	// It takes three sightings to show a path, and each further one is a coincidence for flashes.
	flashes := (1 + r.onGround) * math.Pow(t.coincidence, t.Origin.Sightings/t.repeats-2)
	return ground + sensor + carried + flashes
}
