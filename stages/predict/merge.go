package predict

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"faintrack/model"
)

// mergeRates returns the gamma distribution with the least Kullback-Leibler
// divergence from r·Gamma(α, β) + (1-r)·Exp(γ). This is Lemma 1 of the paper:
// it shares the mixture's E[λ] and E[log λ].
func mergeRates(rates model.RateModel, r float64) model.Gamma {
	alpha, beta, gamma := rates.Shape, rates.InverseScale, rates.AbsentInverseScale
	mean := r*alpha/beta + (1-r)/gamma
	meanLog := r*(mathext.Digamma(alpha)-math.Log(beta)) + (1-r)*(mathext.Digamma(1)-math.Log(gamma))
	shape := solveShape(math.Log(mean) - meanLog)
	return model.Gamma{Shape: shape, InverseScale: shape / mean}
}

// solveShape solves log a - ψ(a) = gap. The left side lies between 1/2a and 1/a
// and is nearly linear in 1/a, so a few secant steps in 1/a suffice.
func solveShape(gap float64) float64 {
	miss := func(inverse float64) float64 { return -math.Log(inverse) - mathext.Digamma(1/inverse) - gap }
	older, newer := gap, 2*gap
	olderMiss, newerMiss := miss(older), miss(newer)
	for range 20 {
		if math.Abs(newer-older) < 1e-10*newer || newerMiss == olderMiss {
			break
		}
		next := newer - newerMiss*(newer-older)/(newerMiss-olderMiss)
		older, olderMiss = newer, newerMiss
		newer = max(gap, min(2*gap, next))
		newerMiss = miss(newer)
	}
	return 1 / newer
}
