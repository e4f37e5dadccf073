package link

import (
	"maps"
	"math"
	"slices"

	"faintrack/internal/infer/smooth"
	"faintrack/internal/infer/tentative"
	"faintrack/model"
)

// likely is the probability from which something is taken to be so.
const likely = 0.5

// lives are the histories of the tracker's components, by their serials.
type lives map[int]*life

type life struct {
	id, first int
	records   []record
	// state is the latest, and likely counts the frames in which it was.
	state  model.Gaussian
	likely int
}

// record is a component in one frame. Its point is in the cells of that frame.
type record struct {
	point
	existence, evidence float64
	// noise is that of the motion that led to it.
	noise            model.Pair
	walks, confirmed bool
}

func (l *life) end() int { return l.first + len(l.records) }

// LongPause is one, in periods, after which a tracker takes any spot for its own.
const LongPause = 16

// fewest is the number of sightings that show a path.
const fewest = 3

// add takes a frame, of a window that began at another.
func (all lives) add(tracks model.Tracks, began int, dt float64, settings Settings) {
	frame := &tracks.Frame
	for i := range tracks.Components {
		c := &tracks.Components[i]
		l := all[c.Serial]
		if l == nil || l.end() != frame.Index {
			l = &life{first: frame.Index}
			all[c.Serial] = l
		}
		l.records = append(l.records, l.measure(c, frame, dt, settings))
		promoted := len(l.records) == 1 && c.Age > 0 && !frame.Camera.SceneRemoved && c.Origin.Sensor != (model.Pair{})
		if promoted && c.Age <= min(frame.Index-began, tentative.Oldest) {
			l.addYouth(c, settings)
		}
		l.id, l.state = c.ID, c.State
		if c.Existence > likely {
			l.likely++
		}
	}
	maps.DeleteFunc(all, func(_ int, l *life) bool { return l.id == 0 && l.end() <= frame.Index && l.likely == 0 })
}

// addYouth puts before the first record of a promoted track the frames in which ingest had it. Only the first of those has left its peak.
func (l *life) addYouth(c *model.Bernoulli, s Settings) {
	now, youth := l.records[0], make([]record, c.Age)
	column, row := s.Sensor.Grid.Locate(c.Origin.Sensor)
	for i := range youth {
		r, share := &youth[i], float64(i)/float64(c.Age)
		r.existence, r.walks, r.rate, r.snr, r.seen = c.ExistenceGiven(-c.Evidence), now.walks, now.rate, now.snr, true
		for axis, first := range [...]float64{column, row} {
			r.Belief[axis] = now.Belief[axis]
			r.Belief[axis].X = first + share*(now.Belief[axis].X-first)
		}
	}
	// The place of a peak is as uncertain as √2 widths over its SNR, which is about three.
	variance := 2 * s.Sensor.PSF.Width[0] * s.Sensor.PSF.Width[1] / 9
	youth[0].Belief[0].XX, youth[0].Belief[1].XX = variance, variance
	youth[0].Likelihood = measured(youth[0].At(), model.Pair{variance, variance})
	l.first, l.records = l.first-c.Age, append(youth, now)
}

// forget drops what came before a frame.
func (all lives) forget(frame int) {
	maps.DeleteFunc(all, func(_ int, l *life) bool { return l.end() <= frame })
	for _, l := range all {
		if l.first < frame {
			l.first, l.records = frame, slices.Delete(l.records, 0, frame-l.first)
		}
	}
}

// measure takes the prior out of a component again, which leaves what its frame has said (an equivalent measurement;
// Blackman and Popoli, 1999). One that has a spot is on it, since its prior was as wide as it had to be.
func (l *life) measure(c *model.Bernoulli, frame *model.FrameInfo, dt float64, s Settings) record {
	r := record{existence: c.Existence, evidence: c.Evidence, confirmed: c.Confirmed, walks: s.Motion.Kind == model.RandomWalk}
	r.rate, r.shape, r.look = c.Rate, c.Shape, c.Look
	r.seen = c.Evidence > 0 || c.Amplitude.Mean == 0 // the published updates say nothing of single frames
	r.snr = max(0, c.Rate/s.Sensor.PSF.Area()*math.Sqrt(s.Sensor.Energy()))
	if c.Amplitude.Mean == 0 {
		r.snr = math.Sqrt(r.snr) // their rates are powers
	}
	r.Belief = beliefOf(&c.State, s.Sensor)
	if c.Look.SNR > 0 || len(l.records) == 0 {
		if r.seen || len(l.records) == 0 {
			r.Likelihood = measured(r.At(), model.Pair{r.Belief[0].XX + tiny, r.Belief[1].XX + tiny})
		}
		if c.Look.SNR > 0 && r.seen {
			r.snr = max(c.Look.SNR, c.Look.ChangeSNR)
			r.takeSpot(c, frame, s.Sensor.Grid)
		}
		return r
	}

	motion := s.Motion
	for _, h := range c.Hypotheses {
		if h.Manoeuvring {
			motion.Noise += h.Weight * (s.ManoeuvreGain - 1) * s.Motion.Noise
		}
	}
	predicted := frame.Camera.Step.Carry(s.Sensor.Grid, motion.Predict(l.state, dt))
	for axis, before := range beliefOf(&predicted, s.Sensor) {
		after, side, period := r.Belief[axis], s.Sensor.Grid.Cell[axis], s.Sensor.Period
		// A mixture may move without narrowing, but no frame speaks for a place that is further off than a spot reaches.
		slope, reach := (after.X-before.X)/(before.XX+tiny), 3*s.Sensor.PSF.Width[axis]
		bend := max(1/(after.XX+tiny)-1/(before.XX+tiny), min(math.Abs(slope)/reach, 1/(after.XX+tiny)))
		r.Likelihood[axis] = smooth.Quadratic{At: after.X, Slope: max(-bend*reach, min(slope, bend*reach)), Bend: bend}
		r.noise[axis] = motion.Noise * period / (side * side)
		if !r.walks {
			r.noise[axis] *= period * period
		}
	}
	return r
}

