package manage

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"faintrack/model"
)

var (
	thresholds = ExistenceSettings{Confirm: 0.5, Terminate: 1e-6}
	rates      = model.RateModel{Shape: 20, InverseScale: 1, AbsentInverseScale: 0.3}
)

func fitted(existence float64, lambdas ...float64) model.Posterior {
	var posterior model.Posterior
	for _, lambda := range lambdas {
		posterior.Components = append(posterior.Components, model.Bernoulli{Existence: existence, Rate: lambda, Visible: 1})
	}
	return posterior
}

func TestExistenceFollowsBayesRule(t *testing.T) {
	for _, lambda := range []float64{5, 10, 15, 25} {
		present := 0.3 * distuv.Gamma{Alpha: 20, Beta: 1}.Prob(lambda)
		absent := 0.7 * distuv.Exponential{Rate: 0.3}.Prob(lambda)
		want := present / (present + absent)
		got := ByRate(thresholds, rates).Step(fitted(0.3, lambda)).Components[0]
		if math.Abs(got.Existence/want-1) > 1e-9 || got.Confirmed != (want > 0.5) {
			t.Errorf("λ = %g: got %+v, want existence %g", lambda, got, want)
		}
	}
}

func TestBrightTargetsStayAndEmptyOnesGo(t *testing.T) {
	got := ByRate(thresholds, rates).Step(fitted(0.3, 0, 1e9, 0.1)).Components
	if len(got) != 1 || got[0].Rate != 1e9 || !got[0].Confirmed {
		t.Errorf("got %+v, want the bright one alone", got)
	}
}

func TestAHiddenTargetKeepsItsExistence(t *testing.T) {
	posterior := fitted(0.8, 0)
	posterior.Components[0].Visible = 0
	if got := ByRate(thresholds, rates).Step(posterior).Components; len(got) != 1 || math.Abs(got[0].Existence-0.8) > 1e-12 {
		t.Errorf("got %+v, want existence 0.8", got)
	}
}

func TestIDsAreGivenOnceAndNeverReused(t *testing.T) {
	posterior := fitted(0.5, 20, 9, 20)
	posterior.LastID, posterior.Components[2].ID = 7, 3
	tracks := ByRate(thresholds, rates).Step(posterior)
	c := tracks.Components
	if got := [4]int{c[0].ID, c[1].ID, c[2].ID, tracks.LastID}; got != [4]int{8, 0, 3, 8} {
		t.Errorf("got ids and last id %v", got)
	}
}
