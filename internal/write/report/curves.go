package report

import (
	"cmp"
	"math"

	"faintrack/internal/read/date"
	"faintrack/internal/runinfo"
	"faintrack/model"
)

// Curves are the measurements of a track, in the files' own units if they have any.
type Curves struct {
	// Light has times and fluxes, and Displacement lags and mean squares.
	Light, Displacement []model.Pair
	// Sky is where it began, or nil.
	Sky *model.Pair
}

type curvesData struct {
	Light        [][2]float32 `json:"light"`
	Displacement [][2]float32 `json:"displacement"`
	Sky          *model.Pair  `json:"sky,omitempty"`
}

// clock says how the curves are to be labelled.
type clock struct {
	Time   string `json:"time"`
	Length string `json:"length"`
	// Start is the date from which the times count, if they do from one.
	Start string `json:"start,omitempty"`
	// The file's clock reads Origin + Step × time, in seconds, if Step is not 0. Pixel is in the unit of Length, or 0.
	Origin float64    `json:"origin"`
	Step   float64    `json:"step"`
	Pixel  model.Pair `json:"pixel"`
}

// origin is what is taken off the times of the curves.
func (r *Report) origin() float64 {
	if len(r.frames) == 0 {
		return 0
	}
	return r.frames[0].Time * r.header.Physical.Step
}

func (r *Report) clock() clock {
	const dates = 1e8 // seconds, from which a clock's are Unix times
	p, c := r.header.Physical, clock{Time: "time units", Length: r.lengthUnit()}
	c.Origin, c.Step, c.Pixel = p.Origin, p.Step, p.Pixel
	if p.Step > 0 {
		c.Time = "seconds"
	} else if r.sensor.Period == 1 {
		c.Time = "frames"
	}
	if start := p.Origin + r.origin(); start > dates && start < 100*dates {
		c.Start = date.Format(start)
	}
	return c
}

// skyOf returns the lattice of a frame that has a plate solution of its own.
func (r *Report) skyOf(frame int) (lattice []model.Pair) {
	const side = 5
	skies, grid := r.header.Physical.Skies, r.sensor.Grid
	if len(skies) == 0 || skies[min(frame, len(skies)-1)].Borrowed {
		return nil
	}
	for i := range side * side {
		ra, dec := skies[min(frame, len(skies)-1)].At(model.Pair{float64(i%side*(grid.Columns-1)) / (side - 1), float64(i/side*(grid.Rows-1)) / (side - 1)})
		if math.IsNaN(ra + dec) {
			return nil
		}
		lattice = append(lattice, model.Pair{math.Round(ra*1e6) / 1e6, math.Round(dec*1e6) / 1e6})
	}
	return lattice
}

func (r *Report) lengthUnit() string {
	unit := r.header.Physical.Unit
	if r.header.Sensing.Bin > 0 {
		return runinfo.Metre
	}
	if unit == "" && r.sensor.Grid.Cell != (model.Pair{1, 1}) {
		return "units"
	}
	return cmp.Or(map[string]string{runinfo.Micron: "µm", runinfo.Arcsecond: "″"}[unit], unit, "px")
}

func (r *Report) curves(id int) *curvesData {
	if r.Curves == nil {
		return nil
	}
	c := r.Curves(id)
	if c == nil {
		return nil
	}
	narrowed := func(curve []model.Pair, origin float64) [][2]float32 {
		points := make([][2]float32, len(curve))
		for i, p := range curve {
			points[i] = [2]float32{narrow(p[0] - origin), narrow(p[1])}
		}
		return points
	}
	return &curvesData{narrowed(c.Light, r.origin()), narrowed(c.Displacement, 0), c.Sky}
}
