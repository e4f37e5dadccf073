package report

import (
	"math"

	"faintrack/internal/runinfo"
	"faintrack/model"
)

// travel sums a track's speeds.
type travel struct {
	sum, time float64
	count     int
	ground    [2]float32
}

// speedScale returns what takes cells a unit of time to the speeds that are shown, and their unit.
func (r *Report) speedScale() (model.Pair, string) {
	p, cell := r.header.Physical, r.sensor.Grid.Cell
	if p.Unit != "" {
		cell = p.Pixel
	}
	per, time := 1/r.sensor.Period, "frame"
	switch {
	case p.Step > 0 && p.Unit == runinfo.Arcsecond:
		per, time = p.Step/3600, "h"
	case p.Step > 0:
		per, time = p.Step, "s"
	}
	return model.Pair{cell[0] / per, cell[1] / per}, r.lengthUnit() + "/" + time
}

// addSpeed takes a track's velocity or, if its motion has none, its step over the ground.
func (r *Report) addSpeed(t *travel, c *model.Bernoulli, at point, time float64) {
	cell, before := r.sensor.Grid.Cell, *t
	x, y := c.State.Mean[model.VX]/cell[0], c.State.Mean[model.VY]/cell[1]
	t.time, t.ground, t.count = time, at.ground, t.count+1
	if x == 0 && y == 0 && time > before.time {
		x, y = float64(at.ground[0]-before.ground[0])/(time-before.time), float64(at.ground[1]-before.ground[1])/(time-before.time)
	}
	if before.count > 0 { // a first frame shows no speed
		t.sum += math.Hypot(x*r.perCell[0], y*r.perCell[1])
	}
}

func (t travel) mean() float32 { return narrow(t.sum / float64(max(1, t.count-1))) }
