package measure

import (
	"image"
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
	// The Jacobian is a mix of the planes. It has a row for each parameter, and the last is what the spot leaves.
	planes, jacobian, weights []float32
	mix                       [parameterCount * 2 * kernel.Planes]float32
	gram                      [(parameterCount + 1) * (parameterCount + 1)]float32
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
		f.draw(&other.p, f.data, st, -other.sign*s.sign, level)
	}
	f.rest = append(f.rest[:0], f.data...)
	f.draw(&s.p, f.rest, st, -1, level)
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

// mix returns the weights of the planes of both tables in each derivative of a spot with some peak.
func (f *profile) mix(p *parameters, peak float64) (mix [parameterCount * 2 * kernel.Planes]float32) {
	// A quadratic form in dx and dy is one in u and v, since dy = v/c and dx = (u - b·dy)/a.
	form := func(xx, xy, yy float64) [kernel.Planes]float64 {
		k, g := f.b/f.a, peak*f.scale
		return [kernel.Planes]float64{kernel.SlopeUU: g * xx / (f.a * f.a), kernel.SlopeUV: g * (xy - 2*k*xx) / (f.a * f.c), kernel.SlopeVV: g * (yy - k*xy + k*k*xx) / (f.c * f.c)}
	}
	byAxial, byDiagonal := p[axial]/f.mean, p[diagonal]/f.mean
	for i, row := range [wings][kernel.Planes]float64{
		alongX:   {kernel.SlopeU: -2 * peak * f.a},
		alongY:   {kernel.SlopeU: -2 * peak * f.b, kernel.SlopeV: -2 * peak * f.c},
		height:   {kernel.Height: 1},
		logWidth: {kernel.SlopeUU: -2 * peak, kernel.SlopeVV: -2 * peak},
		axial:    form(byAxial-1, 0, byAxial+1),
		diagonal: form(byDiagonal, -2, byDiagonal),
	} {
		for j, weight := range row {
			mix[2*i*kernel.Planes+j], mix[(2*i+1)*kernel.Planes+j] = float32(weight)*(1-f.between), float32(weight)*f.between
		}
	}
	mix[2*wings*kernel.Planes+kernel.Height], mix[(2*wings+1)*kernel.Planes+kernel.Height] = float32(-peak/wingsStep), float32(peak/wingsStep)
	return mix
}

// linearise works in units of the noise.
func (f *fitter) linearise(s *sighting) (n normal) {
	shape, b := s.p.profile(), &s.background
	cells, unit := shape.cells(s.stamp, aperture), 1/b.noise
	if cells.Empty() {
		return n
	}
	length := kernel.Whole(cells.Dx()) * cells.Dy()
	f.planes, f.mix = shape.paint(f.planes, s.stamp, cells, aperture), shape.mix(&s.p, s.p[height]*unit)
	f.jacobian = kernel.Resized(f.jacobian, (parameterCount+1)*length)
	kernel.Multiply(f.jacobian, f.mix[:], f.planes, parameterCount, 2*kernel.Planes, length)
	f.weigh(s, cells, &n)
	kernel.Gram(f.gram[:], f.jacobian, f.weights)
	units := parameters{1, 1, unit, 1, 1, 1, 1}
	for i, a := range units {
		n.gradient[i] = a * float64(f.gram[parameterCount*(parameterCount+1)+i])
		for j, b := range units[:i+1] {
			n.curvature[i][j] = a * b * float64(f.gram[i*(parameterCount+1)+j])
		}
	}
	return n
}

// weigh fills in the weights of the cells, the Jacobian's last row, and the sums of the normal equations.
func (f *fitter) weigh(s *sighting, cells image.Rectangle, n *normal) {
	// A cell is an outlier, such as a cosmic ray, beyond so many deviations and so much of the light.
	const outlying, mismatch = 4, 0.25
	st, b, width := s.stamp, &s.background, kernel.Whole(cells.Dx())
	length, unit, half := width*cells.Dy(), 1/b.noise, st.side/2
	peak, gain := float32(s.p[height]*unit), float32(f.gain*unit)
	f.weights = kernel.Resized(f.weights, length)
	heights, left := f.jacobian[height*length:][:length], f.jacobian[parameterCount*length:][:length]
	clear(f.weights)
	clear(left)
	var count, residual, profile, squares, foreign, excess float32
	for y := range cells.Dy() {
		first, level := (cells.Min.Y+y)*st.side+cells.Min.X, b.at(cells.Min.X-half, cells.Min.Y+y-half)
		for x, v := range f.data[first:][:cells.Dx()] {
			i := y*width + x
			value := heights[i]
			if value == 0 || kernel.IsNaN(v) {
				continue
			}
			light := peak * value
			r, variance := float32((float64(v)-level-float64(x)*b.alongX)*unit)-light, 1+gain*light
			trust := float32(1)
			if limit := outlying*outlying*variance + mismatch*mismatch*peak*light; r*r > limit {
				trust = limit / (r * r)
			}
			left[i], f.weights[i] = r, trust/variance
			other := st.values[first+x] - v
			if s.behind != nil {
				other += s.behind[first+x]
			}
			count, residual, profile, squares = count+1, residual+r*trust, profile+value, squares+value*value
			foreign, excess = foreign+value*other, excess+value*(r*r-1)
		}
	}
	n.cells, n.residual, n.profile, n.squares = float64(count), float64(residual)*b.noise, float64(profile), float64(squares)
	n.foreign, n.excess = math.Abs(float64(foreign)), float64(excess)*b.noise*b.noise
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
	var f fitter
	unit, picture := s.p, make([]float32, len(other.values))
	unit[height] = 1
	f.draw(&unit, picture, other, 1, 1e-3)
	b, half := background(other.values, other.side, &f.scratch), other.side/2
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
