package score

import (
	"math"

	"faintrack/model"
)

// Average gathers scores into their root mean square.
type Average struct {
	squares model.Score
	count   int
}

// Add counts one more score.
func (a *Average) Add(s model.Score) {
	a.squares.Total += s.Total * s.Total
	a.squares.Localisation += s.Localisation * s.Localisation
	a.squares.False += s.False * s.False
	a.squares.Missed += s.Missed * s.Missed
	a.count++
}

// RMS returns the root mean square of each part, which is 0 if there were no scores.
func (a *Average) RMS() model.Score {
	root := func(sum float64) float64 { return math.Sqrt(sum / float64(max(a.count, 1))) }
	return model.Score{
		Total:        root(a.squares.Total),
		Localisation: root(a.squares.Localisation),
		False:        root(a.squares.False),
		Missed:       root(a.squares.Missed),
	}
}
