package manage

import (
	"math"
	"testing"

	"faintrack/model"
)

var (
	rules = ThresholdSettings{Confirm: 0, Terminate: -10, Hits: 2, Window: 3, Misses: 3, Separation: 2, Forgetting: 3}
	// All of so narrow a PSF falls in one cell, so the SNR is the rate over the clutter.
	sensor = model.Sensor{Grid: model.Grid{Cell: model.Pair{10, 10}}, PSF: model.PSF{Width: model.Pair{0.05, 0.05}}}
)

func TestThresholdsConfirmOnMOfN(t *testing.T) {
	// For each frame: a hit, a miss or a frame below -10 dB; then tentative, confirmed or deleted.
	for frames, want := range map[string]string{"HH": "tc", "HmH": "ttc", "HmmHH": "ttttc", "HHmmm": "tcccd", "HH_": "tcd", "mmm": "ttd"} {
		manager, got := ByThreshold(rules, sensor), ""
		var c model.Bernoulli
		for age, frame := range frames {
			c.Age, c.Rate = age, map[rune]float64{'H': 2.1, 'm': 1.9, '_': 0.19}[frame]
			tracks := manager.Step(model.Posterior{Clutter: 2, Components: []model.Bernoulli{c}})
			if len(tracks.Components) == 0 {
				got += "d"
				break
			}
			c = tracks.Components[0]
			got += map[bool]string{false: "t", true: "c"}[c.Confirmed]
		}
		if got != want {
			t.Errorf("%s: got %s, want %s", frames, got, want)
		}
	}
}

func TestABirthOnAnOlderComponentIsADuplicate(t *testing.T) {
	posterior := fitted(0.5, 10, 10, 10)
	posterior.Clutter = 1
	posterior.Components[1].State.Mean[model.X], posterior.Components[2].State.Mean[model.X] = 0.9, 1.1
	if got := ByThreshold(rules, sensor).Step(posterior).Components; len(got) != 2 || got[1].State.Mean[model.X] != 1.1 {
		t.Errorf("got %+v, want the first and the last", got)
	}
}

func TestRatesAreCarriedWithForgetting(t *testing.T) {
	posterior := fitted(0.5, 10)
	posterior.Clutter, posterior.Components[0].RateBelief = 1, model.Gamma{Shape: 30, InverseScale: 3}
	want := model.Gamma{Shape: 30 * math.Exp(-1.0/3), InverseScale: 3 * math.Exp(-1.0/3)}
	for _, manager := range []Manager{ByThreshold(rules, sensor), Known(rules)} {
		if got := manager.Step(posterior).Components[0].RateBelief; got != want {
			t.Errorf("%T: got %v, want %v", manager, got, want)
		}
	}
}
