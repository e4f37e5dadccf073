package link

import (
	"cmp"
	"math"
	"slices"

	"faintrack/internal/infer/smooth"
	"faintrack/internal/numeric/cluster"
	"faintrack/model"
)

// This file closes gaps: it joins the end of one track to the start of a later one (Jaqaman and others, 2008).

const (
	// longestGap is in frames.
	longestGap = 64
	// neighbourhood is the distance, in cells, over which clutter comes in patches.
	neighbourhood = 60
)

// gap is a possible join.
type gap struct {
	before, after int
	// ratio is the likelihood of the later track's start if it carries on the earlier, over that if it is a birth.
	ratio float64
}

// join returns the tracks with those joined that are likelier one than two.
func (w *window) join(tracks []*track) []*track {
	gaps := w.gaps(tracks)
	odds := resumption(gaps, len(tracks))
	slices.SortStableFunc(gaps, func(a, b gap) int { return cmp.Compare(b.ratio, a.ratio) })
	next, reached := make([]int, len(tracks)), make([]bool, len(tracks))
	for _, g := range gaps {
		if g.ratio*odds > 1 && next[g.before] == 0 && !reached[g.after] {
			next[g.before], reached[g.after] = g.after+1, true
		}
	}
	var joined []*track
	byID := map[int]*track{}
	for i, t := range tracks {
		if reached[i] {
			continue
		}
		pieces := []*track{t}
		for k := next[i]; k > 0; k = next[k-1] {
			pieces = append(pieces, tracks[k-1])
		}
		// What the tracker has found again is one track too.
		whole := t
		if k := slices.IndexFunc(pieces, func(p *track) bool { return byID[p.id] != nil }); k >= 0 && w.apartInTime(byID[pieces[k].id], pieces) {
			whole = byID[pieces[k].id]
		} else {
			joined = append(joined, t)
		}
		for _, p := range pieces {
			if p.id != 0 {
				byID[p.id] = whole
			}
		}
		w.absorb(whole, slices.DeleteFunc(pieces, func(p *track) bool { return p == whole })...)
	}
	return joined
}

// apartInTime reports whether some pieces are hardly ever seen together with a track.
func (w *window) apartInTime(t *track, pieces []*track) bool {
	together := 0
	for _, p := range pieces {
		for k := max(t.first, p.first); k < min(t.end(), p.end()); k++ {
			if t.in(k).seen && p.in(k).seen {
				together++
			}
		}
	}
	return together < fewest
}

// resumption returns the odds that a track which has ended goes on after a gap, by expectation-maximisation.
func resumption(gaps []gap, tracks int) float64 {
	const rounds = 10
	ratios := make([]float64, tracks)
	for _, g := range gaps {
		ratios[g.before] += g.ratio
	}
	odds := 1.0
	for range rounds {
		resumed := 1.0
		for _, ratio := range ratios {
			resumed += 1 - 1/(1+odds*ratio)
		}
		odds = min(1, resumed/(float64(tracks)+2-resumed))
	}
	return odds
}

func (w *window) gaps(tracks []*track) (gaps []gap) {
	starts := cluster.NewPoints(model.Pair{2 * neighbourhood, 2 * neighbourhood}, len(tracks))
	for i, t := range tracks {
		starts.Add(i, t.points[0].At())
	}
	// unusable counts the frames before each in which nothing could have been seen.
	unusable := make([]int, len(w.frames)+1)
	for k := range w.frames {
		unusable[k+1] = unusable[k]
		if !w.usable(k) {
			unusable[k+1]++
		}
	}
	births := make([]float64, len(tracks))
	for i, a := range tracks {
		last := a.end() - 1
		if last+1 == len(w.frames) {
			continue
		}
		end := a.in(last).Belief
		for j := range starts.Near(model.Pair{end[0].X + end[0].V*(w.times[last+1]-w.times[last]), end[1].X + end[1].V*(w.times[last+1]-w.times[last])}) {
			b := tracks[j]
			frames := b.first - last - (unusable[b.first] - unusable[last+1])
			if b.first <= last || frames > longestGap || a.dark != b.dark || !a.mover && !b.mover && frames > fewest {
				continue
			}
			// Gaps are as likely to last for one to two frames as for two to four, and so on.
			frames = max(frames, 1)
			density := w.continuation(a, b) * w.likeness(a, b) / (float64(frames) * math.Log(2*longestGap))
			if density*float64(w.Sensor.Grid.Cells()*len(w.frames)) < 1 {
				continue
			}
			if births[j] == 0 {
				births[j] = w.birthDensity(b, tracks, starts)
			}
			gaps = append(gaps, gap{i, j, density / births[j]})
		}
	}
	return gaps
}

