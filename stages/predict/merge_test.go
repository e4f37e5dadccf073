package predict

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat/distuv"

	"faintrack/model"
)

func TestMergeMinimisesTheDivergence(t *testing.T) {
	for _, rates := range []model.RateModel{{Shape: 20, InverseScale: 1, AbsentInverseScale: 0.3}, {Shape: 2.5, InverseScale: 0.1, AbsentInverseScale: 2}} {
		for _, r := range []float64{0, 1e-5, 0.03, 0.5, 0.98, 1} {
			got, want := mergeRates(rates, r), closestGamma(t, rates, r)
			if math.Abs(got.Shape/want.Shape-1) > 1e-4 || math.Abs(got.InverseScale/want.InverseScale-1) > 1e-4 {
				t.Errorf("%v at r = %g: got %v, want %v", rates, r, got, want)
			}
		}
	}
}

// closestGamma minimises -∫ p log q, which is the part of KL(p‖q) that depends
// on q, with the integral taken in steps of log λ.
func closestGamma(t *testing.T, rates model.RateModel, r float64) model.Gamma {
	present := distuv.Gamma{Alpha: rates.Shape, Beta: rates.InverseScale}
	absent := distuv.Exponential{Rate: rates.AbsentInverseScale}
	var lambdas, weights []float64
	for u := -25.0; u < 8; u += 0.05 {
		lambda := math.Exp(u)
		lambdas = append(lambdas, lambda)
		weights = append(weights, 0.05*lambda*(r*present.Prob(lambda)+(1-r)*absent.Prob(lambda)))
	}
	crossEntropy := func(x []float64) (sum float64) {
		q := distuv.Gamma{Alpha: math.Exp(x[0]), Beta: math.Exp(x[1])}
		for i, lambda := range lambdas {
			sum -= weights[i] * q.LogProb(lambda)
		}
		return sum
	}
	best, err := optimize.Minimize(optimize.Problem{Func: crossEntropy}, []float64{0, 0}, nil, &optimize.NelderMead{})
	if err != nil {
		t.Fatal(err)
	}
	return model.Gamma{Shape: math.Exp(best.X[0]), InverseScale: math.Exp(best.X[1])}
}
