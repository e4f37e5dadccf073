package locate

import (
	"cmp"
	"math"
	"slices"

	"faintrack/internal/numeric/cluster"
	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

// Locator finds the spots of one frame after another, for one goroutine.
type Locator struct {
	model         *Model
	profile       *profile
	rows, columns int

	// residual is the frame less its spots. A missing cell has no weight. Roots are those of the weights.
	residual, weights, roots []float32
	// signal is the light in each cell as the matched filter has it, and filtered is scratch.
	signal, weighted, filtered []float32
	filter                     *kernel.Filter

	members []member
	index   *cluster.Points

	// The rest is scratch space for fits.
	normal           normal
	window           window
	planes, jacobian []float32
	mix              [parameters * parameters]float32
	gram             [(largestGroup*parameters + 1) * (largestGroup*parameters + 1)]float32
}

// member is a spot that has been taken out of the residual, unless it is gone.
type member struct {
	Spot
	// prior is the log of the density with which it is expected.
	prior float64
	gone  bool
}

// Guess is where a track expects a spot, to within a variance along each axis.
type Guess struct {
	At                      model.Pair
	Height, Angle, Variance float64
}

// New returns a Locator for frames on a grid.
func New(grid model.Grid) *Locator {
	cells := grid.Cells()
	return &Locator{
		rows: grid.Rows, columns: grid.Columns,
		residual: make([]float32, cells), weights: make([]float32, cells), roots: make([]float32, cells),
		signal: make([]float32, cells), weighted: make([]float32, cells), filtered: make([]float32, cells),
	}
}

// Locate returns the spots of a frame, with the faint ones that only a track could prove.
func (f *Locator) Locate(m *Model, pixels model.Pixels, guesses []Guess) []Spot {
	f.load(m, pixels)
	for _, g := range guesses {
		f.admit(Spot{At: g.At, Angle: g.Angle, fitted: g.Height}, -math.Log(2*math.Pi*g.Variance))
	}
	f.review()
	const rounds = 2 // the second finds what the first has uncovered
	for range rounds {
		before := len(f.members)
		f.addPeaks()
		f.splitBright()
		if len(f.members) == before {
			break
		}
	}
	return append(f.review(), f.candidates()...)
}

// load takes a frame, and weighs its cells by the light that it has.
func (f *Locator) load(m *Model, pixels model.Pixels) {
	f.model, f.profile, f.members = m, m.profile(), f.members[:0]
	size := m.PSF.Width
	if m.Turns {
		size = model.Pair{m.size(), m.size()}
	}
	f.filter = kernel.NewFilter(f.columns, size)
	f.index = cluster.NewPoints(model.Pair{f.neighbourhood(), f.neighbourhood()}, 0)
	const largest = 1e9 // beyond which squares would lose the noise, and soon overflow
	residual, signal, weights, roots := f.residual[:len(pixels)], f.signal[:len(pixels)], f.weights[:len(pixels)], f.roots[:len(pixels)]
	level := float32(m.level)
	for i, v := range pixels {
		if v > -largest && v < largest {
			residual[i], weights[i] = v-level, 1
		} else {
			residual[i], weights[i] = 0, 0
		}
	}
	f.smooth(f.signal, f.residual)
	perSNR, floor, gain, mismatch := float32(1/(math.SqrtPi*m.size())), float32(m.floor), float32(m.gain), float32(m.mismatch)
	for i, v := range signal {
		light := (v + math.Float32frombits(math.Float32bits(v)&^(1<<31))) * perSNR / 2 // or 0, with no branch
		weight := weights[i] / (floor * (1 + light*(gain+light*mismatch)))
		signal[i], weights[i], roots[i] = light, weight, float32(math.Sqrt(float64(weight)))
	}
}

func (f *Locator) smooth(dst, src []float32) { f.filter.Rows(dst, f.columns, src, 0, f.rows) }

// neighbourhood is the distance within which two spots share enough light to be fitted together.
func (f *Locator) neighbourhood() float64 { return 2 * (f.model.PSF.Width[0] + f.model.PSF.Width[1]) }

func (f *Locator) admit(s Spot, prior float64) {
	f.index.Add(len(f.members), s.At)
	f.members = append(f.members, member{Spot: s, prior: prior})
	f.draw(-1, s)
}

// neighbours returns the nearest members to a place, and copies of their spots. They go back into the residual.
func (f *Locator) neighbours(at model.Pair, most int) (near []int, spots []Spot) {
	for i := range f.index.Near(at) {
		if !f.members[i].gone {
			near = append(near, i)
		}
	}
	distance := func(i int) float64 { return math.Hypot(f.members[i].At[0]-at[0], f.members[i].At[1]-at[1]) }
	slices.SortFunc(near, func(a, b int) int { return cmp.Or(cmp.Compare(distance(a), distance(b)), a-b) })
	near = near[:min(len(near), most)]
	for _, i := range near {
		spots = append(spots, f.members[i].Spot)
	}
	f.draw(1, spots...)
	return near, spots
}

// settle undoes neighbours, with the spots as they now are.
func (f *Locator) settle(near []int, spots []Spot) {
	for k, i := range near {
		f.members[i].Spot = spots[k]
	}
	f.draw(-1, spots...)
}

// Steps of a fit that starts near its end, and of one that does not.
const fewSteps, manySteps = 3, 8

// try adds the first spot of one of some groups, if the rest of that are some neighbours and do so much better with it.
func (f *Locator) try(near []int, spots []Spot, groups ...[]Spot) {
	without := 0.0
	if len(spots) > 0 {
		without = f.fit(spots, fewSteps)
	}
	var best []Spot
	prior := math.Log(f.model.Density)
	highest := -prior
	for _, group := range groups {
		gain := f.fit(group, manySteps) - without
		f.describe(&group[0])
		if gain+group[0].Evidence > highest {
			best, highest = group, gain+group[0].Evidence
		}
	}
	if best != nil {
		spots = best[1:]
		f.admit(best[0], prior)
	}
	f.settle(near, spots)
}

func (f *Locator) addPeaks() {
	// A neighbour that has been fitted alone may hide most of a spot.
	const least, shown = 3, 0.15
	for _, cell := range f.peaks(max(least, shown*f.usualSNR())) {
		peak := f.start(cell)
		near, spots := f.neighbours(peak.At, largestGroup-2)
		f.try(near, spots, append([]Spot{peak}, spots...))
	}
}

// usualSNR is that of a spot of the usual height, with the noise of its own light.
func (f *Locator) usualSNR() float64 {
	m := f.model
	return m.Height * m.snrPerHeight() / math.Sqrt(1+m.Height*(m.gain+m.Height*m.mismatch))
}

// splitBright tries each spot as two, if halves would be about as usual as it is.
func (f *Locator) splitBright() {
	const directions, bright = 2, 1.2
	m := f.model
	for i := range f.members {
		if one := f.members[i]; one.gone || one.fitted < bright*m.Height*math.Exp(m.Spread) {
			continue
		}
		near, spots := f.neighbours(f.members[i].At, largestGroup-1)
		var groups [][]Spot
		for k := 0; k < directions && len(spots) > 0; k++ {
			group := append([]Spot{spots[0]}, spots...)
			sin, cos := math.Sincos(spots[0].Angle + math.Pi*float64(k)/directions)
			for j, away := range [2]float64{m.size() / 2, -m.size() / 2} {
				s := &group[j]
				s.At[0], s.At[1], s.fitted, s.Angle = s.At[0]+away*cos, s.At[1]+away*sin, s.fitted/math.Sqrt(3), s.Angle+float64(k)*away/m.size()
			}
			groups = append(groups, group)
		}
		f.try(near, spots, groups...)
	}
}

// review fits each member with its neighbours, drops it if they do nearly as well without it, and returns the rest.
func (f *Locator) review() (kept []Spot) {
	for i := range slices.Backward(f.members) {
		one := &f.members[i]
		if one.gone {
			continue
		}
		one.gone = true
		f.draw(1, one.Spot)
		near, spots := f.neighbours(one.At, largestGroup-2)
		group := append([]Spot{one.Spot}, spots...)
		with := f.fit(group, manySteps)
		f.describe(&group[0])
		// Of two that can stand in for each other one is surely there, so each is reported for what it adds to the other as that is.
		gain, alone := with, with
		if len(spots) > 0 {
			alone -= f.fit(slices.Clone(group[1:]), 0)
			gain -= f.fit(spots, manySteps)
		}
		f.draw(-1, group...)
		s, doubt := &group[0], f.misfit(&group[0])
		one.gone = !(gain/doubt+s.Evidence+one.prior > 0 && f.inside(s))
		if one.gone {
			f.draw(1, group...)
			f.settle(near, spots)
			continue
		}
		s.Evidence += math.Sqrt(max(gain*alone, 0)) / doubt
		s.XX, s.XY, s.YY, s.Probability = doubt*s.XX, doubt*s.XY, doubt*s.YY, f.probability(s)
		one.Spot, kept = *s, append(kept, *s)
		for k, j := range near {
			f.members[j].Spot = group[k+1]
		}
	}
	return kept
}

// inside allows a spot whose middle is just beyond the border, since its light is in the frame.
func (f *Locator) inside(s *Spot) bool {
	margin := 0.5 + f.model.size()
	return s.At[0] > -margin && s.At[1] > -margin && s.At[0] < float64(f.columns-1)+margin && s.At[1] < float64(f.rows-1)+margin
}

func (f *Locator) probability(s *Spot) float64 {
	return 1 / (1 + math.Exp(-s.Evidence)/f.model.Density)
}

// candidates fits each peak of what is left alone, and returns those that are likelier than nothing.
func (f *Locator) candidates() (spots []Spot) {
	// Half of the usual SNR is where the likelihood ratio passes 1.
	const least, most = 1.5, 3
	// Where targets are rare, no link would make up for so low a probability.
	const hopeless = 1e-4
	taken := cluster.NewPoints(model.Pair{f.model.size(), f.model.size()}, 0)
	// Nor could links pick the targets out from among more than so many peaks for each, which a large frame would have.
	const each, fewest = 40, 150
	peaks := f.peaks(max(least, min(f.usualSNR()/2, most)))
	for _, peak := range peaks[:min(len(peaks), max(fewest, int(each*f.model.Density*float64(len(f.residual)))))] {
		group := []Spot{f.start(peak)}
		gain, s := f.fit(group, fewSteps), &group[0]
		f.describe(s)
		s.Evidence += gain / f.misfit(s)
		s.Probability = f.probability(s)
		if s.Evidence > 0 && s.Probability > hopeless && f.inside(s) && !taken.Reaches(s.At) {
			taken.Add(0, s.At)
			spots = append(spots, *s)
		}
	}
	return spots
}

// peaks returns the cells at which the filtered residual has a peak above an SNR, highest first.
func (f *Locator) peaks(least float64) (peaks []int) {
	copy(f.weighted, f.residual)
	kernel.Product(f.weighted, f.roots)
	f.smooth(f.filtered, f.weighted)
	for i := range kernel.AllOutside(f.filtered, -math.MaxFloat32, float32(least)) {
		if f.isPeak(i) {
			peaks = append(peaks, i)
		}
	}
	slices.SortFunc(peaks, func(a, b int) int { return cmp.Or(cmp.Compare(f.filtered[b], f.filtered[a]), a-b) })
	return peaks
}

func (f *Locator) isPeak(i int) bool {
	x, y := i%f.columns, i/f.columns
	for row := max(0, y-1); row <= min(f.rows-1, y+1); row++ {
		for column := max(0, x-1); column <= min(f.columns-1, x+1); column++ {
			if j := row*f.columns + column; f.filtered[j] > f.filtered[i] || f.filtered[j] == f.filtered[i] && j < i {
				return false
			}
		}
	}
	return f.weights[i] > 0
}

// start returns a spot on a peak, from which a fit can start.
func (f *Locator) start(i int) Spot {
	m, snr := f.model, float64(f.filtered[i])
	s := Spot{At: model.Pair{float64(i % f.columns), float64(i / f.columns)}, SNR: snr}
	own := snr / math.Sqrt(math.Pi*float64(f.weights[i])) / m.size()
	s.fitted = max(own, math.Sqrt(own*m.Height))
	const angles = 6
	for k, highest := 0, math.Inf(-1); m.Turns && k < angles; k++ {
		trial, sum := Spot{At: s.At, Angle: math.Pi * float64(k) / angles}, 0.0
		for cell, at := range f.cells(&trial) {
			sum += float64(f.weighted[cell] * f.profile[knot(at[0], at[1])])
		}
		if sum > highest {
			s.Angle, highest = trial.Angle, sum
		}
	}
	return s
}
