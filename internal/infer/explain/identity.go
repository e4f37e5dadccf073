package explain

import (
	"math"
	"slices"

	"faintrack/model"
)

// This file has the last explanation of a mover: that it is one which is known already. It may be a part of that, the
// whole of which that was a part, or the same target found again (re-acquisition).

// A body reaches so many sigmas, and a clear target is looked for so many cells from where it was lost.
const sigmas, leap = 3, 50

// resembles reports whether two tracks are both clear, and about as bright.
func (t *track) resembles(other *track) bool {
	return min(t.snr, other.snr) > clear && math.Abs(math.Log(other.flux/t.flux)) < 1
}

// replaces reports whether a track has only just appeared where a like mover was lost. It need not prove again that it moves.
func (t *track) replaces(lost []track) bool {
	const young = 3 // frames
	return t.Age <= young && t.change > likely && slices.ContainsFunc(lost, func(other track) bool {
		return t.resembles(&other) && t.distance(&other) < sigmas*(t.size+other.size)
	})
}

// known returns the component that a mover is part of, or else the track that it carries on, or neither.
func known(t track, components []model.Bernoulli, frame model.FrameInfo, sensor model.Sensor) (whole, earlier *model.Bernoulli) {
	nearest := math.Inf(1)
	for i := range components {
		c := &components[i]
		if c == t.Bernoulli || c.Existence == 0 || c.ID == 0 && c.Held && (c.Existence < likely || c.Look.SNR == 0) {
			continue
		}
		other := newTrack(c, frame, sensor)
		distance, share := t.distance(&other), other.flux/t.flux
		reach := sigmas * math.Hypot(other.size, t.size)
		if t.hasSpots && other.hasSpots && (c.ID != 0 || c.Look.New() || !other.onGround()) { // the limbs of a body do not overlap, but touch
			reach = sigmas * (other.size + t.size)
		}
		switch lost := c.Existence < likely; {
		case c.ID == 0 && c.Held:
			if distance < reach && share > 2 && other.Look.SNR > t.snr/2 {
				return c, nil
			}
			continue
		case !lost && distance < reach && (c.ID == 0 || !(share < 0.5)):
			return c, nil
		case lost && t.resembles(&other):
			reach += leap
		case lost:
			reach += sigmas * math.Sqrt(c.State.Covariance[model.X][model.X]) / sensor.Grid.Cell[0]
		}
		if c.ID != 0 && distance < min(reach, nearest) {
			earlier, nearest = c, distance
		}
	}
	return nil, earlier
}

// release lets a mover be confirmed, under the id of any track that it carries on.
func release(t track, components []model.Bernoulli, frame model.FrameInfo, sensor model.Sensor) {
	whole, earlier := known(t, components, frame, sensor)
	if whole != nil {
		return
	}
	if t.Held, t.Origin = false, (model.Origin{}); earlier != nil {
		t.ID, t.Serial, t.Age = earlier.ID, earlier.Serial, earlier.Age
		earlier.ID, earlier.Serial, earlier.Existence, earlier.Held = 0, -earlier.Serial-1, 0, true
	}
}
