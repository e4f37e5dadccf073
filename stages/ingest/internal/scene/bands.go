package scene

import (
	"image"
	"math"

	"faintrack/internal/numeric/kernel"
	"faintrack/stages/ingest/internal/background"
)

// bandReach is the half-width, in cells, of the widest band. The shading takes what is wider.
const bandReach = 32

// evenBands takes from the frame in hand the bands in which it differs from the view. A flickering lamp draws them through a
// rolling shutter, and so they scale the light. A frame with too little of that has only its readout's, which destripe takes.
func (s *Scene) evenBands(noise float32) {
	counts, columns := s.reference.counts, s.frame.columns
	ground := func(x, y int) float32 {
		if at := nearest(s.reference.onto, image.Pt(x, y)); !at.In(counts.bounds()) || counts.row(at.Y)[at.X] == 0 {
			return missing
		}
		return s.view.ground.cells[s.view.index(x, y)]
	}
	// The reference image has no level of its own.
	var levels []float32
	for i, step := 0, background.SampleStep(len(s.frame.cells), columns, 1024); i < len(s.frame.cells); i += step {
		if level := s.frame.cells[i] - ground(i%columns, i/columns); kernel.IsFinite(level) {
			levels = append(levels, level)
		}
	}
	level := kernel.Quantile(append(levels, 0), 0.5)
	bands := background.FindStripes(func(x, y int) float32 {
		if light := level + ground(x, y); light > plainly*noise {
			return float32(math.Log(float64(max(noise, s.frame.row(y)[x]) / light)))
		}
		return missing
	}, s.sensor, bandReach/2)
	if bands.None() {
		return
	}
	across, down := factorsOf(bands.Columns), factorsOf(bands.Rows)
	s.ownFrame().eachRow(func(y int) {
		if across != nil {
			kernel.Product(s.frame.row(y), across)
		}
		if down != nil {
			kernel.Scale(s.frame.row(y), down[y])
		}
	})
}

// factorsOf returns those that undo some logarithms, apart from their running mean. Near the ends its window stays whole.
func factorsOf(offsets []float32) (factors []float32) {
	span := min(4*bandReach, len(offsets))
	for i, v := range offsets {
		first := max(0, min(i-span/2, len(offsets)-span))
		factors = append(factors, float32(math.Exp(float64(kernel.Sum(offsets[first:first+span])/float32(span)-v))))
	}
	return factors
}
