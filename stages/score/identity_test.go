package score

import (
	"testing"

	"faintrack/model"
)

func TestIdentityCountsWhatHappensToEachTarget(t *testing.T) {
	// Two targets stand at x = 0 and x = 4. Each frame lists the x of each track by id.
	for name, c := range map[string]struct {
		frames []map[int]float64
		want   Identity
	}{
		"late":        {[]map[int]float64{{}, {1: 0}, {1: 0}, {1: 0, 2: 4}}, Identity{Found: 2, FramesToConfirm: 2}},
		"gap":         {[]map[int]float64{{1: 0}, {}, {1: 0}}, Identity{Found: 1, Fragments: 1}},
		"new id":      {[]map[int]float64{{1: 0}, {2: 0}, {}, {3: 0}}, Identity{Found: 1, Switches: 2, Fragments: 1}},
		"swap":        {[]map[int]float64{{1: 0, 2: 4}, {1: 4, 2: 0}}, Identity{Found: 2, Switches: 2}},
		"close brush": {[]map[int]float64{{1: 0, 2: 4}, {1: 2.5, 2: 1.5}, {1: 0, 2: 4}}, Identity{Found: 2}},
	} {
		ledger := NewLedger(Settings{Cutoff: 3, Order: 2, Unit: 1})
		var got Identity
		for _, frame := range c.frames {
			var tracks model.Tracks
			for id, x := range frame {
				tracks.Components = append(tracks.Components, model.Bernoulli{ID: id, Confirmed: true, State: model.Gaussian{Mean: [4]float64{x}}})
			}
			got = ledger.Add(tracks, []model.Target{{ID: 7}, {ID: 8, Position: model.Pair{4, 0}}})
		}
		if c.want.Targets = 2; got != c.want {
			t.Errorf("%s: got %+v, want %+v", name, got, c.want)
		}
	}
}
