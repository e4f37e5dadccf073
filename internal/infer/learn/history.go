package learn

import (
	"math"

	"faintrack/internal/numeric/memory"
	"faintrack/model"
)

const (
	// lag is the number of frames after which a spot is looked for where it was.
	lag = 4
	// mostSpots are kept of each frame, and mostAsked of those are followed.
	mostSpots, mostAsked = 1000, 64
)

// history holds the clear spots of the latest frames, oldest first, each where the camera's steps have carried it.
type history []glimpse

type glimpse struct {
	time float64
	// seen are the frame's own spots, and movers its peaks.
	seen, movers []mark
}

type mark struct {
	at        model.Pair
	size, snr float64
	// flux has the spot's sign.
	flux float64
}

// variance is that of a mark's place along an axis.
func (m *mark) variance() float64 { return m.size * m.size * (2/(m.snr*m.snr) + 0.001) }

// flow is how far a step takes a mark.
func (m *mark) flow(step model.Similarity) float64 {
	x, y := step.Apply(m.at[0], m.at[1])
	return math.Hypot(x-m.at[0], y-m.at[1])
}

func marksOf(spots []model.Spot) (marks []mark) {
	for _, s := range spots[:min(len(spots), mostSpots)] {
		marks = append(marks, mark{s.Position, s.Shape.Blurred(1).Size(), s.SNR, s.Shape.Sign() * s.Flux})
	}
	return marks
}

func (h *history) add(s Sight) {
	for _, g := range *h {
		for _, marks := range [...][]mark{g.seen, g.movers} {
			for i := range marks {
				marks[i].at[0], marks[i].at[1] = s.Camera.Step.Apply(marks[i].at[0], marks[i].at[1])
			}
		}
	}
	*h = latest(append(*h, glimpse{s.Time, marksOf(s.Seen), marksOf(s.Peaks)}), lag+1)
}

// nearest returns the nearest of some marks that is like m, and how far it is, or nil.
func (m *mark) nearest(marks []mark) (best *mark, distance float64) {
	const factor = 3
	distance = math.Inf(1)
	for i := range marks {
		other := &marks[i]
		dx, dy, ratio := other.at[0]-m.at[0], other.at[1]-m.at[1], other.flux/m.flux
		if dx*dx+dy*dy < distance && ratio > 1.0/factor && ratio < factor {
			best, distance = other, dx*dx+dy*dy
		}
	}
	return best, math.Sqrt(distance)
}

func (h *history) keep(k *memory.Keeper) {
	keepMark := func(m *mark) { k.Numbers(&m.at[0], &m.at[1], &m.size, &m.snr, &m.flux) }
	memory.List(k, (*[]glimpse)(h), func(g *glimpse) {
		k.Numbers(&g.time)
		memory.List(k, &g.seen, keepMark)
		memory.List(k, &g.movers, keepMark)
	})
}
