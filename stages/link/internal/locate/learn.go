package locate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

const (
	// faintest is the least usual SNR that is learned. Fainter targets are for a search.
	faintest = 2.5
	// leastSpread allows for the changes of focus and of light that any real spot has.
	leastSpread = 0.1
	// firstMismatch is that of a PSF which is right to a tenth of its height.
	firstMismatch = 0.1 * 0.1
)

// First returns a model from the peaks of some frames, for spots of a PSF.
func (f *Locator) First(psf model.PSF, frames []model.Pixels) Model {
	const clear = 4
	m := Model{PSF: psf, Height: 1, Spread: 0.5, floor: 1}
	snrs := []float64{clear}
	for _, pixels := range frames {
		f.load(&m, pixels)
		for _, peak := range f.peaks(clear) {
			snrs = append(snrs, float64(f.filtered[peak]))
		}
	}
	slices.Sort(snrs)
	m.Height = stat.Quantile(0.5, stat.Empirical, snrs, snrs) / m.snrPerHeight()
	// On a large frame most of those peaks may be noise. Its share is the Euler characteristic of the filtered frames.
	cells := float64(len(frames) * len(f.residual))
	noise := cells * clear * math.Exp(-clear*clear/2) / (2 * m.size() * m.size() * math.Pow(2*math.Pi, 1.5))
	m.Density, m.mismatch = max(float64(len(snrs))-noise, float64(len(frames)))/cells, firstMismatch
	return m
}

// Reshape returns the likelier of two models for some frames: the best one with round spots, and the best with long ones.
func (f *Locator) Reshape(first Model, frames []model.Pixels) Model {
	const rounds, stretch, long = 5, 1.5, 1.5
	trials := [2]Model{first, first}
	trials[1].Turns, trials[1].PSF.Width = true, model.Pair{first.size() * stretch, first.size() / stretch}
	var evidence [2]float64
	for i := range trials {
		m := &trials[i]
		for range rounds {
			var stats Statistics
			evidence[i] = 0
			for _, pixels := range frames {
				f.load(m, pixels)
				f.addPeaks()
				spots := append(f.review(), f.candidates()...)
				f.Gather(&stats, m, pixels, spots)
				evidence[i] += f.evidence(m, spots)
			}
			m.LearnShape(&stats)
			m.LearnHeights(&stats)
		}
	}
	if w := trials[1].PSF.Width; evidence[1] > evidence[0] && w[0] > long*w[1] {
		return trials[1]
	}
	return trials[0]
}

// evidence is the log likelihood ratio of a frame's spots, if they are a Poisson process. It takes the weights of the
// cells to be the same for any model.
func (f *Locator) evidence(m *Model, spots []Spot) float64 {
	sum := -m.Density * float64(len(f.residual))
	for i := range spots {
		odds := spots[i].Evidence + math.Log(m.Density)
		sum += max(odds, 0) + math.Log1p(math.Exp(-math.Abs(odds)))
	}
	return sum
}

// The parameters of a shape are the logs of its two widths, its wings, and the log of its height.
const shapeParameters = 5

// Statistics are the sufficient ones of some frames.
type Statistics struct {
	cells   float64
	heights []sample
	// The normal equations of the shape, with the upper half of the curvature.
	curvature [shapeParameters * shapeParameters]float64
	gradient  [shapeParameters]float64
	// levels and floors have one value for each frame.
	levels, floors []float64
	// powers are the sums of the second to fourth of the light, and excess those of the variance that comes with the first two.
	powers [3]float64
	excess [2]float64
}

type sample struct{ log, variance, weight float64 }

// Gather adds a frame and its spots, each by its Probability.
func (f *Locator) Gather(stats *Statistics, m *Model, pixels model.Pixels, spots []Spot) {
	f.load(m, pixels)
	for i := range spots {
		f.draw(-spots[i].Probability, spots[i])
	}
	variance := f.gatherNoise(stats)
	for i := range spots {
		if s := &spots[i]; s.Probability > 0.01 {
			stats.heights = append(stats.heights, sample{math.Log(s.Height), s.HeightVariance, s.Probability})
			f.draw(s.Probability-1, *s)
			f.gatherShape(stats, s, variance)
			f.draw(1-s.Probability, *s)
		}
	}
}

// gatherNoise measures the residual as the matched filter sees it, and returns the variance of its single cells.
func (f *Locator) gatherNoise(stats *Statistics) float64 {
	const quartile = 0.6745
	f.smooth(f.filtered, f.residual)
	var filtered, sizes []float32
	for i := 0; i < len(f.residual); i += 1 + 2*(len(f.residual)>>14) {
		if f.weights[i] > 0 {
			filtered, sizes = append(filtered, f.filtered[i]), append(sizes, max(f.residual[i], -f.residual[i]))
		}
	}
	if len(sizes) == 0 {
		return 1
	}
	stats.cells += float64(len(f.residual))
	middle := kernel.Quantile(filtered, 0.5)
	spread := float64(kernel.Quantile(filtered, 0.75)-kernel.Quantile(filtered, 0.25)) / (2 * quartile)
	stats.levels, stats.floors = append(stats.levels, float64(middle)/f.filter.Gain(1)), append(stats.floors, spread*spread)
	return max(square(float64(kernel.Quantile(sizes, 0.5))/quartile), f.model.floor/4)
}

