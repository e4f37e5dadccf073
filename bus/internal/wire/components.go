package wire

import (
	"slices"

	"faintrack/model"
)

// This file lists the columns of the tables of components and of their hypotheses.

type component = model.Bernoulli

// largestState keeps the products of a few elements of a state finite.
const largestState = 1e100

func element[T any](name string, field func(*T) *float64) column[T] {
	return number(name, -largestState, largestState, field)
}

// stateColumns lists the mean, and the upper triangle of the covariance.
func stateColumns[T any](state func(*T) *model.Gaussian) (columns layout[T]) {
	axes := [...]string{"x", "vx", "y", "vy"}
	for i, axis := range axes {
		columns = append(columns, element(axis, func(r *T) *float64 { return &state(r).Mean[i] }))
		for j := i; j < len(axes); j++ {
			name := "cov_" + axis + "_" + axes[j]
			if j == i {
				name = "var_" + axis
			}
			columns = append(columns, element(name, func(r *T) *float64 { return &state(r).Covariance[i][j] }))
		}
	}
	return columns
}

// mirror fills in the lower triangle of a covariance.
func mirror(state *model.Gaussian) {
	p := &state.Covariance
	p[1][0], p[2][0], p[3][0], p[2][1], p[3][1], p[3][2] = p[0][1], p[0][2], p[0][3], p[1][2], p[1][3], p[2][3]
}

// plainLayout serves for bright points in a run with no scene, and saves their writer much of its work.
var plainLayout = append(stateColumns(func(c *component) *model.Gaussian { return &c.State }),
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
)

var componentLayout = slices.Concat(plainLayout,
	shapeColumns(func(c *component) *model.Shape { return &c.Shape }),
	lookColumns(func(c *component) *model.Look { return &c.Look }),
	layout[component]{
		number("agility", 0, largestState, func(c *component) *float64 { return &c.Agility }),
		flag("held", func(c *component) *bool { return &c.Held }),
		element("ground_x", func(c *component) *float64 { return &c.Origin.Ground[0] }),
		element("ground_y", func(c *component) *float64 { return &c.Origin.Ground[1] }),
		element("place_x", func(c *component) *float64 { return &c.Origin.Sensor[0] }),
		element("place_y", func(c *component) *float64 { return &c.Origin.Sensor[1] }),
		number("first_size", 0, largestState, func(c *component) *float64 { return &c.Origin.Size }),
		number("sightings", 0, largestState, func(c *component) *float64 { return &c.Origin.Sightings }),
		number("ground_furthest", 0, huge, func(c *component) *float64 { return &c.Origin.OverGround.Furthest }),
		number("ground_travel", 0, huge, func(c *component) *float64 { return &c.Origin.OverGround.Travel }),
		number("place_furthest", 0, huge, func(c *component) *float64 { return &c.Origin.OverSensor.Furthest }),
		number("place_travel", 0, huge, func(c *component) *float64 { return &c.Origin.OverSensor.Travel }),
	},
	journeyLayout)

// journeyLayout is passed on for the predict stage of the second release
var journeyLayout = layout[component]{
	element("heading_x", func(c *component) *float64 { return &c.Journey.Heading[0] }),
	element("heading_y", func(c *component) *float64 { return &c.Journey.Heading[1] }),
	number("legs", -huge, huge, func(c *component) *float64 { return &c.Journey.Legs }),
	flag("broad", func(c *component) *bool { return &c.Journey.Broad }),
}

// isPlain reports whether plainLayout has all of a component.
func isPlain(c *component) bool {
	return !c.Held && c.Shape == model.Shape{} && c.Look == model.Look{} && c.Agility == 0 && c.Origin == model.Origin{} && c.Journey == model.Journey{}
}

// hypothesis names its component by serial, so a stage that deletes or reorders
// components need not know of the table.
type hypothesis struct {
	serial int
	model.Hypothesis
}

var hypothesisLayout = append(stateColumns(func(h *hypothesis) *model.Gaussian { return &h.State }),
	whole("serial", func(h *hypothesis) *int { return &h.serial }),
	number("weight", 1e-300, 2, func(h *hypothesis) *float64 { return &h.Weight }),
	flag("manoeuvring", func(h *hypothesis) *bool { return &h.Manoeuvring }),
)

func decodeHypotheses(t table, components []component) error {
	all, err := hypothesisLayout.decode(t, nil, func(h *hypothesis) { mirror(&h.State) })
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
