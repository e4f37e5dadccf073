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
	// Frames is the number in which it could have been seen.
	Frames int
	// Summed is the SNR of the sum along it, if only that shows it.
	Summed float64
}

// Repeat returns the usual correlation of the noise of some frames with that of the frame before. A codec that has left
// the noise out repeats all that is left.
func Repeat(frames []model.FrameInfo) float64 {
	repeats := make([]float64, len(frames))
	for k := range frames {
		f := &frames[k]
		repeats[k] = f.Repeat
		if f.Signs.Noiseless {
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
	r := ratesFor(&tracks[0], tracks, sensor.Grid)
	if w.Summed > 0 && frame.Repeat == 0 { // a cloud that faint would show as noise that repeats
		r.carried = 0
	}
	return tracks[0].odds(r)
}

// Drift returns the odds that a track is a piece of a pattern that drifts, given all the other tracks of a recording. Such a
// pattern shows as noise that repeats, and its other pieces are the faint tracks that go about as far.
func (w *Whole) Drift(others []*Whole, frame model.FrameInfo, sensor model.Sensor) (odds float64) {
	tracks := tracksOf(w, others, frame, sensor)
	t := &tracks[0]
	for _, other := range tracks[1:] {
		// The pieces of one pattern do not cross one another's paths at speed.
		const slow = 0.25 // cells a period
		crosses := math.Hypot(other.velocity[0]-t.velocity[0], other.velocity[1]-t.velocity[1]) > slow+math.Hypot(t.velocity[0], t.velocity[1])
		if other.contrast() < clear && !crosses {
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

func (w *Whole) track(frame model.FrameInfo, sensor model.Sensor) track {
	t, o := newTrack(&w.Bernoulli, frame, sensor), &w.Origin
	switch worthOne := WorthOne(frame.Repeat); {
	case w.Summed > 0: // it was placed by all its frames at once, and only noise that repeats can drift
		t.wander = (sigmas + wander*(worthOne-1)) / w.Summed
		t.jitter = min(t.jitter, t.wander)
	case t.hasSpots || t.repeats < math.Sqrt2: // or else the errors are smooth, and the scatter hides them
		// Scatter adds up only for as long as the noise repeats.
		t.wander = min(t.wander, w.Wander*min(1, 2*worthOne/math.Sqrt(o.Sightings))/t.size)
	}
	// Long steps count in full if they are even, since leaps from one spot to another are not all alike.
	if way := o.OverGround.Furthest; way > t.size*o.Sightings && w.Summed == 0 {
		t.steadily = way / max(t.size, w.Wander)
		t.coincidence = min(coincidence, o.Sightings*w.Wander*w.Wander/(way*way))
	}
	brief := min(10, float64(w.Frames)/3) // sightings
	t.restless = min(t.coincidence/coincidence, square(o.OverGround.Travel)+square(brief/o.Sightings))
	if frame.Repeat == 0 { // so what lasts is there, and is no play of the noise
		t.restless = min(t.restless, math.Pow(brief/o.Sightings, 2*tail))
		if t.focused && w.Wander < t.size || t.steadily > 2*sigmas { // and what has kept to a steady path, as a point or in long steps, is no smear
			t.smear = 0
		}
		t.cluttered = min(1, math.Pow(sigmas*math.Hypot(sway, t.wander)/o.OverGround.Travel, 2*tail))
	}
	return t
}

func square(v float64) float64 { return v * v }
