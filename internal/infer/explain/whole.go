package explain

import (
	"math"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

// Whole is a track as hindsight has it: a component with its usual look, and with an Origin for its whole life.
type Whole struct {
	model.Bernoulli
	// Wander is how far its own scatter would have taken it, in cells, had that added up like the steps of a random walk.
	Wander float64
	// Summed is the SNR of the sum along it, if only that shows it.
	Summed float64
}

// Repeat returns the usual correlation of the noise of some frames with that of the frame before. A codec that has left
// the noise out leaves none to measure, and then the whole pattern lasts.
func Repeat(frames []model.FrameInfo) float64 {
	repeats := make([]float64, len(frames))
	for k := range frames {
		f := &frames[k]
		repeats[k] = f.Repeat
		if f.Repeat == 0 && f.Signs.Lasting && f.Camera.SceneRemoved {
			repeats[k] = 1
		}
	}
	return kernel.Median(repeats)
}

// WorthOne returns the number of frames whose sum is worth one, if their noise repeats by so much.
func WorthOne(repeat float64) float64 {
	repeat = max(0, min(repeat, mostRepeat))
	return (1 + repeat) / (1 - repeat)
}

// Odds returns those against a track's being a mover, given the other tracks of a frame in its life.
func (w *Whole) Odds(others []*Whole, frame model.FrameInfo, sensor model.Sensor) float64 {
	tracks := tracksOf(w, others, frame, sensor)
	t := &tracks[0]
	if w.Summed > 0 { // it was placed by all its frames at once
		t.wander = wander * WorthOne(frame.Repeat) / w.Summed
		return t.odds(ratesFor(t, tracks, sensor.Grid))
	}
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
	tracks := append(make([]track, 0, 1+len(others)), w.track(frame, sensor))
	for _, other := range others {
		tracks = append(tracks, other.track(frame, sensor))
	}
	return tracks
}

// track counts long steps in full if they are even, since leaps from one spot to another are not all alike.
func (w *Whole) track(frame model.FrameInfo, sensor model.Sensor) track {
	t := newTrack(&w.Bernoulli, frame, sensor)
	if way := w.Origin.OverGround.Furthest; way > t.size*w.Origin.Sightings && w.Summed == 0 {
		t.steadily = way / max(t.size, w.Wander)
		t.coincidence = min(coincidence, w.Origin.Sightings*w.Wander*w.Wander/(way*way))
	}
	const brief = 10 // sightings
	t.restless = min(t.coincidence/coincidence, math.Pow(w.Origin.OverGround.Travel, 2)+math.Pow(brief/w.Origin.Sightings, 2))
	return t
}
