package ingest

import (
	"math"

	"faintrack/internal/numeric/cluster"
	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

const (
	// shortestStreak is in PSF widths. A shorter smear passes for a spot.
	shortestStreak = 4.5
	// faintestStreak is the matched-filter SNR from which a streak shows its shape.
	faintestStreak = 5
)

// destreaker gathers the light of a target that moved during the exposure into a
// round spot on its middle. No streak is longer than a target goes between frames, so at
// usual speeds it has nothing to do, and cannot take two close targets for one.
type destreaker struct {
	sensor  model.Sensor
	longest float64 // in PSF widths
	// filtered is the matched-filtered frame, less the ridges that have been traced.
	filtered model.Pixels
}

func newDestreaker(settings Settings, sensor model.Sensor) *destreaker {
	width := sensor.PSF.Width
	return &destreaker{sensor: sensor, longest: 1.3 * max(settings.Stride[0]/width[0], settings.Stride[1]/width[1])}
}

func (d *destreaker) destreak(c *canvas) {
	if d.longest < 1.3*shortestStreak || d.sensor.PSF.Shape != model.GaussianShape || min(d.sensor.PSF.Width[0], d.sensor.PSF.Width[1]) < 0.5 {
		return
	}
	if d.filtered == nil {
		d.filtered = make(model.Pixels, len(c.pixels))
	}
	kernel.Rows(c.grid.Rows, c.grid.Columns, func(from, to int) {
		filter := kernel.NewFilter(c.grid.Columns, d.sensor.PSF.Width)
		for y := from; y < to; y++ {
			filter.Row(d.filtered[y*c.grid.Columns:], c.pixels, y)
		}
	})
	for _, peak := range strongestFirst(findPeaks(c.pixels, d.sensor, faintestStreak)) {
		column, row := c.grid.Locate(peak.Position)
		if s, ok := d.trace(int(column+0.5), int(row+0.5), float32(peak.Strength/2)); ok {
			d.gather(c, s)
		}
	}
}

// streak is a straight smear. Its length and direction are in PSF widths.
type streak struct {
	middle            model.Pair
	length, direction float64
}

// trace takes the cells above a level around a peak out of the filtered frame, and
// reports whether they make one straight, even ridge.
func (d *destreaker) trace(column, row int, level float32) (s streak, ok bool) {
	grid, width := d.sensor.Grid, d.sensor.PSF.Width
	var n, sumX, sumY, xx, xy, yy float64
	for queue := [][2]int{{column, row}}; len(queue) > 0; {
		x, y := queue[len(queue)-1][0], queue[len(queue)-1][1]
		if queue = queue[:len(queue)-1]; x < 0 || y < 0 || x >= grid.Columns || y >= grid.Rows || !(d.filtered[y*grid.Columns+x] > level) {
			continue
		}
		d.filtered[y*grid.Columns+x] = 0
		u, v := float64(x-column)/width[0], float64(y-row)/width[1]
		n, sumX, sumY, xx, xy, yy = n+1, sumX+u, sumY+v, xx+u*u, xy+u*v, yy+v*v
		queue = append(queue, [2]int{x - 1, y}, [2]int{x + 1, y}, [2]int{x, y - 1}, [2]int{x, y + 1})
	}
	u, v := sumX/n, sumY/n
	xx, xy, yy = xx/n-u*u, xy/n-u*v, yy/n-v*v
	split := math.Hypot((xx-yy)/2, xy)
	// At half height a ridge is 3.3 widths across, and its rounded ends take a tenth off its length.
	along, across := math.Sqrt(12*((xx+yy)/2+split))/0.9, math.Sqrt(12*max(0, (xx+yy)/2-split))
	s = streak{model.Pair{float64(column) + u*width[0], float64(row) + v*width[1]}, along, math.Atan2(2*xy, xx-yy) / 2}
	return s, along > shortestStreak && along < d.longest && across < 4.2 && along > 1.45*across
}

// gather redraws a streak as a spot of the same SNR, unless its middle is too dim for one target.
func (d *destreaker) gather(c *canvas, s streak) {
	width, reach := d.sensor.PSF.Width, s.length/2+5
	cells := cluster.Window(c.grid, s.middle[0], s.middle[1], model.Pair{reach * width[0], reach * width[1]})
	sin, cos := math.Sincos(s.direction)
	each := func(visit func(pixel *float32, smear, spot float64)) {
		for y := cells.Min.Y; y < cells.Max.Y; y++ {
			for x := cells.Min.X; x < cells.Max.X; x++ {
				u, v := (float64(x)-s.middle[0])/width[0], (float64(y)-s.middle[1])/width[1]
				along, across := u*cos+v*sin, v*cos-u*sin
				smear := math.Exp(-across*across/2) * (math.Erf((along+s.length/2)/math.Sqrt2) - math.Erf((along-s.length/2)/math.Sqrt2)) / 2
				if pixel := &c.pixels[y*c.grid.Columns+x]; !kernel.IsNaN(*pixel) {
					visit(pixel, smear, math.Exp(-(u*u+v*v)/2))
				}
			}
		}
	}
	var sum, energy, middleSum, middleEnergy, spotEnergy float64
	each(func(pixel *float32, smear, spot float64) {
		sum, energy = sum+smear*float64(*pixel), energy+smear*smear
		middleSum, middleEnergy, spotEnergy = middleSum+spot*float64(*pixel), middleEnergy+spot*smear, spotEnergy+spot*spot
	})
	height := sum / energy
	if !(middleSum > 0.85*height*middleEnergy-2.5*math.Sqrt(spotEnergy)) {
		return
	}
	peak := sum / math.Sqrt(energy*spotEnergy)
	each(func(pixel *float32, smear, spot float64) {
		// No fit of a bright streak is good to the noise, so what it leaves is damped.
		*pixel = float32((float64(*pixel)-height*smear)/(1+0.5*height*math.Sqrt(smear)) + peak*spot)
	})
	for y := cells.Min.Y; c.short && y < cells.Max.Y; y++ {
		kernel.Shorten(c.pixels[y*c.grid.Columns:][cells.Min.X:cells.Max.X])
	}
}
