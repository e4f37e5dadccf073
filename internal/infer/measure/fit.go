package measure

import (
	"math"

	"faintrack/internal/numeric/kernel"
)

// fit is what a sighting's own pixels say.
type fit struct {
	p, variance parameters
	background  plane
	// snr is that of the matched filter.
	snr, flux, fluxError float64
	// foreign is the light of the scene and of other targets under it, as a share of its own.
	foreign float64
	// gain is the variance that each count of its light seems to add.
	gain float64
}

// noise is what the frames of a block have shown of theirs.
type noise struct {
	// gain is the variance that a count of light adds, and inflation the factor by which correlation raises that of a sum.
	gain, inflation float64
}

// fitter has the scratch space of one goroutine.
type fitter struct {
	noise
	// data is a stamp without the other targets, and rest is that without the target too.
	data, rest, scratch []float32
}

// aperture is the squared distance, in widths, within which cells are fitted.
const aperture = 14

// solve fits a sighting, with its neighbours as they are now.
func (f *fitter) solve(s *sighting) {
	const steps, settled, slight = 12, 0.3, 0.03
	st, level := s.stamp, slight*s.background.noise
	f.data = append(f.data[:0], st.values...)
	for _, other := range s.neighbours {
		other.p.draw(f.data, st, -other.sign*s.sign, level)
	}
	f.rest = append(f.rest[:0], f.data...)
	s.p.draw(f.rest, st, -1, level)
	s.background = background(f.rest, st.side, &f.scratch)

	var n normal
	for range steps {
		n = f.linearise(s)
		if !(n.step(s) > settled) {
			break
		}
	}
	f.conclude(s, &n)
}

// normal holds the normal equations of a fit, and some sums over its cells.
type normal struct {
	// curvature is the lower half of the Fisher information, until step has inverted it.
	curvature [parameterCount][parameterCount]float64
	gradient  parameters
	// cells, residual and profile are the sums of 1, of what is left, and of the profile.
	cells, residual, profile float64
	// squares is that of the profile's square, and foreign and excess those of the profile times the foreign light and the
	// variance that is not the background's.
	squares, foreign, excess float64
}

func (f *fitter) linearise(s *sighting) (n normal) {
	// A cell is an outlier, such as a cosmic ray, beyond so many deviations and so much of the light.
	const outlying, mismatch = 4, 0.25
	st, p, shape := s.stamp, &s.p, s.p.profile()
	floor, half := s.background.noise*s.background.noise, st.side/2
	byAxial, byDiagonal := p[axial]/shape.mean, p[diagonal]/shape.mean
	for y := range st.side {
		dy := float64(st.top+y) - p[alongY]
		from, to := shape.chord(st, p[alongX], dy, aperture)
		for x := from; x < to; x++ {
			cell, dx := y*st.side+x, float64(st.left+x)-p[alongX]
			if kernel.IsNaN(f.data[cell]) {
				continue
			}
			u, v := shape.xx*dx+shape.xy*dy, shape.xy*dx+shape.yy*dy
			q := max(0, u*dx+v*dy)
			value, slope, byWings := shape.at(q)
			light, fall := p[height]*value, p[height]*slope
			r, variance := float64(f.data[cell])-s.background.at(x-half, y-half)-light, floor+f.gain*max(light, 0)
			w, round := 1/variance, dx*dx+dy*dy
			if limit := outlying*outlying*variance + mismatch*mismatch*p[height]*light; r*r > limit {
				w *= limit / (r * r)
			}
			d := parameters{
				-2 * fall * u, -2 * fall * v, value, -2 * fall * q,
				fall * shape.scale * (byAxial*round - dx*dx + dy*dy), fall * shape.scale * (byDiagonal*round - 2*dx*dy), p[height] * byWings,
			}
			for i, di := range d {
				wd, row := w*di, &n.curvature[i]
				n.gradient[i] += wd * r
				for j := 0; j <= i; j++ {
					row[j] += wd * d[j]
				}
			}
			foreign := math.Abs(float64(st.values[cell] - f.data[cell]))
			if s.behind != nil {
				foreign += math.Abs(float64(s.behind[cell]))
			}
			n.cells, n.residual, n.profile = n.cells+1, n.residual+r*w*variance, n.profile+value
			n.squares, n.foreign, n.excess = n.squares+value*value, n.foreign+value*foreign, n.excess+value*(r*r-floor)
		}
	}
	return n
}