func (f *Locator) gatherShape(stats *Statistics, s *Spot, variance float64) {
	share := s.Probability / f.misfit(s)
	for cell, at := range f.cells(s) {
		p, q := f.profile[knot(at[0], at[1]):], at[0]*at[0]+at[1]*at[1]
		w, r, l := float64(f.weights[cell]), float64(f.residual[cell]), laguerre(q)
		fall, bell := -2*s.fitted*float64(p[1]-p[0])*knots/reach, s.fitted*math.Exp(-q/2)
		d := [shapeParameters]float64{fall * at[0] * at[0], fall * at[1] * at[1], bell * l[0], bell * l[1], s.fitted * float64(p[0])}
		for i, di := range d {
			stats.gradient[i] += share * w * r * di
			for j := i; j < shapeParameters; j++ {
				stats.curvature[i*shapeParameters+j] += share * w * di * d[j]
			}
		}
		// The variance of a squared residual is twice the square of its mean.
		light, weight, excess := float64(f.signal[cell]), share*w*w, r*r/variance-1
		for k := range stats.powers {
			weight *= light
			if k < len(stats.excess) {
				stats.excess[k] += weight * excess
			}
			stats.powers[k] += weight * light
		}
	}
}

// LearnShape takes one Gauss-Newton step with the widths and the wings.
func (m *Model) LearnShape(stats *Statistics) {
	// A step has a prior of this width, so that a few faint spots change little.
	const step, narrowest, widest, mostWings = 0.25, 0.4, 16, 0.25
	curvature := mat.NewSymDense(shapeParameters, slices.Clone(stats.curvature[:]))
	for i := range shapeParameters {
		curvature.SetSym(i, i, curvature.At(i, i)+1/(step*step))
	}
	var by mat.VecDense
	if by.SolveVec(curvature, mat.NewVecDense(shapeParameters, stats.gradient[:])) != nil {
		return
	}
	growth := model.Pair{by.AtVec(0), by.AtVec(1)}
	if !m.Turns {
		growth[0] = (growth[0] + growth[1]) / 2
		growth[1] = growth[0]
	}
	for k := range 2 {
		m.PSF.Width[k] = max(narrowest, min(m.PSF.Width[k]*math.Exp(max(-2*step, min(growth[k], 2*step))), widest))
	}
	m.learnWings(stats, mostWings)
}

// learnWings takes a step with each alone, since they are orthogonal to each other and to the widths.
func (m *Model) learnWings(stats *Statistics, most float64) {
	const scale = 0.02 // of their prior
	for k := range m.wings {
		i := 2 + k
		by := (stats.gradient[i] - m.wings[k]/(scale*scale)) / (stats.curvature[i*shapeParameters+i] + 1/(scale*scale))
		m.wings[k] = max(-most, min(m.wings[k]+by, most))
	}
}

// LearnHeights finds the usual height, its spread and the density of the spots.
func (m *Model) LearnHeights(stats *Statistics) {
	const rounds = 8
	middle, spread, count := math.Log(m.Height), m.Spread*m.Spread, 0.0
	for range rounds {
		// What was believed counts for one spot.
		sum, weights, excess, squares := math.Log(m.Height)/spread, 1/spread, m.Spread*m.Spread/(spread*spread), 1/(spread*spread)
		count = 0
		for _, s := range stats.heights {
			variance, off := spread+s.variance, s.log-middle
			tail := (degrees + 1) / (degrees + off*off/variance)
			sum, weights = sum+s.weight*tail*s.log/variance, weights+s.weight*tail/variance
			excess, squares = excess+s.weight*(tail*off*off-s.variance)/(variance*variance), squares+s.weight/(variance*variance)
			count += s.weight
		}
		middle, spread = sum/weights, max(excess/squares, leastSpread*leastSpread)
	}
	m.Height, m.Spread, m.Density = max(math.Exp(middle), faintest/m.snrPerHeight()), math.Sqrt(spread), (count+1)/max(stats.cells, count+2)
}

// LearnNoise finds the level and the variance of the background, and how the variance grows with the light.
func (m *Model) LearnNoise(stats *Statistics) {
	// Ingest has measured the noise too, and can be wrong only as far as the spots have misled it.
	const leastFloor, leastMismatch = 0.25, firstMismatch / 16
	if len(stats.levels) == 0 {
		return
	}
	m.level, m.floor = m.level+kernel.Median(stats.levels), max(kernel.Median(stats.floors), leastFloor)
	p, e := stats.powers, stats.excess
	if !(p[0]*p[2] > p[1]*p[1]) {
		return
	}
	m.mismatch = max((p[0]*e[1]-p[1]*e[0])/(p[0]*p[2]-p[1]*p[1]), leastMismatch)
	m.gain = (e[0] - m.mismatch*p[1]) / p[0]
	if m.gain < 0 {
		m.gain, m.mismatch = 0, max(e[1]/p[2], leastMismatch)
	}
}
