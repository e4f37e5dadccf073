package score

import (
	"encoding/json"
	"math"
	"os"
	"testing"

	"pgregory.net/rapid"

	"faintrack/model"
)

func scoreOf(settings Settings, truth, tracks []model.Pair) model.Score {
	var targets []model.Target
	for i, p := range truth {
		targets = append(targets, model.Target{ID: i + 1, Position: p})
	}
	// An unconfirmed component must not count.
	reported := model.Tracks{Components: []model.Bernoulli{{}}}
	for i, p := range tracks {
		state := model.Gaussian{Mean: [4]float64{p[0], 0, p[1], 0}}
		reported.Components = append(reported.Components, model.Bernoulli{ID: i + 1, Confirmed: true, State: state})
	}
	return New(settings).Step(reported, targets)
}

// The cases hold the results of Abu Sajana Rahmathullah's GOSPA.m.
func TestScoreMatchesTheReferenceImplementation(t *testing.T) {
	file, err := os.Open("testdata/cases.jsonl")
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	cases := 0
	for decoder := json.NewDecoder(file); decoder.More(); cases++ {
		var c struct {
			Truth, Tracks                            []model.Pair
			C, P, GOSPA, Localisation, False, Missed float64
		}
		if err := decoder.Decode(&c); err != nil {
			t.Fatal(err)
		}
		s := scoreOf(Settings{Cutoff: c.C, Order: c.P, Unit: 1}, c.Truth, c.Tracks)
		got := [4]float64{s.Total, math.Pow(s.Localisation, c.P), math.Pow(s.False, c.P), math.Pow(s.Missed, c.P)}
		for i, want := range [4]float64{c.GOSPA, c.Localisation, c.False, c.Missed} {
			if math.Abs(got[i]-want) > 1e-8*(1+want) {
				t.Errorf("case %d, part %d: got %g, want %g", cases, i, got[i], want)
			}
		}
	}
	if cases != 60 {
		t.Errorf("read %d cases, want 60", cases)
	}
}

// cheapest tries every way to pair targets with tracks.
func cheapest(truth, tracks []model.Pair, cutoff float64) float64 {
	if len(truth) == 0 {
		return float64(len(tracks)) * cutoff * cutoff / 2
	}
	best := cutoff*cutoff/2 + cheapest(truth[1:], tracks, cutoff)
	for j, p := range tracks {
		others := append(tracks[:j:j], tracks[j+1:]...)
		d := math.Hypot(p[0]-truth[0][0], p[1]-truth[0][1])
		best = min(best, d*d+cheapest(truth[1:], others, cutoff))
	}
	return best
}

func TestScoreIsThatOfTheCheapestPairing(t *testing.T) {
	coordinate := rapid.Float64Range(-6, 6)
	points := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) model.Pair {
		return model.Pair{coordinate.Draw(t, "x"), coordinate.Draw(t, "y")}
	}), 0, 5)
	for seed := range 300 {
		truth, tracks := points.Example(2*seed), points.Example(2*seed+1)
		got := scoreOf(Settings{Cutoff: 3, Order: 2, Unit: 10}, truth, tracks).Total
		if want := math.Sqrt(cheapest(truth, tracks, 3)) / 10; math.Abs(got-want) > 1e-9 {
			t.Fatalf("truth %v, tracks %v: got %g, want %g", truth, tracks, got, want)
		}
	}
}

func TestAverageIsTheRootMeanSquare(t *testing.T) {
	var a Average
	a.Add(model.Score{Total: 1, False: 1})
	a.Add(model.Score{Total: 7, Missed: 7})
	if got, want := a.RMS(), (model.Score{Total: 5, False: math.Sqrt(0.5), Missed: math.Sqrt(24.5)}); got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}
