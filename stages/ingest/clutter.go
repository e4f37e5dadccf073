package ingest

import (
	"math"

	"faintrack/internal/kernel"
	"faintrack/model"
)

const (
	// learningFrames are the first, which show nothing since nothing is known of the clutter.
	learningFrames = 3
	// Where the recent power of the normalised cells is above restless, the
	// excess times caution is taken for more noise. Clutter flickers more wildly
	// than Gaussian noise of its power would.
	restless, caution = 1.5, 4
	// loudest caps one frame's power, so that a bright target does not blind its own wake.
	loudest = 100
)

// clutter learns the mean of each cell, and how much each neighbourhood flickers.
type clutter struct {
	frames int
	sensor model.Sensor
	// memory is the number of frames seen, each cell's mean, and each cell's power.
	memory   model.Memory
	residual model.Pixels
}

func (c *clutter) size() int { return 1 + 2*c.sensor.Grid.Cells() }

// pace is the weight of the next value in a mean of so many, which is plain at
// first and exponential later.
func (c *clutter) pace(values float32) float32 { return 1 / min(values+1, float32(c.frames+1)) }

// subtract returns raw less the mean of the frames before it. The result is
// valid until the next call.
func (c *clutter) subtract(raw model.Pixels) model.Pixels {
	if len(c.memory) == 0 {
		c.memory = make(model.Memory, c.size())
		for i := range raw {
			c.memory[1+i] = float32(math.NaN())
		}
	}
	if c.residual == nil {
		c.residual = make(model.Pixels, len(raw))
	}
	means, pace, columns := c.memory[1:], c.pace(c.memory[0]), c.sensor.Grid.Columns
	kernel.Rows(c.sensor.Grid.Rows, columns, func(from, to int) {
		for i := from * columns; i < to*columns; i++ {
			change := raw[i] - means[i]
			if c.residual[i] = change; !kernel.IsNaN(change - change) {
				means[i] += pace * change
			} else if !kernel.IsNaN(raw[i] - raw[i]) {
				means[i] = raw[i]
			}
		}
	})
	return c.residual
}

// quieten scales normalised pixels down where the frames before have flickered.
func (c *clutter) quieten(pixels model.Pixels) {
	grid, width := c.sensor.Grid, c.sensor.PSF.Width
	seen, powers := c.memory[0], c.memory[1+len(pixels):]
	kernel.Rows(grid.Rows, grid.Columns, func(from, to int) {
		filter := kernel.NewFilter(grid.Columns, model.Pair{1.5 * width[0], 1.5 * width[1]})
		unit := float32(1 / filter.Gain(1))
		for y := from; y < to; y++ {
			nearby := c.residual[y*grid.Columns:][:grid.Columns]
			filter.Row(nearby, powers, y)
			for x, power := range nearby {
				nearby[x] = float32(math.Sqrt(float64(1 + caution*max(0, unit*power-restless))))
			}
		}
	})

	pace := c.pace(max(seen-1, 0)) // the first frame had no residual
	kernel.Rows(grid.Rows, grid.Columns, func(from, to int) {
		for i := from * grid.Columns; i < to*grid.Columns; i++ {
			if v := pixels[i]; !kernel.IsNaN(v) {
				powers[i] += pace * (min(v*v, loudest) - powers[i])
			}
			if pixels[i] /= c.residual[i]; seen < learningFrames {
				pixels[i] = float32(math.NaN())
			}
		}
	})
	c.memory[0] = min(seen+1, float32(c.frames+learningFrames))
}
