package locate

import (
	"math"
	"slices"
)

// The parameters of a spot.
const (
	alongX = iota
	alongY
	height
	angle
	parameters
)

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

// strip is one row of a spot: the derivatives of each cell by the parameters. That by the height is the picture itself.
type strip struct {
	from, to    int
	derivatives [][parameters]float64
}

// linearise fills in the normal equations of a group that is not in the residual.
func (f *Locator) linearise(group []Spot) {
	n := &f.normal
	n.gain, n.gradient = 0, [len(n.gradient)]float64{}
	var outlines [largestGroup]outline
	top, bottom := f.rows, 0
	for k := range group {
		outlines[k] = f.outline(&group[k])
		from, to := outlines[k].rows(f.rows)
		top, bottom = min(top, from), max(bottom, to)
		for i := range parameters {
			clear(n.curvature[k*parameters+i][:(k+1)*parameters])
		}
	}
	for row := top; row < bottom; row++ {
		residual, weights := f.residual[row*f.columns:][:f.columns], f.weights[row*f.columns:][:f.columns]
		for k := range group {
			f.fill(&f.strips[k], &outlines[k], group[k].fitted, row)
		}
		for k := range group {
			s := &f.strips[k]
			for j := range k + 1 {
				n.couple(k, j, s, &f.strips[j], weights, f.model.Turns)
			}
			var gain, x, y, h, a float64
			for i := range s.derivatives {
				d, cell := &s.derivatives[i], s.from+i
				w, r, light := float64(weights[cell]), float64(residual[cell]), f.light[cell]
				e := w * (r - light)
				gain += w * d[height] * (r - light/2)
				x, y, h, a = x+e*d[alongX], y+e*d[alongY], h+e*d[height], a+e*d[angle]
			}
			g := n.gradient[k*parameters:][:parameters]
			n.gain, g[alongX], g[alongY], g[height], g[angle] = n.gain+gain, g[alongX]+x, g[alongY]+y, g[height]+h, g[angle]+a
		}
		for k := range group {
			clear(f.light[f.strips[k].from:f.strips[k].to])
		}
	}
}

// fill works out a strip, and adds it to the light of its row. Heights are fitted by their logs.
func (f *Locator) fill(s *strip, o *outline, peak float64, row int) {
	from, to, u, v := o.chord(row, f.columns)
	if to <= from {
		from, to = 0, 0
	}
	s.from, s.to, s.derivatives = from, to, slices.Grow(s.derivatives[:0], to-from)[:to-from]
	var twist float64
	if width := f.model.PSF.Width; f.model.Turns {
		twist = width[0]/width[1] - width[1]/width[0]
	}
	for i := range s.derivatives {
		p := &f.profile[knot(u, v)]
		light, fall := peak*float64(p.height), -2*peak*float64(p.slope)
		s.derivatives[i] = [parameters]float64{fall * (u*o.ux + v*o.vx), fall * (u*o.uy + v*o.vy), light, fall * u * v * twist}
		f.light[from+i] += light
		u, v = u+o.ux, v+o.vx
	}
}

// couple adds what the cells that two strips share say of the two spots together.
func (n *normal) couple(k, j int, a, b *strip, weights []float32, turns bool) {
	from, to := max(a.from, b.from), min(a.to, b.to)
	if from >= to {
		return
	}
	as, bs, weights := a.derivatives[from-a.from:to-a.from], b.derivatives[from-b.from:to-b.from], weights[from:to]
	if !turns { // then the angle's derivatives are 0, and the other sums fit in the registers
		var xx, xy, xh, yx, yy, yh, hx, hy, hh float64
		for i := range as {
			w, d, e := float64(weights[i]), &as[i], &bs[i]
			x, y, h := w*d[alongX], w*d[alongY], w*d[height]
			xx, xy, xh = xx+x*e[alongX], xy+x*e[alongY], xh+x*e[height]
			yx, yy, yh = yx+y*e[alongX], yy+y*e[alongY], yh+y*e[height]
			hx, hy, hh = hx+h*e[alongX], hy+h*e[alongY], hh+h*e[height]
		}
		n.add(k, j, alongX, xx, xy, xh, 0)
		n.add(k, j, alongY, yx, yy, yh, 0)
		n.add(k, j, height, hx, hy, hh, 0)
		return
	}
	for p := range parameters {
		var x, y, h, t float64
		for i := range as {
			d, other := float64(weights[i])*as[i][p], &bs[i]
			x, y, h, t = x+d*other[alongX], y+d*other[alongY], h+d*other[height], t+d*other[angle]
		}
		n.add(k, j, p, x, y, h, t)
	}
}

// add adds to the curvature between a parameter of spot k and those of spot j.
func (n *normal) add(k, j, p int, x, y, h, t float64) {
	row := n.curvature[k*parameters+p][j*parameters:][:parameters]
	row[alongX], row[alongY], row[height], row[angle] = row[alongX]+x, row[alongY]+y, row[height]+h, row[angle]+t
}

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
	m, n, size := f.model, &f.normal, len(group)*parameters
	limits := [parameters]float64{furthest * m.size(), furthest * m.size(), furthest, furthest / 2}
	for ; ; steps-- {
		f.linearise(group)
		for k := range group {
			prior, precision := m.heightPrior(group[k].fitted)
			n.gain += prior
			n.gradient[k*parameters+height] -= precision * math.Log(group[k].fitted/m.Height)
			// No spot is placed worse than its own width, or turned by more than any angle.
			for p, least := range [parameters]float64{1 / (m.size() * m.size()), 1 / (m.size() * m.size()), precision, 12 / (math.Pi * math.Pi)} {
				n.curvature[k*parameters+p][k*parameters+p] += least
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
			s, by := &group[k], func(p int) float64 { return max(-limits[p], min(step[k*parameters+p], limits[p])) }
			s.At[0], s.At[1], s.Angle = s.At[0]+by(alongX), s.At[1]+by(alongY), s.Angle+by(angle)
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
	s.XX, s.XY, s.YY, s.AngleVariance = c[alongX][alongX]+least, c[alongY][alongX], c[alongY][alongY]+least, c[angle][angle]

	// The volume of the posterior over that of the prior is Laplace's approximation.
	s.Evidence = math.Log(2 * math.Pi * math.Sqrt((c[alongX][alongX]*c[alongY][alongY]-s.XY*s.XY)*c[height][height]) / m.Spread)
	if m.Turns {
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
