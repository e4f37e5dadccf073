package link

import (
	"cmp"
	"math"
	"slices"

	"faintrack/internal/numeric/cluster"
	"faintrack/model"
)

// Target sums up a track.
type Target struct {
	ID int
	// First and Last are its frames, and Middle is the mean of its state in the one half way between.
	First, Last int
	Middle      [4]float64
	Merit
}

// ledger gives ids to the tracks of one window after another.
type ledger struct {
	// keepsIDs says that they are the tracker's.
	keepsIDs bool
	// open are the tracks of the last frame that was given out.
	open    []*entry
	targets []Target
	lastID  int
}

type entry struct {
	Target
	// at is where the last frame showed it, in cells.
	at model.Pair
	// states has its mean in every so many frames.
	states [][4]float64
	stride int
}

// enter gives out some frames of a window.
func (l *ledger) enter(w *window, tracks []*track, from, to int) []model.Tracks {
	out := make([]model.Tracks, to-from)
	tracks = slices.DeleteFunc(tracks, func(t *track) bool { return t.first >= to || t.end() <= from })
	slices.SortStableFunc(tracks, func(a, b *track) int { return cmp.Or(a.first-b.first, cmp.Compare(b.SNR, a.SNR)) })
	entries := l.carriedOn(w, tracks, from-1)
	taken := map[int]bool{}
	for _, e := range entries {
		taken[e.ID] = true
	}
	l.open = l.open[:0]
	for _, t := range tracks {
		e := entries[t]
		if e == nil && l.keepsIDs && (t.id == 0 || taken[t.id]) {
			continue
		}
		if e == nil {
			e = l.begin(t, w.frames[max(from, t.first)].Index)
		}
		taken[e.ID] = true
		e.weigh(t, min(to, t.end())-max(from, t.first))
		for k := max(from, t.first); k < min(to, t.end()); k++ {
			c := w.component(t, k)
			c.ID, c.Age, e.at = e.ID, w.frames[k].Index-e.First, w.onSensor(k, t.in(k).At())
			e.add(&c)
			if t.in(k).seen || w.margin(e.at) > 0 {
				out[k-from].Components = append(out[k-from].Components, c)
			}
		}
		if t.end() >= to {
			l.open = append(l.open, e)
		}
		if !l.keepsIDs {
			l.targets[e.ID-1] = e.Target
			l.targets[e.ID-1].Middle = e.states[(e.Last-e.First)/2/e.stride]
		}
	}
	for i := range out {
		out[i].Frame, out[i].LastID = w.frames[from+i], l.lastID
		out[i].Components = out[i].Confirmed()
	}
	return out
}

// carriedOn finds the open entries among the tracks of the next window, in the frame that both have.
func (l *ledger) carriedOn(w *window, tracks []*track, k int) map[*track]*entry {
	type pair struct {
		*track
		*entry
		distance float64
	}
	reach := 1.0
	for _, t := range tracks {
		reach = max(reach, 2*t.size)
	}
	index := cluster.NewPoints(model.Pair{reach, reach}, len(l.open))
	for i, e := range l.open {
		index.Add(i, e.at)
	}
	var pairs []pair
	for _, t := range tracks {
		if !t.has(k) {
			continue
		}
		at := w.onSensor(k, t.in(k).At())
		for i := range index.Near(at) {
			pairs = append(pairs, pair{t, l.open[i], distance(at, l.open[i].at)})
		}
	}
	slices.SortStableFunc(pairs, func(a, b pair) int { return cmp.Compare(a.distance, b.distance) })
	entries, taken := map[*track]*entry{}, map[*entry]bool{}
	for _, p := range pairs {
		if entries[p.track] == nil && !taken[p.entry] && p.distance < 2*p.size {
			entries[p.track], taken[p.entry] = p.entry, true
		}
	}
	return entries
}

func (l *ledger) begin(t *track, frame int) *entry {
	e := &entry{Target: Target{ID: t.id, First: frame, Merit: Merit{ExpectedFalse: math.Inf(1)}}, stride: 1}
	if !l.keepsIDs {
		e.ID, l.targets = l.lastID+1, append(l.targets, Target{})
	}
	l.lastID = max(l.lastID, e.ID)
	return e
}

// weigh adds the merit of so many of a track's frames.
func (e *entry) weigh(t *track, frames int) {
	e.SNR = math.Hypot(e.SNR, t.SNR*math.Sqrt(float64(frames)/float64(len(t.points))))
	e.ExpectedFalse = min(e.ExpectedFalse, t.ExpectedFalse)
	if e.Stacks[0] == nil {
		e.Stacks = t.Stacks
	}
}

// add notes the next state. Of a long track only every second one is kept, and then every fourth, and so on.
func (e *entry) add(c *model.Bernoulli) {
	const most = 1024
	e.Last = e.First + c.Age
	if c.Age%e.stride != 0 {
		return
	}
	if len(e.states) == most {
		for i := range most / 2 {
			e.states[i] = e.states[2*i]
		}
		e.states, e.stride = e.states[:most/2], 2*e.stride
	}
	e.states = append(e.states, c.State.Mean)
}

func (l *ledger) summaries() []Target { return l.targets }