// takeSpot measures a component by its own spot, if the frame still has its spots. The rate tells which that was.
func (r *record) takeSpot(c *model.Bernoulli, frame *model.FrameInfo, grid model.Grid) {
	const limber = 0.1 // the share of its size by which the middle of a real body strays
	for i := range frame.Spots {
		spot := &frame.Spots[i]
		if spot.Flux/frame.Noise != c.Rate {
			continue
		}
		xx, _, yy := spot.Shape.Blurred(1).Moments()
		share := 2/(spot.SNR*spot.SNR) + limber*limber
		column, row := grid.Locate(spot.Position)
		r.Likelihood = measured(model.Pair{column, row}, model.Pair{share * xx, share * yy})
		return
	}
}

// tiny is a variance that no measurement reaches, in square cells.
const tiny = 1e-8

// tracksOf returns the lives that were on something, from their births to their deaths as hindsight has those.
func (w *window) tracksOf(all lives) (tracks []*track) {
	for _, serial := range slices.Sorted(maps.Keys(all)) {
		l := all[serial]
		if l.id == 0 && (!w.scene || l.likely == 0) {
			continue
		}
		for _, t := range w.piecesOf(l) {
			w.settle(t)
			tracks = append(tracks, t)
		}
	}
	return tracks
}

// piecesOf cuts a life where it was lost, since it may have been found again as another component, which has the frames between.
func (w *window) piecesOf(l *life) (pieces []*track) {
	first, presences, id := l.first-w.frames[0].Index, w.presences(l), l.id
	var t *track
	finish := func() {
		if t != nil && t.trim(func(p *point) bool { return p.seen || p.look.SNR == 0 && t.mover }) {
			t.points[0].seen, t.points[len(t.points)-1].seen = true, true
			pieces = append(pieces, t)
		}
		t = nil
	}
	for i, r := range l.records {
		if presences[i] <= likely || r.look.SNR > 0 && r.existence < likely && !r.seen && i > 0 && l.records[i-1].existence < likely {
			finish()
			continue
		}
		if i > 0 && w.Search != nil && w.times[first+i]-w.times[first+i-1] > LongPause {
			finish()
			id = 0
		}
		if t == nil {
			t = &track{first: first + i, id: id, mover: l.id != 0, odds: math.Log(w.Birth)}
		}
		p := r.point
		p.presence, p.Likelihood = presences[i], carry(r.Likelihood, w.poses[first+i])
		p.Belief[0].X, p.Belief[1].X = w.poses[first+i].Apply(r.Belief[0].X, r.Belief[1].X)
		if len(t.points) == 0 {
			p.Likelihood = measured(p.At(), model.Pair{p.Belief[0].XX + tiny, p.Belief[1].XX + tiny})
		}
		if r.noise != (model.Pair{}) {
			p.motion = &smooth.Motion{Noise: r.noise, Walks: r.walks}
		}
		t.points, t.odds = append(t.points, p), t.odds+r.evidence
	}
	finish()
	return pieces
}

// presences returns the probability, in each frame of a life, that its target had come and had not yet gone.
func (w *window) presences(l *life) []float64 {
	presences := make([]float64, len(l.records))
	notGone, come := l.records[len(l.records)-1].existence, 1.0
	for k := range slices.Backward(l.records) {
		if r := l.records[k].existence; k < len(l.records)-1 {
			// If it is not there in the next frame it may have ended just now, and if it is, it may have been born just then.
			notGone += (1 - notGone) * r * (1 - w.Survival) / max(1-r*w.Survival, math.SmallestNonzeroFloat64)
			come *= r * w.Survival / max(r*w.Survival+w.Birth*(1-r), math.SmallestNonzeroFloat64)
		}
		if l.records[k].confirmed || l.records[k].existence > likely {
			come = 1
		}
		presences[k] = notGone * come
	}
	return presences
}
