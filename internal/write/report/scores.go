package report

import (
	"math"
	"slices"

	"faintrack/model"
)

// scores is the GOSPA over time, as root mean squares over spans of step frames.
type scores struct {
	step  int
	spans []span
}

type span struct {
	first, frames int
	squares       [4]float64 // total, localisation, false and missed
}

func (s *span) merge(other span) {
	s.frames += other.frames
	for i, square := range other.squares {
		s.squares[i] += square
	}
}

func (s span) rms() (parts [4]float32) {
	for i, square := range s.squares {
		parts[i] = narrow(math.Sqrt(square / float64(s.frames)))
	}
	return parts
}

func (s *scores) add(frame int, score model.Score) {
	if len(s.spans) == 0 || s.spans[len(s.spans)-1].frames >= s.step {
		s.spans = append(s.spans, span{first: frame})
	}
	s.spans[len(s.spans)-1].merge(span{frames: 1, squares: [4]float64{
		score.Total * score.Total, score.Localisation * score.Localisation, score.False * score.False, score.Missed * score.Missed,
	}})
}

// thin joins the spans in pairs, if there are too many.
func (s *scores) thin() {
	if len(s.spans) <= maxScores {
		return
	}
	var joined []span
	for pair := range slices.Chunk(s.spans, 2) {
		joined = append(joined, join(pair))
	}
	s.step, s.spans = 2*s.step, joined
}

func (s *scores) forget(first int) {
	s.spans = slices.DeleteFunc(s.spans, func(old span) bool { return old.first < first })
}

// join needs at least one span.
func join(spans []span) span {
	all := spans[0]
	for _, next := range spans[1:] {
		all.merge(next)
	}
	return all
}
