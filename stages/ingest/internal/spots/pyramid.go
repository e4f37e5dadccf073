package spots

import (
	"math"

	"faintrack/internal/numeric/kernel"
	"faintrack/internal/numeric/parallel"
	"faintrack/stages/ingest/internal/background"
)

// The sigmas, in an octave's own cells, of the two Gaussians whose difference is its band-pass filter. Their
// ratio of about two makes neighbouring octaves meet (Burt and Adelson, 1983).
const innerSigma, outerSigma = 1, 1.7

var innerTaps, outerTaps = gaussian(innerSigma), gaussian(outerSigma)

func gaussian(sigma float64) []float32 {
	half := int(3 * sigma)
	taps := make([]float32, 2*half+1)
	for i := range taps {
		taps[i] = float32(math.Exp(-float64((i-half)*(i-half)) / (2 * sigma * sigma)))
	}
	kernel.Scale(taps, 1/kernel.Sum(taps))
	return taps
}

// octave is a picture at one size: smoothed, and band-pass filtered.
type octave struct {
	columns, rows int
	// step is the side of a cell in cells of the frame, and blur the variance that smoothing has added there.
	step, blur        float64
	plain, soft, band []float32
	// noise is the usual size of the band.
	noise float32
}

// pyramid is a Laplacian pyramid, finest octave first.
type pyramid []*octave

func newPyramid(columns, rows int) (p pyramid) {
	const fewest = 2 * ringRadius
	for step, blur := 1.0, 0.0; min(columns, rows) >= fewest; columns, rows, step = columns/2, rows/2, 2*step {
		blur += innerSigma * innerSigma * step * step
		cells := columns * rows
		p = append(p, &octave{
			columns: columns, rows: rows, step: step, blur: blur,
			soft: make([]float32, cells), band: make([]float32, cells),
		})
		if step > 1 {
			p[len(p)-1].plain = make([]float32, cells)
		}
		blur += step * step / 4 // of the mean of two cells
	}
	return p
}

// build works out all octaves from a picture that has no gaps. No noise is taken for less than a floor.
func (p pyramid) build(picture []float32, floor float32) {
	p[0].plain = picture
	for k, o := range p {
		var coarser *octave
		if k+1 < len(p) {
			coarser = p[k+1]
		}
		o.filter(coarser)
		o.noise = max(o.usualSize(), floor)
	}
}

// filter fills in the soft picture and the band, and the plain picture of the next octave unless that is nil. It makes one pass down
// each strip of rows, using each soft row while it is in the cache, and then one over the seams between the strips.
func (o *octave) filter(coarser *octave) {
	const stripRows = 128
	half, strips := len(outerTaps)/2, (o.rows+stripRows-1)/stripRows
	eachStrip := func(do func(s *smoother, from, to int)) {
		parallel.Each(parallel.Workers(len(o.band)/8), strips, func(_, k int) {
			do(&smoother{octave: o, line: make([]float32, o.columns+2*half)}, k*stripRows, min(o.rows, (k+1)*stripRows))
		})
	}
	eachStrip(func(s *smoother, from, to int) {
		for y := from; y < to; y++ {
			s.smooth(o.row(o.soft, y), o.plain, innerTaps, y)
			if y%2 == 1 && coarser != nil {
				kernel.Halve(coarser.row(coarser.plain, y/2), o.row(o.soft, y-1), o.row(o.soft, y))
			}
			if y-half >= from+half {
				s.bandPass(y - half)
			}
		}
	})
	eachStrip(func(s *smoother, from, to int) {
		for y := from; y < to; y++ {
			if y < from+half || y >= to-half {
				s.bandPass(y)
			}
		}
	})
}

func (o *octave) row(picture []float32, y int) []float32 { return picture[y*o.columns:][:o.columns] }

// smoother has the scratch space of one goroutine.
type smoother struct {
	*octave
	line, folded []float32
}

func (s *smoother) bandPass(y int) {
	row := s.row(s.band, y)
	s.smooth(row, s.soft, outerTaps, y)
	kernel.Subtract(row, s.row(s.soft, y), row)
}

// smooth puts in dst a row of a picture that is filtered along both axes. The picture goes on as it is at its edges.
func (s *smoother) smooth(dst, picture, taps []float32, y int) {
	half := len(taps) / 2
	top, bottom, down := max(0, y-half), min(s.rows-1, y+half), taps
	if bottom-top+1 < len(taps) {
		s.folded = append(s.folded[:0], make([]float32, bottom-top+1)...)
		for k, tap := range taps {
			s.folded[max(top, min(y-half+k, bottom))-top] += tap
		}
		down = s.folded
	}
	line := s.line[:s.columns+2*half]
	kernel.Blend(line[half:][:s.columns], picture[top*s.columns:], s.columns, down)
	kernel.Fill(line[:half], line[half])
	kernel.Fill(line[half+s.columns:], line[half+s.columns-1])
	kernel.Blend(dst, line, 1, taps)
}

// Clutter is measured at one of these quantiles: the share of Gaussian noise that lies within a standard deviation, or
// one that a line or a few other spots reach too.
const oneSigma, mostCells = 0.6827, 0.9

// usualSize is the standard deviation that the quieter half of the band suggests.
func (o *octave) usualSize() float32 {
	const medianSize = 0.6745
	sizes := o.sample()
	for i, v := range sizes {
		sizes[i] = abs(v)
	}
	return kernel.Quantile(sizes, 0.5) / medianSize
}

// sample returns the band in some cells that are spread evenly over the octave.
func (o *octave) sample() []float32 {
	const samples = 2048
	step := background.SampleStep(len(o.band), o.columns, samples)
	values := make([]float32, 0, len(o.band)/step+1)
	for i := 0; i < len(o.band); i += step {
		values = append(values, o.band[i])
	}
	return values
}

// Correlation returns that of two lattices, from how often their signs agree, so that no bright spot sways it
// (Sheppard, 1899). Where both are blank they agree.
func Correlation(a, b []float32) float64 {
	if len(a) != len(b) || len(a) == 0 {
		return 0
	}
	var agreed float64
	for i, v := range a {
		if v*b[i] >= 0 {
			agreed++
		}
	}
	return -math.Cos(math.Pi * agreed / float64(len(a)))
}

func abs(v float32) float32 { return math.Float32frombits(math.Float32bits(v) &^ (1 << 31)) }

// index is that of the cell nearest to a column and row.
func (o *octave) index(x, y int) int {
	return max(0, min(y, o.rows-1))*o.columns + max(0, min(x, o.columns-1))
}

// inFrame takes a column or row of the octave to the frame's.
func (o *octave) inFrame(v float64) float64 { return (v+0.5)*o.step - 0.5 }
