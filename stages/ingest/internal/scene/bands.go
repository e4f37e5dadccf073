package scene

import (
	"image"
	"math"
	"slices"

	"faintrack/internal/numeric/kernel"
	"faintrack/stages/ingest/internal/background"
)

// bandReach is the half-width, in cells, of the widest band. The shading takes what is wider.
const bandReach = 32

// evenBands takes from the frame in hand the bands in which it differs from the view. A flickering lamp draws them through a
// rolling shutter, and so they scale the light. A frame with too little of that has only its readout's, which destripe takes.
func (s *Scene) evenBands(noise float32) {
	counts := s.reference.counts
	ground := func(x, y int) float32 {
		u, v := s.reference.onto.Apply(float64(x), float64(y))
		if at := image.Pt(int(u+1.5)-1, int(v+1.5)-1); !at.In(counts.bounds()) || counts.row(at.Y)[at.X] == 0 {
			return missing
		}
		return s.view.ground.cells[s.view.index(x, y)]
	}
	// The reference image has no level of its own.
	level, _ := s.spreadOf(func(x, y int) float32 { return s.frame.row(y)[x] - ground(x, y) })
	logRatio := func(x, y int) float32 {
		if light := level + ground(x, y); light > plainly*noise {
			return roughLog(max(noise, s.frame.row(y)[x]) / light)
		}
		return missing
	}
	bands := background.FindStripes(logRatio, s.sensor, bandReach/2)
	if bands.None() {
		return
	}
	// A row of large spots looks like a band too, but to even that out leaves most cells worse off.
	across, down := factorsOf(bands.Columns, s.frame.columns), factorsOf(bands.Rows, s.frame.rows)
	_, before := s.spreadOf(logRatio)
	if _, after := s.spreadOf(func(x, y int) float32 { return logRatio(x, y) + float32(math.Log(float64(across[x]*down[y]))) }); after >= before {
		return
	}
	s.ownFrame().eachRow(func(y int) {
		kernel.Product(s.frame.row(y), across)
		kernel.Scale(s.frame.row(y), down[y])
	})
}

// roughLog is the logarithm to a thousandth between 1/2 and 2, where bands lie, and is drawn in beyond that.
func roughLog(ratio float32) float32 {
	t := (ratio - 1) / (ratio + 1)
	return 2 * t * (1 + t*t*(1.0/3+t*t/5))
}

// spreadOf returns the median of some value over a sample of the cells, and the median distance from that.
func (s *Scene) spreadOf(value func(x, y int) float32) (middle, spread float32) {
	const samples = 2048
	values, columns := []float32{0}, s.frame.columns
	for i, step := 0, background.SampleStep(len(s.frame.cells), columns, samples); i < len(s.frame.cells); i += step {
		if v := value(i%columns, i/columns); kernel.IsFinite(v) {
			values = append(values, v)
		}
	}
	middle = kernel.Quantile(values, 0.5)
	for i, v := range values {
		values[i] = max(v-middle, middle-v)
	}
	return middle, kernel.Quantile(values, 0.5)
}

// factorsOf returns those that undo some logarithms, apart from their running mean. Near the ends its window stays whole.
func factorsOf(offsets []float32, count int) (factors []float32) {
	if offsets == nil {
		return slices.Repeat([]float32{1}, count)
	}
	span := min(4*bandReach, len(offsets))
	for i, v := range offsets {
		first := max(0, min(i-span/2, len(offsets)-span))
		factors = append(factors, float32(math.Exp(float64(kernel.Sum(offsets[first:first+span])/float32(span)-v))))
	}
	return factors
}
