package explain

import (
	"math"

	"faintrack/model"
)

// seen reports whether a component showed in the latest frame. The published updates say nothing of single frames.
func seen(c *model.Bernoulli) bool { return c.Evidence > 0 || c.Amplitude.Mean == 0 }

// size is the length of a component, in cells, as blurred by the cells themselves.
func size(c *model.Bernoulli, sensor model.Sensor) float64 {
	if c.Look.SNR == 0 {
		return sensor.PSF.Point().Blurred(1).Length
	}
	return c.Shape.Blurred(1).Length
}

// observe adds the latest frame to a component's origin, and reports whether the component is on something.
// Of an origin that is not whole only the places are left, so half of the way from there is taken to have been seen.
func observe(c *model.Bernoulli, whole bool, sensor model.Sensor) bool {
	o, at, size := &c.Origin, c.State.Position(), size(c, sensor)
	if c.Existence < likely {
		if o.Sightings < 3 { // where it is has yet to be found
			*o = model.Origin{Ground: at, Sensor: at}
		}
		return false
	}

	// The middle of a spot that the border cuts says little of its motion.
	if column, row := sensor.Grid.Locate(at); min(column, row, float64(sensor.Grid.Columns-1)-column, float64(sensor.Grid.Rows-1)-row) < 1 {
		return true
	}

	// A body that comes straight at the camera goes nowhere, but grows.
	var growth float64
	if c.Look.SNR > 0 {
		if o.Size == 0 {
			o.Size = size
		}
		growth = c.Look.Change * (size - o.Size)
	}
	steps, stride := 1.0, size
	if !whole && o.Sightings == 0 {
		steps, stride = float64(max(1, c.Age)), 2*size
	}
	advance := func(d *model.Displacement, from model.Pair) {
		cell := sensor.Grid.Cell
		distance := math.Hypot(math.Hypot((at[0]-from[0])/cell[0], (at[1]-from[1])/cell[1]), growth)
		if seen(c) && distance > d.Furthest {
			d.Travel += min(steps, (distance-d.Furthest)/stride)
		}
		d.Furthest = max(d.Furthest, distance)
	}
	advance(&o.OverGround, o.Ground)
	advance(&o.OverSensor, o.Sensor)
	if seen(c) {
		o.Sightings += min(steps, 1+2*o.OverGround.Travel)
	}
	return true
}
