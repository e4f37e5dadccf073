package measure

import (
	"maps"
	"math"
	"slices"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

// Stack is a target in some frames that were shifted along its track and averaged. Its place is that in the middle one.
type Stack struct {
	Row
	Frame  model.FrameInfo
	Frames int
}

// stacker gathers the frames of each track, in case too few of them show it.
type stacker struct{ piles map[int]*pile }

// pile is a track's frames, added up in runs of one length.
type pile struct {
	runs               []run
	length, seen, side int
	// latest has the shape and the sign, and noise is that of its block.
	latest *sighting
	noise  noise
}

// run is the sum of some stamps, each by the inverse of its variance, with the track at the middle cell.
type run struct {
	sums, weights []float32
	count         int
	// weight is the sum of those of its frames, and offset that of the track's places in the middle cell, each by its weight.
	weight float64
	offset model.Pair
	// frame is about its middle one, and at the track's place in it.
	frame model.FrameInfo
	at    model.Pair
}

// KeepStacks asks for [Measurer.Stacks], before the first frame.
func (m *Measurer) KeepStacks() { m.stacks = &stacker{map[int]*pile{}} }

func (k *stacker) add(e *exposure, s *sighting, o *optics, seen bool) {
	const mostRuns = 48
	p := k.piles[s.id]
	if p == nil {
		p = &pile{length: 1, side: s.stamp.side - 2}
		k.piles[s.id] = p
	}
	p.latest, p.noise = &sighting{id: s.id, look: s.look, sign: s.sign, slack: s.slack, prior: o.priorOf(s)}, o.noise
	if seen {
		p.seen++
	}
	if e.tracks.Frame.Camera.Unmatched || !kernel.IsFinite(s.background.noise) {
		return
	}
	if len(p.runs) == mostRuns && p.runs[mostRuns-1].count == p.length {
		for i := range mostRuns / 2 {
			p.runs[i] = merge(p.runs[2*i : 2*i+2])
		}
		p.runs, p.length = p.runs[:mostRuns/2], 2*p.length
	}
	if len(p.runs) == 0 || p.runs[len(p.runs)-1].count == p.length {
		p.runs = append(p.runs, run{sums: make([]float32, p.side*p.side), weights: make([]float32, p.side*p.side), frame: e.tracks.Frame, at: s.expected})
	}
	p.runs[len(p.runs)-1].add(s, p.side)
}

// add lays the cells on the nearest ones, which keeps their noise apart.
func (r *run) add(s *sighting, side int) {
	st, weight := s.stamp, float32(1/(s.background.noise*s.background.noise))
	for i := range r.sums {
		x := int(math.Round(s.expected[0])) + i%side - side/2 - st.left
		y := int(math.Round(s.expected[1])) + i/side - side/2 - st.top
		if x >= 0 && y >= 0 && x < st.side && y < st.side && !kernel.IsNaN(st.values[y*st.side+x]) {
			r.sums[i] += weight * (st.values[y*st.side+x] - float32(s.background.at(x-st.side/2, y-st.side/2)))
			r.weights[i] += weight
		}
	}
	r.count++
	r.weight += float64(weight)
	for axis, at := range s.expected {
		r.offset[axis] += float64(weight) * (at - math.Round(at))
	}
}

// merge returns the sum of some runs, with the frame of the middle one.
func merge(runs []run) run {
	all := run{sums: make([]float32, len(runs[0].sums)), weights: make([]float32, len(runs[0].sums)), frame: runs[len(runs)/2].frame, at: runs[len(runs)/2].at}
	for _, r := range runs {
		for i := range r.sums {
			all.sums[i], all.weights[i] = all.sums[i]+r.sums[i], all.weights[i]+r.weights[i]
		}
		all.count, all.weight, all.offset = all.count+r.count, all.weight+r.weight, model.Pair{all.offset[0] + r.offset[0], all.offset[1] + r.offset[1]}
	}
	return all
}

// measure fits the mean of some runs.
func (p *pile) measure(runs []run) (Stack, float64) {
	r, s := merge(runs), *p.latest
	s.stamp = &stamp{left: -p.side / 2, top: -p.side / 2, side: p.side, values: r.sums}
	for i, w := range r.weights {
		r.sums[i] /= w
	}
	s.expected = model.Pair{r.offset[0] / r.weight, r.offset[1] / r.weight}
	s.begin()
	s.prior = p.latest.prior
	copy(s.p[logWidth:], s.prior.mean[:])
	f := fitter{noise: noise{p.noise.gain / float64(r.count), p.noise.inflation}}
	f.solve(&s)
	f.solve(&s)
	if !s.valid() {
		return Stack{}, 0
	}
	stack := Stack{s.row(), r.frame, r.count}
	stack.At = model.Pair{r.at[0] + stack.At[0] - s.expected[0], r.at[1] + stack.At[1] - s.expected[1]}
	return stack, s.snr
}

// Stacks returns three or more for each track that fewer than half of its frames show, once all have been measured.
func (m *Measurer) Stacks() (stacks []Stack) {
	const fewest, wanted = 3, 7 // stacks, and the SNR of each
	for _, id := range slices.Sorted(maps.Keys(m.stacks.piles)) {
		p := m.stacks.piles[id]
		if len(p.runs) < fewest || 2*p.seen >= len(p.runs)*p.length {
			continue
		}
		_, snr := p.measure(p.runs)
		count := max(fewest, min(int(snr*snr/(wanted*wanted)), len(p.runs)/2))
		for i := range count {
			if stack, snr := p.measure(p.runs[i*len(p.runs)/count : (i+1)*len(p.runs)/count]); snr > faintest-1 {
				stacks = append(stacks, stack)
			}
		}
	}
	return stacks
}
