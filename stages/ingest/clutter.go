package ingest

import (
	"math"

	"faintrack/internal/kernel"
	"faintrack/model"
)

const (
	// learningFrames are the first, which show nothing since nothing is known of the clutter.
	learningFrames = 3
	// A cell is stirred in a frame if the mean power around it, in units of the
	// noise, is above this.
	stirred = 2
	// A cell that is stirred in this share of the frames is halved, and one that is
	// stirred more often all but hidden. A passing target stirs it less.
	restless = 0.2
)

// clutter learns the mean of each cell, and how often it flickers.
type clutter struct {
	frames int
	sensor model.Sensor
	// memory is the number of frames seen, each cell's mean, and the share of
	// frames in which each was stirred.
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
	seen, shares, powers := c.memory[0], c.memory[1+len(pixels):], c.residual
	pace := c.pace(max(seen-1, 0)) // the first frame had no residual
	for i, v := range pixels {
		powers[i] = v * v
	}
	kernel.Rows(grid.Rows, grid.Columns, func(from, to int) {
		filter := kernel.NewFilter(grid.Columns, model.Pair{1.5 * max(width[0], 1), 1.5 * max(width[1], 1)})
		nearby, limit := make([]float32, grid.Columns), float32(stirred*filter.Gain(1))
		for y := from; y < to; y++ {
			filter.Row(nearby, powers, y)
			for x, power := range nearby {
				i := y*grid.Columns + x
				excess := shares[i] * shares[i] / (restless * restless)
				if pixels[i] /= 1 + excess*excess; seen < learningFrames {
					pixels[i] = float32(math.NaN())
				}
				if shares[i] -= pace * shares[i]; power > limit {
					shares[i] += pace
				}
			}
		}
	})
	c.memory[0] = min(seen+1, float32(c.frames+learningFrames))
}
