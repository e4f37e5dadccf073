package explain

import (
	"math"

	"faintrack/model"
)

// Whole is a track as hindsight has it: a component with its usual look, and with an Origin for its whole life.
type Whole struct {
	model.Bernoulli
	// Wander is how far its own scatter would have taken it, in cells, had that added up like the steps of a random walk.
	Wander float64
}

// Odds returns those against a track's being a mover, given the other tracks of a frame in its life.
func (w *Whole) Odds(others []*Whole, frame model.FrameInfo, sensor model.Sensor) float64 {
	tracks := tracksOf(w, others, frame, sensor)
	t := &tracks[0]
	// Without spots, and in noise that repeats, the errors are smooth and the scatter hides them.
	if t.hasSpots || t.repeats < math.Sqrt2 {
		t.wander = min(t.wander, w.Wander/t.size)
	}
	return t.odds(ratesFor(t, tracks, sensor.Grid))
}

// Drift returns the odds that a track is a piece of a pattern that drifts, given all the other tracks of a recording. Such a
// pattern shows as noise that repeats, and its other pieces are the faint tracks that go about as far.
func (w *Whole) Drift(others []*Whole, frame model.FrameInfo, sensor model.Sensor) (odds float64) {
	tracks := tracksOf(w, others, frame, sensor)
	t := &tracks[0]
	for _, other := range tracks[1:] {
		if other.contrast() < clear {
			odds += math.Pow(min(1, other.Origin.OverGround.Travel/t.Origin.OverGround.Travel)*min(1, other.contrast()/t.contrast()), tail)
		}
	}
	return frame.Repeat * frame.Repeat * odds
}

// contrast is over the clutter. What has no spot has no more than the faintest spot, however far it is above the noise.
func (t *track) contrast() float64 {
	if t.hasSpots {
		return max(t.snr, t.Look.SNR)
	}
	return min(t.snr, model.FaintestSpot)
}

func tracksOf(w *Whole, others []*Whole, frame model.FrameInfo, sensor model.Sensor) []track {
	tracks := append(make([]track, 0, 1+len(others)), newTrack(&w.Bernoulli, frame, sensor))
	for _, other := range others {
		tracks = append(tracks, newTrack(&other.Bernoulli, frame, sensor))
	}
	return tracks
}
