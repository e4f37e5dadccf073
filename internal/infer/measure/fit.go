package measure

import (
	"math"
	"slices"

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
	// moved says that the latest fit has changed it by more than its errors.
	moved bool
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
	// The Jacobian has a row for each cell, with the residual last, all over the cell's noise. It is kept both ways round.
	jacobian, transposed []float32
	// patient asks for the slow convergence that neighbours need if their shapes are free.
	patient bool
}

// aperture is the squared distance, in widths, within which cells are fitted.
const aperture = 14

// solveAll fits some sightings, and then those that share their light in turn, until they have settled.
func (f *fitter) solveAll(sightings []*sighting) {
	sweeps := 3
	if f.patient {
		sweeps = 40
	}
	moved := func(s *sighting) bool { return s.moved }
	for sweep := range sweeps {
		for _, s := range sightings {
			if sweep == 0 || s.foreign > blended/2 && slices.ContainsFunc(s.neighbours, moved) {
				f.solve(s)
			} else {
				s.moved = false
			}
		}
	}
}

// solve fits a sighting, with its neighbours as they are now.
func (f *fitter) solve(s *sighting) {
	const creeping, slight = 0.005, 0.03
	steps := 3
	if f.patient {
		steps = 8
	}
	st, level := s.stamp, slight*s.background.noise
	f.data = append(f.data[:0], st.values...)
	for _, other := range s.neighbours {
		other.p.draw(f.data, st, -other.sign*s.sign, level)
	}
	f.rest = append(f.rest[:0], f.data...)
	s.p.draw(f.rest, st, -1, level)
	s.background = background(f.rest, st.side, &f.scratch)

	var n normal
	for step := range steps {
		n = f.linearise(s)
		gain := n.step(s)
		// A step matters if it is beyond the noise, and beyond a few percent of the light.
		settled := max(1, slight*slight*n.squares*square(s.p[height]/s.background.noise))
		if step == 0 {
			s.moved = gain > settled || f.patient && gain > creeping && s.foreign > blended
		}
		if !(gain > settled) {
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

// columns are those of the Jacobian.
const columns = parameterCount + 1

func (f *fitter) linearise(s *sighting) (n normal) {
	// A cell is an outlier, such as a cosmic ray, beyond so many deviations and so much of the light.
	const outlying, mismatch = 4, 0.25
	st, p, shape, b := s.stamp, &s.p, s.p.profile(), &s.background
	// Within, all is in units of the noise.
	unit, half := 1/b.noise, st.side/2
	peak, gain := float32(p[height]*unit), float32(f.gain*unit)
	xx, xy, yy, scale := float32(shape.xx), float32(shape.xy), float32(shape.yy), float32(shape.scale)
	byAxial, byDiagonal := float32(p[axial]/shape.mean), float32(p[diagonal]/shape.mean)
	f.jacobian = slices.Grow(f.jacobian[:0], columns*len(st.values)+kernel.Slack)
	var residual, profile, squares, foreign, excess float32
	for y := range st.side {
		from, to := shape.chord(st, p[alongX], float64(st.top+y)-p[alongY], aperture)
		dx, dy := float32(float64(st.left+from)-p[alongX])-1, float32(float64(st.top+y)-p[alongY])
		level := b.at(from-half-1, y-half)
		for cell := y*st.side + from; cell < y*st.side+to; cell++ {
			dx, level = dx+1, level+b.alongX
			if kernel.IsNaN(f.data[cell]) {
				continue
			}
			u, v := xx*dx+xy*dy, xy*dx+yy*dy
			q := u*dx + v*dy
			value, slope, byWings := shape.at(q)
			light := peak * value
			r, variance := float32((float64(f.data[cell])-level)*unit)-light, 1+gain*light
			trust := float32(1)
			if limit := outlying*outlying*variance + mismatch*mismatch*peak*light; r*r > limit {
				trust = limit / (r * r)
			}
			w, round := float32(math.Sqrt(float64(trust/variance))), dx*dx+dy*dy
			fall := w * peak * slope
			f.jacobian = append(f.jacobian, -2*fall*u, -2*fall*v, w*value, -2*fall*q,
				fall*scale*(byAxial*round-dx*dx+dy*dy), fall*scale*(byDiagonal*round-2*dx*dy), w*peak*byWings, w*r)
			other := st.values[cell] - f.data[cell]
			if s.behind != nil {
				other += s.behind[cell]
			}
			residual, profile, squares = residual+r*trust, profile+value, squares+value*value
			foreign, excess = foreign+value*other, excess+value*(r*r-1)
		}
	}
	n.residual, n.profile, n.squares = float64(residual)*b.noise, float64(profile), float64(squares)
	n.foreign, n.excess = math.Abs(float64(foreign)), float64(excess)*b.noise*b.noise
	f.multiply(&n, unit)
	return n
}

// multiply fills in the normal equations from the Jacobian, in which the height is in a unit.
func (f *fitter) multiply(n *normal, unit float64) {
	cells := len(f.jacobian) / columns
	if cells == 0 {
		return
	}
	f.transposed = slices.Grow(f.transposed[:0], len(f.jacobian))[:len(f.jacobian)]
	for j := range columns {
		for i := range f.transposed[j*cells:][:cells] {
			f.transposed[j*cells+i] = f.jacobian[i*columns+j]
		}
	}
	var product [columns*columns + kernel.Slack]float32
	kernel.Multiply(product[:], f.transposed, f.jacobian, columns, cells, columns)
	units := parameters{1, 1, unit, 1, 1, 1, 1}
	for i, a := range units {
		n.gradient[i] = a * float64(product[i*columns+parameterCount])
		for j, b := range units {
			n.curvature[i][j] = a * b * float64(product[i*columns+j])
		}
	}
	n.cells = float64(cells)
}

// step takes one of Gauss and Newton, and returns the gain in the log likelihood that it promises.
func (n *normal) step(s *sighting) (gain float64) {
	// A step is cut to these lengths, within which the linearisation holds.
	const longest = 0.4
	const narrowest, longestShape = 0.3, 20 // in cells, and an ellipticity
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
	p[axial], p[diagonal] = max(-longestShape, min(p[axial], longestShape)), max(-longestShape, min(p[diagonal], longestShape))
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
	const finest, misfitOfPoint, misfitOfBody, misplaced = 0.005, 0.02, 0.2, 0.15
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
	// What was taken off may be wrong by a share of itself.
	leak := misplaced * min(s.foreign, 1)
	for _, axis := range [...]int{alongX, alongY} {
		s.variance[axis] += (finest*finest + leak*leak) * math.Exp(2*p[logWidth])
	}

	s.flux = p[height] * area
	by := parameters{height: area, logWidth: 2 * s.flux, wings: s.flux * (1/(1-p[wings]) - math.Ln2/2)}
	variance := floor / b.count * square(area*n.profile/n.squares) // from the background's level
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
	s.flux, s.fluxError = s.flux+share*n.residual, math.Sqrt(variance+share*doubt+square(leak*s.flux))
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

func square(v float64) float64 { return v * v }
