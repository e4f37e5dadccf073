package link

import (
	"math"
	"slices"

	"faintrack/internal/infer/explain"
	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

// doubtful are the odds against a mover from which a track that no tracker has confirmed is left out.
// They are lower if more than a few tracks have had a chance to pass for movers.
const doubtful, few = 0.05, 4

// judge weighs the explanations of each whole track, and returns the targets, and the clutter.
func (w *window) judge(tracks, clutter []*track) (targets, rest []*track) {
	all := slices.Concat(tracks, clutter)
	wholes, inFrame := make([]explain.Whole, len(all)), make([][]int, len(w.frames))
	for i, t := range all {
		wholes[i] = w.whole(t)
		if w.scene && t.sightings() >= fewest-1 {
			for k := t.first; k < t.end(); k++ {
				inFrame[k] = append(inFrame[k], i)
			}
		}
	}
	sure := doubtful / max(1, strays(wholes)/few)
	for i, t := range tracks {
		if !t.fitted {
			t.ExpectedFalse = math.Exp(-max(t.odds, 0))
		}
		if w.scene && t.sightings() >= fewest {
			odds := w.oddsAgainst(i, all, wholes, inFrame)
			w.decide(t, odds, sure)
		}
		if t.mover || t.still {
			targets = append(targets, t)
		} else {
			rest = append(rest, t)
		}
	}
	return targets, rest
}

// strays counts the tracks that have left their places.
func strays(wholes []explain.Whole) (count float64) {
	for i := range wholes {
		if wholes[i].Origin.OverGround.Travel > 1 {
			count++
		}
	}
	return count
}

// oddsAgainst returns those against one of some tracks being a mover, on average over a few frames of its life.
func (w *window) oddsAgainst(i int, all []*track, wholes []explain.Whole, inFrame [][]int) (odds float64) {
	const frames = 7
	t := all[i]
	if alone := wholes[i].Odds(nil, w.usualFrame(t, (t.first+t.end())/2), w.Sensor); alone > 1 && !t.mover { // it takes long to count the clutter
		return alone
	}
	for n := range frames {
		k := t.first + (2*n+1)*len(t.points)/(2*frames)
		var others []*explain.Whole
		for _, j := range inFrame[k] {
			wholes[j].State = w.component(all[j], k).State
			if j != i {
				others = append(others, &wholes[j])
			}
		}
		odds += wholes[i].Odds(others, w.usualFrame(t, k), w.Sensor) / frames
	}
	if middle := w.usualFrame(t, (t.first+t.end())/2); middle.Repeat > 0 && odds < 1 {
		var others []*explain.Whole
		for j := range wholes {
			if j != i && !all[j].fitted && wholes[j].Origin.OverGround.Travel > 1 {
				others = append(others, &wholes[j])
			}
		}
		odds += wholes[i].Drift(others, middle, w.Sensor)
	}
	return odds
}

// usualFrame returns a frame with the repetition that is usual in a track's life.
func (w *window) usualFrame(t *track, k int) model.FrameInfo {
	frame := w.frames[k]
	frame.Repeat = explain.Repeat(w.frames[t.first:t.end()])
	return frame
}

// decide takes the odds against a track's being a mover.
func (w *window) decide(t *track, odds, sure float64) {
	switch {
	case t.fitted && explain.Repeat(w.frames) == 0: // the search has allowed for such noise, and for its many paths
		t.mover = odds < doubtful
	case t.fitted:
		t.mover = odds < sure
	case w.Search != nil:
		t.mover = t.mover && odds < 1 || odds+t.ExpectedFalse < sure
	}
	t.still = w.Still && !t.mover && t.clear() && 2*t.sightings() > min(len(w.frames), longestGap)
	if !t.still {
		t.ExpectedFalse += odds
	}
}

// whole sums up a track for the explanations.
func (w *window) whole(t *track) explain.Whole {
	if !w.scene {
		return explain.Whole{}
	}
	c := w.component(t, (t.first+t.end())/2)
	c.Existence, c.Held, c.Evidence, c.Rate = 1, !t.mover, t.odds/float64(len(t.points)), math.Exp(t.brightness)
	if t.mover && t.snr > 2*clearSNR { // a faint one may be clutter that has passed for a mover
		c.ID = 1
	}
	look := func(of func(model.Look) float64) float64 {
		return t.usual(func(p *point) float64 { return of(p.look) })
	}
	c.Look = model.Look{
		Flux: look(func(l model.Look) float64 { return l.Flux }), SNR: look(func(l model.Look) float64 { return l.SNR }),
		Change: look(func(l model.Look) float64 { return l.Change }), ChangeSNR: look(func(l model.Look) float64 { return l.ChangeSNR }),
	}
	c.Shape = model.Shape{Width: t.usual(func(p *point) float64 { return p.shape.Width }), Length: t.usual(func(p *point) float64 { return p.shape.Length }), Dark: t.dark}
	c.Amplitude.Mean = c.Rate / w.Sensor.PSF.Area()

	var ground, sensor, panned, measurements []model.Pair
	var times []float64
	for k := t.first; k < t.end(); k++ {
		if p := t.in(k); p.seen && w.margin(w.onSensor(k, p.At())) > 1 { // the middle of a spot that the border cuts says little
			ground, sensor, panned = append(ground, p.At()), append(sensor, w.onSensor(k, p.At())), append(panned, w.onSensor(k, t.points[0].At()))
			measurements, times = append(measurements, p.measurement()), append(times, w.times[k])
		}
	}
	grid := w.Sensor.Grid
	c.Origin = model.Origin{Ground: model.Pair{extent(panned) * grid.Cell[0]}, Sightings: float64(len(ground)), OverGround: displacement(ground, t.size), OverSensor: displacement(sensor, t.size)}
	whole := explain.Whole{Bernoulli: c, Wander: wander(measurements, times), Frames: len(w.frames)}
	if t.fitted {
		whole.Summed = t.SNR
	}
	return whole
}

// ends returns two of some places that are about the furthest apart.
func ends(places []model.Pair) (a, b int) {
	furthest := func(from int) (best int) {
		for i := range places {
			if distance(places[i], places[from]) > distance(places[best], places[from]) {
				best = i
			}
		}
		return best
	}
	a = furthest(0)
	return a, furthest(a)
}

func extent(places []model.Pair) float64 {
	if len(places) == 0 {
		return 0
	}
	a, b := ends(places)
	return distance(places[a], places[b])
}

// displacement counts a leap for one size, in case it was to another spot.
func displacement(places []model.Pair, size float64) (d model.Displacement) {
	if len(places) == 0 {
		return d
	}
	a, b := ends(places)
	from := min(a, b)
	for _, at := range places[from:] {
		if away := distance(at, places[from]); away > d.Furthest {
			d.Travel, d.Furthest = d.Travel+min(1, (away-d.Furthest)/size), away
		}
	}
	return d
}

// wander is the root of the sum of the squares of some steps, less their common velocity, allowing for their being few.
func wander(places []model.Pair, times []float64) float64 {
	n := len(places) - 1
	if n < fewest {
		return math.Inf(1)
	}
	var squares float64
	pauses := make([]float64, n)
	for i := range n {
		pauses[i] = times[i+1] - times[i]
		share := pauses[i] / (times[n] - times[0])
		for axis := range 2 {
			squares += square(places[i+1][axis] - places[i][axis] - share*(places[n][axis]-places[0][axis]))
		}
	}
	// Across a pause, which would set that velocity alone, they would have added up all the while.
	return math.Sqrt(squares*float64(n)/float64(n-2)) * max(1, (times[n]-times[0])/float64(n)/kernel.Median(pauses))
}

func square(v float64) float64 { return v * v }
