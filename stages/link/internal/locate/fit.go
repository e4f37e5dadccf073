package locate

import (
	"image"
	"math"
	"slices"

	"faintrack/internal/numeric/kernel"
)

// The parameters of a spot.
const (
	alongX = iota
	alongY
	height
	angle
	parameters
)

// anyAngle is the variance of one that is not known at all.
const anyAngle = math.Pi * math.Pi / 12

// largestGroup is the most spots that are fitted at once.
const largestGroup = 5

type matrix [largestGroup * parameters][largestGroup * parameters]float64

// normal holds the normal equations of a group of spots.
type normal struct {
	// curvature is the lower half of the Fisher information, until it has been inverted.
	curvature matrix
	gradient  [largestGroup * parameters]float64
	// gain is the log likelihood ratio of the group against nothing.
	gain float64
}

// window is a copy of the cells around a group, whose rows are filled up to whole vectors with cells of no weight.
type window struct {
	cells             image.Rectangle
	residual, weights []float32
}

func (f *Locator) cut(cells image.Rectangle) {
	w, width := &f.window, kernel.Whole(cells.Dx())
	w.cells = image.Rectangle{cells.Min, cells.Min.Add(image.Pt(width, cells.Dy()))}
	w.residual, w.weights = kernel.Resized(w.residual, width*cells.Dy()), kernel.Resized(w.weights, width*cells.Dy())
	inside := min(width, f.columns-cells.Min.X)
	if inside < width {
		clear(w.residual)
		clear(w.weights)
	}
	for y := range cells.Dy() {
		from := (cells.Min.Y+y)*f.columns + cells.Min.X
		copy(w.residual[y*width:], f.residual[from:][:inside])
		copy(w.weights[y*width:], f.weights[from:][:inside])
	}
}

// free is the number of parameters that each spot has.
func (m *Model) free() int {
	if m.Turns {
		return parameters
	}
	return angle
}

// linearise fills in the normal equations of a group that is not in the residual. Heights are fitted by their logs.
func (f *Locator) linearise(group []Spot) {
	n, w, free := &f.normal, &f.window, f.model.free()
	var outlines [largestGroup]outline
	var cells image.Rectangle
	for k := range group {
		outlines[k] = f.outline(&group[k])
		cells = cells.Union(outlines[k].cells(f.columns, f.rows))
	}
	if cells.Empty() {
		*n = normal{}
		return
	}
	if !cells.In(w.cells) {
		f.cut(cells)
	}

	// The Jacobian has a row for each parameter, and the last is what the group leaves.
	length, size, width := len(w.weights), len(group)*free, f.model.PSF.Width
	f.jacobian = kernel.Resized(f.jacobian, (size+1)*length)
	for k := range group {
		o, peak := &outlines[k], group[k].fitted
		f.paint(o, w.cells)
		mix := [parameters][parameters]float64{
			alongX: {kernel.SlopeU: -2 * o.ux, kernel.SlopeV: -2 * o.vx},
			alongY: {kernel.SlopeU: -2 * o.uy, kernel.SlopeV: -2 * o.vy},
			height: {kernel.Height: 1},
			angle:  {kernel.SlopeUV: 2 * (width[1]/width[0] - width[0]/width[1])},
		}
		for i := range free * free {
			f.mix[i] = float32(peak * mix[i/free][i%free])
		}
		kernel.Multiply(f.jacobian[k*free*length:], f.mix[:], f.planes, free, free, length)
	}
	left := f.jacobian[size*length:]
	kernel.Blend(left, f.jacobian[height*length:], free*length, ones[:len(group)])
	kernel.Subtract(left, w.residual, left)
	kernel.Gram(f.gram[:], f.jacobian, w.weights)

	n.gain = 0
	for i := range size {
		n.gradient[i] = float64(f.gram[size*(size+1)+i])
		for j, product := range f.gram[i*(size+1):][:i+1] {
			n.curvature[i][j] = float64(product)
		}
	}
	for i := height; i < size; i += free {
		n.gain += n.gradient[i] + n.curvature[i][i]/2
		for j := height; j < i; j += free {
			n.gain += n.curvature[i][j]
		}
	}
}

var ones = slices.Repeat([]float32{1}, largestGroup)

