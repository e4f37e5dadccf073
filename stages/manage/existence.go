package manage

import (
	"math"

	"faintrack/model"
)

// ExistenceSettings are thresholds on the probability of existence.
type ExistenceSettings struct {
	Confirm   float64 `yaml:"confirm" above:"0" below:"1"`
	Terminate float64 `yaml:"terminate" above:"0" below:"1"`
}

// existence manages components by their probability of existence.
type existence struct {
	settings ExistenceSettings
	// evidence returns the log likelihood ratio of "target" against "no target".
	evidence func(c *model.Bernoulli) float64
}

// ByRate returns the manager of the IE-PHPMHT, which takes the fitted rate as
// the evidence for existence.
func ByRate(settings ExistenceSettings, rates model.RateModel) Manager {
	alpha, beta, gamma := rates.Shape, rates.InverseScale, rates.AbsentInverseScale
	logGammaAlpha, _ := math.Lgamma(alpha)
	constant := alpha*math.Log(beta) - logGammaAlpha - math.Log(gamma)

	// With γ < β the exponential has the heavier tail, so the ratio falls again
	// past its peak and would delete the brightest targets.
	peak := math.Inf(1)
	if gamma < beta {
		peak = (alpha - 1) / (beta - gamma)
	}

	return existence{settings, func(c *model.Bernoulli) float64 {
		// log Gamma(λ; α, β) - log Exp(λ; γ), as far as the target could be seen.
		lambda := max(min(c.Rate, peak), math.SmallestNonzeroFloat64)
		return c.Visible * (constant + (alpha-1)*math.Log(lambda) - (beta-gamma)*lambda)
	}}
}

// ByEvidence returns the manager for updates that weigh the evidence themselves.
func ByEvidence(settings ExistenceSettings) Manager {
	return existence{settings, func(c *model.Bernoulli) float64 { return c.Evidence }}
}

func (m existence) Step(posterior model.Posterior) model.Tracks {
	return review(posterior, func(c *model.Bernoulli) bool {
		c.Existence = c.ExistenceGiven(m.evidence(c))
		c.Confirmed = c.Existence > m.settings.Confirm
		c.RateBelief = model.Gamma{}
		return c.Existence >= m.settings.Terminate
	})
}
