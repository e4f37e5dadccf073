// Package score measures tracks against the truth with the generalised optimal sub-pattern assignment metric
// (GOSPA, with α = 2) of Rahmathullah, García-Fernández and Svensson. It imports only model and numeric.
package score

import (
	"math"
	"slices"

	"faintrack/internal/numeric/cluster"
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
	reported := Reported(tracks)
	// Costs are in units of cutoff^order; an unpaired point costs a half.
	var paired, localisation float64
	s.pair(truth, reported, func(target, track model.Target) {
		paired++
		localisation += s.cost(target.Position, track.Position)
	})
	missed, spurious := (float64(len(truth))-paired)/2, (float64(len(reported))-paired)/2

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

// Reported returns the ids and positions of the confirmed tracks.
func Reported(tracks model.Tracks) []model.Target {
	var reported []model.Target
	for _, c := range tracks.Confirmed() {
		reported = append(reported, model.Target{ID: c.ID, Position: c.State.Position()})
	}
	return reported
}

// pair visits each pair within the cutoff in the cheapest assignment.
func (s *Scorer) pair(truth, tracks []model.Target, visit func(target, track model.Target)) {
	points := slices.Concat(truth, tracks)
	for _, group := range s.neighbourhoods(points, len(truth)) {
		split, _ := slices.BinarySearch(group, len(truth))
		few, many := group[:split], group[split:]
		if len(few) > len(many) {
			few, many = many, few
		}
		cost := func(i, j int) float64 { return s.cost(points[few[i]].Position, points[many[j]].Position) }
		for i, j := range assign(len(few), len(many), cost) {
			if cost(i, j) < 1 {
				visit(points[min(few[i], many[j])], points[max(few[i], many[j])])
			}
		}
	}
}

func (s *Scorer) cost(a, b model.Pair) float64 {
	d := math.Hypot(a[0]-b[0], a[1]-b[1]) / s.settings.Cutoff
	if d >= 1 {
		return 1
	}
	return math.Pow(d, s.settings.Order)
}

// neighbourhoods groups the points, of which the first are targets, so that no target is within the cutoff of a
// track in another group. Each group can then be assigned alone.
func (s *Scorer) neighbourhoods(points []model.Target, targets int) [][]int {
	index := cluster.NewPoints(model.Pair{s.settings.Cutoff, s.settings.Cutoff}, targets)
	for i, p := range points[:targets] {
		index.Add(i, p.Position)
	}
	var sets cluster.Sets
	sets.Reset(len(points))
	for j := targets; j < len(points); j++ {
		for i := range index.Near(points[j].Position) {
			sets.Join(i, j)
		}
	}
	return sets.Groups()
}
