package bus

import "faintrack/model"

// This file lists the columns of the tables of components and of their hypotheses.

type component = model.Bernoulli

// triangle lists the upper triangle of a covariance, row by row.
var triangle = [10][2]int{{0, 0}, {0, 1}, {0, 2}, {0, 3}, {1, 1}, {1, 2}, {1, 3}, {2, 2}, {2, 3}, {3, 3}}

// largestState keeps the products of a few elements of a state finite.
const largestState = 1e100

func mean[T any](state func(*T) *model.Gaussian) column[T] {
	return column[T]{
		"mean", 4, -largestState, largestState,
		func(r *T, values []float64) { copy(values, state(r).Mean[:]) },
		func(r *T, values []float64) { copy(state(r).Mean[:], values) },
	}
}

func covariance[T any](state func(*T) *model.Gaussian) column[T] {
	return column[T]{
		"covariance", len(triangle), -largestState, largestState,
		func(r *T, values []float64) {
			p := &state(r).Covariance
			for i, at := range triangle {
				values[i] = p[at[0]][at[1]]
			}
		},
		func(r *T, values []float64) {
			p := &state(r).Covariance
			for i, at := range triangle {
				p[at[0]][at[1]], p[at[1]][at[0]] = values[i], values[i]
			}
		},
	}
}

var componentLayout = layout[component]{
	mean(func(c *component) *model.Gaussian { return &c.State }),
	covariance(func(c *component) *model.Gaussian { return &c.State }),
	whole("id", func(c *component) *int { return &c.ID }),
	whole("age", func(c *component) *int { return &c.Age }),
	flag("confirmed", func(c *component) *bool { return &c.Confirmed }),
	number("existence", 0, 1, func(c *component) *float64 { return &c.Existence }),
	number("rate", 0, huge, func(c *component) *float64 { return &c.Rate }),
	number("rate_shape", 0, huge, func(c *component) *float64 { return &c.RateBelief.Shape }),
	number("rate_inverse_scale", 0, huge, func(c *component) *float64 { return &c.RateBelief.InverseScale }),
	number("visible", 0, 1, func(c *component) *float64 { return &c.Visible }),
	number("evidence", -huge, huge, func(c *component) *float64 { return &c.Evidence }),
	whole("serial", func(c *component) *int { return &c.Serial }),
	number("amplitude", 0, huge, func(c *component) *float64 { return &c.Amplitude.Mean }),
	number("amplitude_variance", 0, huge, func(c *component) *float64 { return &c.Amplitude.Variance }),
	number("fading", 0, 1, func(c *component) *float64 { return &c.Amplitude.Fading }),
	number("absent", 0, 1, func(c *component) *float64 { return &c.Amplitude.Absent }),
	whole("memo", func(c *component) *int { return &c.Memo }),
}

// hypothesis names its component by serial, so a stage that deletes or reorders
// components need not know of the table.
type hypothesis struct {
	serial int
	model.Hypothesis
}

var hypothesisLayout = layout[hypothesis]{
	mean(func(h *hypothesis) *model.Gaussian { return &h.State }),
	covariance(func(h *hypothesis) *model.Gaussian { return &h.State }),
	whole("serial", func(h *hypothesis) *int { return &h.serial }),
	number("weight", 1e-300, 2, func(h *hypothesis) *float64 { return &h.Weight }),
	flag("manoeuvring", func(h *hypothesis) *bool { return &h.Manoeuvring }),
}

// encodeHypotheses returns nil if there are none.
func encodeHypotheses(components []component) table {
	var all []hypothesis
	for i := range components {
		for _, h := range components[i].Hypotheses {
			all = append(all, hypothesis{components[i].Serial, h})
		}
	}
	if all == nil {
		return nil
	}
	return hypothesisLayout.encode(all)
}

func decodeHypotheses(t table, components []component) error {
	all, err := hypothesisLayout.decode(t)
	bySerial := map[int][]model.Hypothesis{}
	for _, h := range all {
		bySerial[h.serial] = append(bySerial[h.serial], h.Hypothesis)
	}
	for i := range components {
		components[i].Hypotheses = bySerial[components[i].Serial]
		delete(bySerial, components[i].Serial)
	}
	return err
}
