package scene

import (
	"slices"

	"faintrack/internal/numeric/kernel"
)

// mends lists, for each row of a frame, the cells that are far from their neighbours and have
// put no light on them. Those are hot or cold pixels. In the reference image each would leave a trail.
type mends [][]mend

type mend struct {
	x int
	// height is how far it is from its neighbours' mean.
	height float32
	// A spared one may be a target, and stays as it is.
	spared bool
	// A lone one is on smooth ground, which would hardly give another in the same cell.
	lone bool
}

// find makes the lists for a frame, unless it is sparse. It spares the cells of a sign, unless that is 0.
func (m mends) find(frame plane, noise, sign float32, sparse bool) {
	const (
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
	// One of the cells beyond the neighbours may be another spike.
	beyond := func(i int) float32 {
		a, b, c, d := cells[i-reach], cells[i+reach], cells[i-reach*columns], cells[i+reach*columns]
		return (max(min(a, b), min(c, d)) + min(max(a, b), max(c, d))) / 2
	}
	kernel.Rows(frame.rows, columns, func(from, to int) {
		bends, limit := make([]float32, columns-2*reach), far*noise
		for y := max(from, reach); y < min(to, frame.rows-reach); y++ {
			kernel.Combine(bends, cells[y*columns+reach-1:], 1, []float32{-0.5, 1, -0.5})
			for x := range kernel.AllOutside(bends, -limit, limit) {
				i := y*columns + reach + x
				near := (cells[i-1] + cells[i+1] + cells[i-columns] + cells[i+columns]) / 4
				own, spill := cells[i]-near, near-beyond(i)
				// The cell beside a spike stands out too, but not from its other neighbours.
				alone := own*(cells[i]-(cells[i-columns]+cells[i+columns])/2) > own*own/2 && own*bends[x] > own*own/2
				if size := max(own, -own); alone && size > limit && max(spill, -spill) < spilt*size+chance*noise {
					sides := []float32{cells[i-1], cells[i+1], cells[i-columns], cells[i+columns]}
					rough := slices.Max(sides) - slices.Min(sides)
					m[y] = append(m[y], mend{reach + x, own, sign*own > 0, size > 2*rough})
				}
			}
		}
	})
}

// mend flattens the spikes of the frame in hand that are not spared.
func (s *Scene) mend() {
	for y, row := range s.mends {
		for _, m := range row {
			if !m.spared {
				s.ownFrame().row(y)[m.x] -= m.height
			}
		}
	}
}
