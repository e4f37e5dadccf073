// Package score measures tracks against the truth with the generalised optimal
// sub-pattern assignment metric (GOSPA, with α = 2) of Rahmathullah,
// García-Fernández and Svensson.
package score

import (
	"math"

	"faintrack/internal/cluster"
	"faintrack/model"
)

// Settings are the parameters of the metric.
type Settings struct {
	// Cutoff is the distance from which a track no longer counts for a target.
	Cutoff float64 `yaml:"cutoff" above:"0"`
	Order  float64 `yaml:"order" min:"1" max:"16"`
	// Unit is the distance that is reported as 1.
	Unit float64 `yaml:"unit" above:"0"`
}

// Scorer is the score stage.
type Scorer struct{ settings Settings }

// New returns a Scorer.
func New(settings Settings) *Scorer { return &Scorer{settings} }

// Step scores the confirmed tracks of one frame.
func (s *Scorer) Step(tracks model.Tracks, truth []model.Target) model.Score {
	// The targets come first, then the tracks.
	points := make([]model.Pair, 0, len(truth)+len(tracks.Components))
	for _, target := range truth {
		points = append(points, target.Position)
	}
	for _, c := range tracks.Confirmed() {
		points = append(points, c.State.Position())
	}

	// Costs are in units of cutoff^order; an unpaired point costs a half.
	var paired, localisation float64
	for _, group := range s.neighbourhoods(points, len(truth)) {
		split := 0
		for split < len(group) && group[split] < len(truth) {
			split++
		}
		few, many := group[:split], group[split:]
		if len(few) > len(many) {
			few, many = many, few
		}
		cost := func(i, j int) float64 { return s.cost(points[few[i]], points[many[j]]) }
		for i, j := range assign(len(few), len(many), cost) {
			if c := cost(i, j); c < 1 {
				paired++
				localisation += c
			}
		}
	}
	missed := (float64(len(truth)) - paired) / 2
	spurious := (float64(len(points)-len(truth)) - paired) / 2

	distance := func(cost float64) float64 {
		return math.Pow(cost, 1/s.settings.Order) * s.settings.Cutoff / s.settings.Unit
	}
	return model.Score{
		Total:        distance(localisation + spurious + missed),
		Localisation: distance(localisation),
		False:        distance(spurious),
		Missed:       distance(missed),
	}
}

func (s *Scorer) cost(a, b model.Pair) float64 {
	d := math.Hypot(a[0]-b[0], a[1]-b[1]) / s.settings.Cutoff
	if d >= 1 {
		return 1
	}
	return math.Pow(d, s.settings.Order)
}

// neighbourhoods groups the points so that no target is within the cutoff of a
// track in another group. Each group can then be assigned alone.
func (s *Scorer) neighbourhoods(points []model.Pair, targets int) [][]int {
	index := cluster.NewPoints(model.Pair{s.settings.Cutoff, s.settings.Cutoff})
	for i, p := range points[:targets] {
		index.Add(i, p)
	}
	var sets cluster.Sets
	sets.Reset(len(points))
	for j := targets; j < len(points); j++ {
		for i := range index.Near(points[j]) {
			sets.Join(i, j)
		}
	}
	return sets.Groups()
}
