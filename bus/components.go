package bus

import "faintrack/model"

// This file lists the columns of the table of components.

type component = model.Bernoulli

// triangle lists the upper triangle of a covariance, row by row.
var triangle = [10][2]int{{0, 0}, {0, 1}, {0, 2}, {0, 3}, {1, 1}, {1, 2}, {1, 3}, {2, 2}, {2, 3}, {3, 3}}

var componentLayout = layout[component]{
	vector("mean", 4, func(c *component, i int) *float64 { return &c.State.Mean[i] }),
	{
		"covariance", len(triangle), -huge, huge,
		func(c *component, i int) float64 { return c.State.Covariance[triangle[i][0]][triangle[i][1]] },
		func(c *component, i int, v float64) {
			row, column := triangle[i][0], triangle[i][1]
			c.State.Covariance[row][column], c.State.Covariance[column][row] = v, v
		},
	},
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
