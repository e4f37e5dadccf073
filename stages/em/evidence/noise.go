package evidence

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/stat/distuv"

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

// correctForNoise takes the amplitude's posterior at a node under Gaussian noise.
// It returns that under the true noise, and the log of the factor by which the
// likelihood ratio changes. Three Gauss-Hermite points sample the difference.
func (w *worker) correctForNoise(n *node, peak, variance float64) (mean, spread, correction float64) {
	// Past this SNR the shape of the noise decides nothing, and an error in the PSF would.
	const bright = 12
	if peak*peak*n.e > bright*bright {
		return peak, variance, 0
	}
	p := &w.patch
	step := math.Sqrt(3 * variance)
	amplitudes := [3]float64{peak, peak - step, peak + step}
	tried := amplitudes[:]
	if variance*n.e < 0.1 { // the amplitude is as good as known
		tried = tried[:1]
	}
	var gaps [3]float64
	p.eachCell(w.sensor.PSF, n.at, w.reach, func(cell int, h float64) {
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
		return peak, variance, gaps[0]
	}

	top := max(gaps[0], gaps[1], gaps[2])
	var total float64
	for k, weight := range [3]float64{4.0 / 6, 1.0 / 6, 1.0 / 6} {
		weight *= math.Exp(gaps[k] - top)
		total, mean = total+weight, mean+weight*amplitudes[k]
	}
	return mean / total, variance, top + math.Log(total)
}
