package scene

import (
	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

// mends lists, for each row of a frame, the cells that are far from their neighbours and have
// put no light on them. Those are hot or cold pixels. In the atlas each would leave a trail.
type mends [][]mend

type mend struct {
	x     int
	value float32 // its neighbours' mean
}

// find makes the lists for a frame, unless it is sparse. Under a narrow PSF a real target may
// light one cell alone, so cells of its sign are then left.
func (m mends) find(frame plane, psf model.PSF, noise, sign float32, sparse bool) {
	const (
		narrow = 1.1
		// A cell stands out by so many deviations, and its neighbours by under this share of that, or by noise.
		far, spilt, chance = 5, 0.04, 1.2
		reach              = 2
	)
	columns, cells := frame.columns, frame.cells
	for y := range m {
		m[y] = m[y][:0]
	}
	if sparse || min(columns, frame.rows) <= 2*reach {
		return
	}
	if min(psf.Width[0], psf.Width[1]) >= narrow {
		sign = 0
	}
	around := func(i, away int) float32 {
		return (cells[i-away] + cells[i+away] + cells[i-away*columns] + cells[i+away*columns]) / 4
	}
	kernel.Rows(frame.rows, columns, func(from, to int) {
		bends, limit := make([]float32, columns-2*reach), far*noise
		for y := max(from, reach); y < min(to, frame.rows-reach); y++ {
			kernel.Combine(bends, cells[y*columns+reach-1:], 1, []float32{-0.5, 1, -0.5})
			for x := range kernel.AllOutside(bends, -limit, limit) {
				i := y*columns + reach + x
				near := around(i, 1)
				own, spill := cells[i]-near, near-around(i, reach)
				// The cell beside a spike stands out too, but not from its other neighbours.
				alone := own*(cells[i]-(cells[i-columns]+cells[i+columns])/2) > own*own/2 && own*bends[x] > own*own/2
				if size := max(own, -own); alone && sign*own <= 0 && size > limit && max(spill, -spill) < spilt*size+chance*noise {
					m[y] = append(m[y], mend{reach + x, near})
				}
			}
		}
	})
}