// invert replaces the lower half of a positive definite matrix with that of its inverse, by the sweep operator.
func (m *matrix) invert(size int) {
	var pivots [len(m)]float64
	for k := range size {
		for i := range size {
			pivots[i] = m[max(i, k)][min(i, k)]
		}
		inverse := 1 / pivots[k]
		for i := range size {
			share, row := pivots[i]*inverse, m[i][:i+1]
			for j := range row {
				row[j] -= share * pivots[j]
			}
		}
		for i := range size {
			m[max(i, k)][min(i, k)] = pivots[i] * inverse
		}
		m[k][k] = -inverse
	}
	for i := range size {
		for j := range i + 1 {
			m[i][j] = -m[i][j]
		}
	}
}

// fit moves a group to its best fit, in at most so many Gauss-Newton steps. It returns the log posterior of the group
// against nothing, and leaves its covariance in the normal equations.
func (f *Locator) fit(group []Spot, steps int) float64 {
	// A step is cut to these lengths, in widths, e-foldings and radians, within which the linearisation holds.
	const furthest, settled = 0.6, 0.1
	m, n, free := f.model, &f.normal, f.model.free()
	size := len(group) * free
	f.window.cells = image.Rectangle{}
	limits := [parameters]float64{furthest * m.size(), furthest * m.size(), furthest, furthest / 2}
	for ; ; steps-- {
		f.linearise(group)
		for k := range group {
			prior, precision := m.heightPrior(group[k].fitted)
			n.gain += prior
			n.gradient[k*free+height] -= precision * math.Log(group[k].fitted/m.Height)
			// No spot is placed worse than its own width, or turned by more than any angle.
			least := [parameters]float64{1 / (m.size() * m.size()), 1 / (m.size() * m.size()), precision, 1 / anyAngle}
			for p := range free {
				n.curvature[k*free+p][k*free+p] += least[p]
			}
		}
		n.curvature.invert(size)
		var step [len(n.gradient)]float64
		var gained float64
		for i := range size {
			for j := range size {
				step[i] += n.curvature[max(i, j)][min(i, j)] * n.gradient[j]
			}
			gained += step[i] * n.gradient[i] / 2
		}
		if steps == 0 || !(gained > 0) {
			return n.gain
		}
		for k := range group {
			s, by := &group[k], func(p int) float64 { return max(-limits[p], min(step[k*free+p], limits[p])) }
			s.At[0], s.At[1] = s.At[0]+by(alongX), s.At[1]+by(alongY)
			if m.Turns {
				s.Angle += by(angle)
			}
			s.fitted *= math.Exp(by(height))
		}
		if gained < settled {
			return n.gain + gained
		}
	}
}

// describe fills in what the latest fit says of the first spot of its group, all but the gain in its evidence.
func (f *Locator) describe(s *Spot) {
	// Cells are squares and optics are not Gaussian, which no number of photons mends.
	const finest = 0.02 // widths
	m, c := f.model, &f.normal.curvature
	least := finest * finest * m.size() * m.size()
	s.XX, s.XY, s.YY, s.AngleVariance = c[alongX][alongX]+least, c[alongY][alongX], c[alongY][alongY]+least, anyAngle

	// The volume of the posterior over that of the prior is Laplace's approximation.
	s.Evidence = math.Log(2 * math.Pi * math.Sqrt((c[alongX][alongX]*c[alongY][alongY]-s.XY*s.XY)*c[height][height]) / m.Spread)
	if m.Turns {
		s.AngleVariance = c[angle][angle]
		s.Evidence += min(0, math.Log(2*s.AngleVariance/math.Pi)/2)
	}
	_, precision := m.heightPrior(s.fitted)
	s.HeightVariance = 1 / max(1/c[height][height]-precision, 1)
	s.Height = s.fitted * max(1+precision*s.HeightVariance*math.Log(s.fitted/m.Height), 1/math.E)
	// Noise lifts a spot by as much as it is free to move, which adds 1 to the square of its SNR for each axis.
	s.Height /= math.Sqrt(1 + 2*s.HeightVariance)
	s.SNR = s.Height * m.snrPerHeight()
}

// misfit returns the mean square of the residual on a spot, in units of its variance, if chance does not explain it, or else 1.
func (f *Locator) misfit(s *Spot) float64 {
	const chance = 3 // deviations
	var sum, count float64
	for cell := range f.cells(s) {
		if r := float64(f.residual[cell]); f.weights[cell] > 0 {
			sum, count = sum+float64(f.weights[cell])*r*r, count+1
		}
	}
	return max(1, sum/max(count, 1)-chance*math.Sqrt(2/max(count, 1)))
}