// step takes one of Gauss and Newton, and returns the gain in the log likelihood that it promises.
func (n *normal) step(s *sighting) (gain float64) {
	// A step is cut to these lengths, within which the linearisation holds.
	const longest, narrowest = 0.4, 0.3
	p, width := &s.p, math.Exp(s.p[logWidth])
	for i, variance := range s.prior.variance {
		n.curvature[logWidth+i][logWidth+i] += 1 / variance
		n.gradient[logWidth+i] += (s.prior.mean[i] - p[logWidth+i]) / variance
	}
	// This only damps the steps of a spot that has no light.
	n.curvature[alongX][alongX] += 1 / (s.slack * s.slack)
	n.curvature[alongY][alongY] += 1 / (s.slack * s.slack)
	if n.cells == 0 || !n.invert() {
		return 0
	}
	limits := parameters{2 * longest * width, 2 * longest * width, math.Inf(1), longest, longest, longest, longest / 2}
	for i := range p {
		var by float64
		for j, g := range n.gradient {
			by += n.curvature[max(i, j)][min(i, j)] * g
		}
		gain, p[i] = gain+by*n.gradient[i]/2, p[i]+max(-limits[i], min(by, limits[i]))
	}
	// One that is not there must not wander off to a neighbour.
	for axis, at := range s.expected {
		p[axis] = max(at-s.slack, min(p[axis], at+s.slack))
	}
	p[height], p[wings] = max(p[height], 0), max(leastWings, min(p[wings], mostWings-wingsStep))
	p[logWidth] = max(math.Log(narrowest), min(p[logWidth], math.Log(float64(s.stamp.side)/4)))
	return gain
}

// invert replaces the curvature with its inverse, by the sweep operator, and reports whether it has one.
func (n *normal) invert() bool {
	m := &n.curvature
	for k := range m {
		var pivots parameters
		for i := range pivots {
			pivots[i] = m[max(i, k)][min(i, k)]
		}
		inverse := 1 / pivots[k]
		if !(inverse > 0) || !kernel.IsFinite(inverse) || !kernel.IsFinite(n.gradient[k]) {
			n.cells = 0
			return false
		}
		for i := range m {
			for j := range i + 1 {
				m[i][j] -= pivots[i] * inverse * pivots[j]
			}
		}
		for i := range m {
			m[max(i, k)][min(i, k)] = pivots[i] * inverse
		}
		m[k][k] = -inverse
	}
	for i := range m {
		for j := range i + 1 {
			m[i][j] = -m[i][j]
		}
	}
	return true
}

// conclude works out the flux and the errors.
func (f *fitter) conclude(s *sighting, n *normal) {
	// Cells are squares and no spot is quite the profile, which no number of photons mends.
	const finest, misfitOfPoint, misfitOfBody = 0.005, 0.02, 0.2
	p, b := &s.p, &s.background
	if n.cells == 0 || p[height] == 0 {
		s.snr, s.flux = 0, 0
		return
	}
	area, floor := p.area(), b.noise*b.noise*f.inflation
	s.snr, s.foreign, s.gain = p[height]*math.Sqrt(n.squares/floor), n.foreign/(p[height]*n.squares), n.excess/(p[height]*n.squares)
	for i := range p {
		s.variance[i] = f.inflation * n.curvature[i][i]
	}
	for _, axis := range [...]int{alongX, alongY} {
		s.variance[axis] += finest * finest * math.Exp(2*p[logWidth])
	}

	s.flux = p[height] * area
	by := parameters{height: area, logWidth: 2 * s.flux, wings: s.flux * (1/(1-p[wings]) - math.Ln2/2)}
	variance := floor / b.count * math.Pow(area*n.profile/n.squares, 2) // from the background's level
	for i := range by {
		for j := range by {
			variance += f.inflation * by[i] * by[j] * n.curvature[max(i, j)][min(i, j)]
		}
	}
	// What the profile has missed is added, as far as the sum over the aperture is sure enough to tell.
	misfit := misfitOfPoint * s.flux
	if s.resolved || math.Hypot(p[axial], p[diagonal]) > 0.5 {
		misfit = misfitOfBody * s.flux
	}
	doubt := floor*n.cells*(1+n.cells/b.count) + f.gain*s.flux
	share := misfit * misfit / (misfit*misfit + doubt)
	s.flux, s.fluxError = s.flux+share*n.residual, math.Sqrt(variance+share*doubt)
}

// force returns the flux of another channel, with the place and the shape held as they are.
func (s *sighting) force(other *stamp) (flux, deviation float64) {
	var scratch []float32
	unit, picture := s.p, make([]float32, len(other.values))
	unit[height] = 1
	unit.draw(picture, other, 1, 1e-3)
	b, half := background(other.values, other.side, &scratch), other.side/2
	var sum, squares float64
	for i, v := range other.values {
		if !kernel.IsNaN(v) {
			sum += float64(picture[i]) * (float64(v) - b.at(i%other.side-half, i/other.side-half))
			squares += float64(picture[i] * picture[i])
		}
	}
	peak, area := sum/squares, s.flux/s.p[height]
	return area * peak, math.Hypot(area*b.noise/math.Sqrt(squares), peak/s.p[height]*s.fluxError/math.Sqrt2)
}
