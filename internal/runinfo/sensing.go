package runinfo

import (
	"fmt"
	"math"
	"slices"

	"faintrack/configs"
	"faintrack/model"
)

// Sensing is what a sensor says of its frames, which takes the place of some settings. The zero value says nothing.
type Sensing struct {
	// Period is the seconds between frames, whose times are then Unix times.
	Period float64
	// Bin is the metres of range in a column. The frames are then polar.
	Bin float64
	// Mapped says that the frames come with the sensor's place.
	Mapped bool
}

// Sensed is a frame as a sensor gives it.
type Sensed struct {
	model.Frame
	Rows, Columns int
	Sensing       Sensing
}

// sensedLayer names the settings that follow from a Sensing.
const sensedLayer = "what the sensor says"

// Sense returns the header with the settings that follow from what its sensor says, in place of any that did before.
// A radar's positions are in metres from it. A camera's speeds stay what they were for a frame.
func (h Header) Sense(s Sensing) (_ Header, err error) {
	if s == h.Sensing && s == (Sensing{}) {
		return h, nil
	}
	recipe := slices.DeleteFunc(slices.Clone(h.Config.Recipe), func(l configs.Layer) bool { return l.Name == sensedLayer })
	if s.Bin > 0 { // this is only a default, so it goes just above the others
		const mostBins, leastCells = 4, 256
		bins := max(1, min(h.Columns/leastCells, mostBins))
		recipe = slices.Insert(recipe, min(1, len(recipe)), configs.Layer{Name: sensedLayer, Text: fmt.Sprint("ingest.bins_per_cell: ", bins)})
	}
	given, err := recipe.Resolve()
	if err != nil {
		return h, err
	}
	text := ""
	if s.Period > 0 {
		text += fmt.Sprintln("period:", s.Period)
	}
	if s.Bin > 0 {
		given.Ingest.Polar = true
		cell := s.Bin * given.Ingest.BinsPerCell
		origin := -cell * float64(given.Sensor(h.Rows, h.Columns).Grid.Columns-1) / 2
		text += fmt.Sprintf("ingest.polar: true\ngrid: {cell: %g, origin: %g}\n", cell, origin)
	} else if s.Period > 0 {
		text += rescaled(given, given.Period/s.Period)
	}
	if text != "" {
		recipe = append(recipe, configs.Layer{Name: sensedLayer, Text: text})
	}
	if h.Sensing, h.Physical = s, (Physical{}); s.Period > 0 {
		h.Physical.Step = 1
	}
	h.Config, err = recipe.Resolve()
	return h, err
}

// rescaled returns the settings of motion that were given, for frames that come so many times as often.
func rescaled(given configs.Config, faster float64) (text string) {
	if speed := given.Predict.MaxSpeed; speed != nil {
		text += fmt.Sprintln("predict.max_speed:", *speed*faster)
	}
	if noise := given.Predict.ProcessNoise; noise != nil && given.Predict.Motion == "random-walk" {
		text += fmt.Sprintln("predict.process_noise:", *noise*faster)
	} else if noise != nil {
		text += fmt.Sprintln("predict.process_noise:", *noise*faster*faster*faster)
	}
	return text
}

// Knot is in metres a second.
const Knot = 1852 / 3600.0

// Mapped is a radar's track on the map. Its Course is over the ground, in degrees from true north.
type Mapped struct {
	Latitude  float64 `json:"latitude"`
	Longitude float64 `json:"longitude"`
	Course    float64 `json:"course"`
	Knots     float64 `json:"speed_knots"`
}

// OnMap is nil unless the platform's place and heading are known.
func OnMap(platform model.Platform, c *model.Bernoulli) *Mapped {
	if !platform.Located || !platform.Oriented {
		return nil
	}
	m := &c.State.Mean
	east, north := m[model.VX], -m[model.VY]
	on := &Mapped{Course: math.Mod(math.Atan2(east, north)*180/math.Pi+360, 360), Knots: math.Hypot(east, north) / Knot}
	on.Latitude, on.Longitude = platform.At(model.Pair{m[model.X], -m[model.Y]})
	return on
}

// Platform is a model.Platform, with its keys on the bus and in JSON.
type Platform struct {
	Oriented  bool       `msgpack:"oriented,omitempty" json:"oriented,omitempty"`
	Heading   float64    `msgpack:"heading" json:"heading"`
	Turn      float64    `msgpack:"turn" json:"turn"`
	Located   bool       `msgpack:"located,omitempty" json:"located,omitempty"`
	Latitude  float64    `msgpack:"latitude" json:"latitude"`
	Longitude float64    `msgpack:"longitude" json:"longitude"`
	Travel    model.Pair `msgpack:"travel" json:"travel"`
	Moved     model.Pair `msgpack:"moved" json:"moved"`
	Offset    model.Pair `msgpack:"offset" json:"offset"`
}