// birthDensity is that of the starts of tracks like one, in a cell and frame near it. The window has at least the one.
// Targets come in over the border, so the strip along that is counted apart.
func (w *window) birthDensity(t *track, tracks []*track, starts *cluster.Points) float64 {
	at, velocity := t.points[0].At(), t.points[0].Velocity()
	strip := 2*t.size + math.Hypot(velocity[0], velocity[1])
	onBorder := func(t *track) bool { return w.margin(w.onSensor(t.first, t.points[0].At())) < strip }
	var like float64
	for i := range starts.Near(at) {
		if other := tracks[i]; other != t && other.dark == t.dark && other.first > 0 && onBorder(other) == onBorder(t) && distance(other.points[0].At(), at) < neighbourhood {
			like += alike(other.brightness-t.brightness, math.Log(other.size/t.size))
		}
	}
	cells := float64(w.Sensor.Grid.Cells())
	area := min(cells, math.Pi*neighbourhood*neighbourhood)
	if margin := w.margin(w.onSensor(t.first, at)); margin < strip {
		area = min(area, 2*neighbourhood*strip)
	} else if margin < neighbourhood {
		area *= (1 + margin/neighbourhood) / 2
	}
	return (1/cells + like/area) / float64(len(w.frames))
}

// continuation is the density of the place where one track starts if it carries on another, times how much likelier that makes its velocity.
func (w *window) continuation(a, b *track) (density float64) {
	dt := w.times[b.first] - w.times[a.end()-1]
	from, to := a.points[len(a.points)-1].Belief, b.points[0].Belief
	// The longer track knows the motion better.
	motion := a.motion
	if len(b.points) > len(a.points) {
		motion = b.motion
	}
	size := max(w.sizeOf(&a.points[len(a.points)-1]), w.sizeOf(&b.points[0]))
	speed := (math.Hypot(from[0].V, from[1].V) + math.Hypot(to[0].V, to[1].V)) / 2
	// It goes on as it did; or it manoeuvres, and its spot changes; or the camera jerks.
	swerve := (speed*speed + size*size/dt/dt) / dt
	for _, r := range [...]struct{ weight, place, pace float64 }{{0.7, 0, 0}, {0.25, size * size / 4, swerve / 4}, {0.05, 16 * size * size, swerve}} {
		likelihood := r.weight
		for axis, p := range motion.Carry(from, dt) {
			q, own := r.pace*dt, to[axis]
			likelihood *= agreement(smooth.Axis{X: own.X - p.X, V: own.V - p.V, XX: p.XX + own.XX + r.place + q*dt*dt/3, XV: p.XV + own.XV + q*dt/2, VV: p.VV + own.VV + q}, motion.Walks, own.V, speed)
		}
		density += likelihood
	}
	return density
}

// agreement is the density of a gap between two beliefs along an axis, over that of the later velocity on its own.
func agreement(gap smooth.Axis, walks bool, velocity, speed float64) float64 {
	normal := func(off, variance float64) float64 {
		return math.Exp(-off*off/(2*variance)) / math.Sqrt(2*math.Pi*variance)
	}
	density := normal(gap.X, gap.XX)
	if variance := gap.VV - gap.XV*gap.XV/gap.XX; !walks && variance > 0 {
		density *= normal(gap.V-gap.X*gap.XV/gap.XX, variance) / normal(velocity, speed*speed+variance)
	}
	return density
}

// likeness compares the looks of two tracks where they meet.
func (w *window) likeness(a, b *track) float64 {
	const near = 8 // frames
	tail, head := track{points: a.points[max(0, len(a.points)-near):]}, track{points: b.points[:min(len(b.points), near)]}
	ratio := func(of func(*point) float64) float64 {
		return math.Log(max(tail.usual(of), 1) / max(head.usual(of), 1))
	}
	return alike(ratio(func(p *point) float64 { return p.rate }), ratio(w.sizeOf))
}

// alike is the likelihood of the logs of two ratios, of fluxes and of sizes, over that of equal ones. An area goes with a flux.
func alike(flux, size float64) float64 {
	spread := (1 + flux*flux) * (1 + 4*size*size)
	return 1 / (spread * spread)
}
