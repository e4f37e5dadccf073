package model

// Hypothesis is one term of a Gaussian mixture over the state.
type Hypothesis struct {
	Weight float64
	// Manoeuvring says which regime of the Manoeuvring motion it is in.
	Manoeuvring bool
	State       Gaussian
}

// Absorb merges another hypothesis into h, keeping their mean and covariance.
func (h *Hypothesis) Absorb(other *Hypothesis) {
	if other.Weight == 0 {
		return
	}
	h.Weight += other.Weight
	share := other.Weight / h.Weight
	var gap [4]float64
	for i := range gap {
		gap[i] = other.State.Mean[i] - h.State.Mean[i]
		h.State.Mean[i] += share * gap[i]
	}
	for i := range 4 {
		for j := range 4 {
			p := &h.State.Covariance[i][j]
			*p += share*(other.State.Covariance[i][j]-*p) + share*(1-share)*(gap[i]*gap[j])
		}
	}
}

// SetMixture makes a mixture, whose weights add up to 1, the state of b.
func (b *Bernoulli) SetMixture(mixture []Hypothesis) {
	all := mixture[0]
	for i := range mixture[1:] {
		all.Absorb(&mixture[i+1])
	}
	b.State, b.Hypotheses = all.State, nil
	if len(mixture) > 1 || all.Manoeuvring {
		b.Hypotheses = append(b.Hypotheses, mixture...)
	}
}

// AppendMixture appends the state of b as a mixture, of one term if need be.
func (b *Bernoulli) AppendMixture(mixture []Hypothesis) []Hypothesis {
	if len(b.Hypotheses) == 0 {
		return append(mixture, Hypothesis{Weight: 1, State: b.State})
	}
	return append(mixture, b.Hypotheses...)
}
