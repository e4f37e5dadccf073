package evidence

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/stat/distuv"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

// noiseModel returns the log density of a cell's value for a signal, less any term
// that the signal does not change. Both are in standard deviations of the noise
// alone, and the value is measured from that noise's mean.
type noiseModel func(value, signal float64) float64

var noiseModels = map[string]noiseModel{model.RayleighNoise: addedRayleigh, model.RicianNoise: rician}

// The mean and standard deviation of Rayleigh noise of unit power.
const rayleighMean, rayleighDeviation = 0.886226925452758, 0.463251375176104

func addedRayleigh(value, signal float64) float64 {
	table := rayleighTable()
	x := (value - signal - rayleighTableStart) * rayleighTableDensity
	i := int(max(0, min(x, float64(len(table)-2))))
	return table[i] + (x-float64(i))*(table[i+1]-table[i])
}

const rayleighTableStart, rayleighTableDensity = -8, 16

// rayleighTable holds the log density of the noise. Its hard lower edge is
// softened, since no signal is known exactly.
var rayleighTable = sync.OnceValue(func() []float64 {
	const softening, strays = 0.2, 1e-3
	table := make([]float64, 20*rayleighTableDensity)
	for i := range table {
		value := rayleighTableStart + float64(i)/rayleighTableDensity
		density := strays * distuv.Normal{Sigma: 1.5}.Prob(value)
		for n := 0.005; n < 7; n += 0.01 {
			density += 0.01 * 2 * n * math.Exp(-n*n) * distuv.Normal{Mu: (n - rayleighMean) / rayleighDeviation, Sigma: softening}.Prob(value)
		}
		table[i] = math.Log(density)
	}
	return table
})

func rician(value, signal float64) float64 {
	z, s := max(rayleighMean+rayleighDeviation*value, 0), rayleighDeviation*signal
	return logBesselI0(2*z*s) - s*s
}

// logBesselI0 is good to 1e-4, by the power series or the asymptotic one.
func logBesselI0(x float64) float64 {
	if x = math.Abs(x); x > 8 {
		return x + math.Log((1+(1+9/(16*x))/(8*x))/math.Sqrt(2*math.Pi*x))
	}
	sum := 1.0
	for k, term := 1.0, 1.0; term > 1e-5*sum; k++ {
		term *= x * x / (4 * k * k)
		sum += term
	}
	return math.Log(sum)
}

// weighExactly is kernel.Weigh for mode k under the true noise.
func (w *worker) weighExactly(k int, p *placement, shift float32) (sums kernel.Sums) {
	// Under Gaussian noise a node this far below the best will not matter under any.
	const negligible = -9
	n, m := &w.nodes, &w.modes[k]
	for i, exponent := range n.exponents[k] {
		if exponent += shift; exponent < negligible {
			continue
		}
		e := float64(n.E[i])
		narrowing := 1 / (1 + m.variance()*e)
		peak, variance := max(m.mean+float64(n.S[i])*m.variance(), 0)*narrowing, m.variance()*narrowing
		peak, correction := w.correctForNoise(w.placeOf(i, p), e, peak, variance)
		one := m.sums(math.Sqrt(narrowing)*math.Exp(min(float64(exponent)+correction, 50)), peak, variance)
		n.weight[i] += one.Weight
		sums = kernel.Sums{
			Weight: sums.Weight + one.Weight, Gap: sums.Gap + one.Gap,
			GapSquared: sums.GapSquared + one.GapSquared, Narrowing: sums.Narrowing + one.Narrowing,
		}
	}
	return sums
}

// correctForNoise takes the amplitude's posterior at a place under Gaussian noise.
// It returns its mean under the true noise, and the log of the factor by which the
// likelihood ratio changes. Three Gauss-Hermite points sample the difference.
func (w *worker) correctForNoise(at model.Pair, e, peak, variance float64) (mean, correction float64) {
	// Past this SNR the shape of the noise decides nothing, and an error in the PSF would.
	const bright = 12
	if peak*peak*e > bright*bright {
		return peak, 0
	}
	p := &w.patch
	step := math.Sqrt(3 * variance)
	amplitudes := [3]float64{peak, peak - step, peak + step}
	tried := amplitudes[:]
	if variance*e < 0.1 { // the amplitude is as good as known
		tried = tried[:1]
	}
	var gaps [3]float64
	p.eachCell(w.sensor.PSF, at, w.reach, func(cell int, h float64) {
		weight, others := p.weight(cell), 0.0
		if h < 0.02 || weight == 0 {
			return
		}
		if !p.even {
			others = float64(p.others[cell])
		}
		residual := float64(p.values[cell]) / weight
		without := w.noise(residual+others, others)
		for k, a := range tried {
			gaps[k] += weight * (w.noise(residual+others, others+a*h) - without - a*h*(residual-a*h/2))
		}
	})
	if len(tried) == 1 {
		return peak, gaps[0]
	}

	top := max(gaps[0], gaps[1], gaps[2])
	var total float64
	for k, weight := range [3]float64{4.0 / 6, 1.0 / 6, 1.0 / 6} {
		weight *= math.Exp(gaps[k] - top)
		total, mean = total+weight, mean+weight*amplitudes[k]
	}
	return mean / total, top + math.Log(total)
}
