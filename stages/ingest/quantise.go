package ingest

import (
	"math"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

// Intensity turns a normalised amplitude v into z = Scale·max(v, 0)^Power.
// The zero value leaves the amplitude as it is.
type Intensity struct {
	Power int     `yaml:"power" min:"1" max:"2"`
	Scale float64 `yaml:"scale" above:"0" max:"1e6"`
	// Quantum rounds z down to a multiple of itself. Zero is the limit that the
	// paper takes: no quantisation.
	Quantum float64 `yaml:"quantum" min:"0"`
}

// quantise transforms pixels in place, and returns the number and sum of those observed.
func (t Intensity) quantise(pixels model.Pixels, grid model.Grid) (observed int, total float64) {
	counts, sums := make([]int, kernel.Bands(grid.Rows)), make([]float64, kernel.Bands(grid.Rows))
	kernel.Rows(grid.Rows, grid.Columns, func(from, to int) {
		counts[from/kernel.BandRows], sums[from/kernel.BandRows] = t.quantiseBand(pixels[from*grid.Columns : to*grid.Columns])
	})
	for band, sum := range sums {
		observed, total = observed+counts[band], total+sum
	}
	return observed, total
}

func (t Intensity) quantiseBand(pixels model.Pixels) (observed int, total float64) {
	for i, v := range pixels {
		if kernel.IsNaN(v) {
			continue
		}
		z := (float64(v) + math.Abs(float64(v))) / 2
		if t.Power == 2 {
			z *= z
		}
		z *= t.Scale
		if t.Quantum > 0 {
			z = t.Quantum * math.Floor(z/t.Quantum)
		}
		pixels[i] = float32(z)
		observed, total = observed+1, total+float64(float32(z))
	}
	return observed, total
}
