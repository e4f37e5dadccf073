package phpmht

import (
	"image"
	"math"

	"faintrack/model"
)

// profile is one axis of a Gaussian PSF, integrated over a run of cells. The
// PSF's mass in a cell is the product of the two axes' masses.
type profile struct {
	mass   []float64 // ∫ N(t) dt over each cell
	moment []float64 // ∫ (t - centre) N(t) dt over each cell, in cells
	// The same integrals over the whole run.
	totalMass, totalMoment float64
}

func newProfile(space []float64) profile {
	half := len(space) / 2
	return profile{mass: space[:half:half], moment: space[half:]}
}

// fill integrates over the cells from up to, not including, to.
func (p *profile) fill(centre, sigma float64, from, to int) {
	p.mass, p.moment = p.mass[:to-from], p.moment[:to-from]
	p.totalMass, p.totalMoment = 0, 0
	edge := func(cell int) (mass, moment float64) {
		t := (float64(cell) - 0.5 - centre) / sigma
		return math.Erf(t/math.Sqrt2) / 2, -sigma / (math.Sqrt2 * math.SqrtPi) * math.Exp(-t*t/2)
	}
	lowMass, lowMoment := edge(from)
	for i := range p.mass {
		highMass, highMoment := edge(from + i + 1)
		p.mass[i], p.moment[i] = highMass-lowMass, highMoment-lowMoment
		p.totalMass += p.mass[i]
		p.totalMoment += p.moment[i]
		lowMass, lowMoment = highMass, highMoment
	}
}

// place works out the PSF of f over its window, and resets ν there to the clutter.
func (u *Update) place(f *fit, window image.Rectangle) {
	column, row := u.sensor.Grid.Locate(f.position)
	f.x.fill(column, u.sensor.PSF.Width[0], window.Min.X, window.Max.X)
	f.y.fill(row, u.sensor.PSF.Width[1], window.Min.Y, window.Max.Y)
	for y := window.Min.Y; y < window.Max.Y; y++ {
		cells := u.intensity[y*u.sensor.Grid.Columns+window.Min.X:][:window.Dx()]
		for i := range cells {
			cells[i] = u.clutter
		}
	}
}

// addIntensity adds λ·g to ν.
func (u *Update) addIntensity(f *fit, window image.Rectangle) {
	for j, rowMass := range f.y.mass {
		cells := u.intensity[(window.Min.Y+j)*u.sensor.Grid.Columns+window.Min.X:][:len(f.x.mass)]
		weight := f.rate * rowMass
		for i, mass := range f.x.mass {
			cells[i] += weight * mass
		}
	}
}

// share is a weighted sum of a PSF's mass, and of its first moment in x and y.
type share struct{ mass, x, y float64 }

// addRow adds row j of the window, given its sums along x.
func (s *share) addRow(y *profile, j int, mass, moment float64) {
	s.mass += y.mass[j] * mass
	s.x += y.mass[j] * moment
	s.y += y.moment[j] * mass
}

// expect finds the count that f explains, and its centroid:
//
//	n̄ = λ Σ (z/ν) g        ỹ = (λ/n̄) Σ (z/ν) ∫ y·PSF(y) dy
//
// The sums run over the whole plane. Where nothing was observed, z is taken at
// its expected value ν, so a cut window biases neither rate nor position.
func (u *Update) expect(f *fit, window image.Rectangle) {
	var explained, seen share
	for j := range f.y.mass {
		start := (window.Min.Y+j)*u.sensor.Grid.Columns + window.Min.X
		pixels := u.pixels[start:][:len(f.x.mass)]
		intensity, moments := u.intensity[start:][:len(pixels)], f.x.moment[:len(pixels)]

		var mass, moment float64
		seenMass, seenMoment := f.x.totalMass, f.x.totalMoment
		for i, g := range f.x.mass {
			z := float64(pixels[i])
			if math.IsNaN(z) {
				seenMass -= g
				seenMoment -= moments[i]
				continue
			}
			ratio := z / intensity[i]
			mass += ratio * g
			moment += ratio * moments[i]
		}
		explained.addRow(&f.y, j, mass, moment)
		seen.addRow(&f.y, j, seenMass, seenMoment)
	}

	// Over the whole plane the mass is 1 and the moment about the centre is 0.
	f.visible = max(0, min(1, seen.mass))
	weight := explained.mass + 1 - f.visible
	f.observedCount, f.count = f.rate*explained.mass, f.rate*weight
	f.centroid = f.position
	if weight > 0 {
		cell := u.sensor.Grid.Cell
		f.centroid = model.Pair{
			f.position[0] + cell[0]*(explained.x-seen.x)/weight,
			f.position[1] + cell[1]*(explained.y-seen.y)/weight,
		}
	}
}
