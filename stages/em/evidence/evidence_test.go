package evidence

import (
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"faintrack/model"
)

var settings = Settings{Faintest: 2.5, Mismatch: 0}

func sensorOf(side int, shape string) model.Sensor {
	return model.Sensor{
		Grid: model.Grid{Rows: side, Columns: side + 3, Cell: model.Pair{2, 3}, Origin: model.Pair{-5, 7}},
		PSF:  model.PSF{Shape: shape, Width: model.Pair{1.1, 1.4}},
	}
}

func picture(sensor model.Sensor, cell int, at model.Pair) float64 {
	column, row := sensor.Grid.Locate(at)
	return sensor.PSF.At(float64(cell%sensor.Grid.Columns)-column, float64(cell/sensor.Grid.Columns)-row)
}

// expected returns a component that has been followed for a while.
func expected(at model.Pair, peak float64) model.Bernoulli {
	return model.Bernoulli{
		ID: 1, Age: 20, Existence: 0.9,
		Amplitude: model.Amplitude{Mean: peak, Variance: 0.01 * peak * peak, Fading: 0.1, Absent: 0.05},
		State: model.Gaussian{
			Mean:       [4]float64{at[0], 0, at[1], 0},
			Covariance: [4][4]float64{{1.5, 0.4, 0.3, 0}, {0.4, 1, 0, 0}, {0.3, 0, 2.5, 0.5}, {0, 0, 0.5, 1}},
		},
	}
}

// bruteForce sums prior times likelihood ratio over a fine grid of positions and
// amplitudes. It returns the log of the sum, and the mean and variance of x.
func bruteForce(sensor model.Sensor, c model.Bernoulli, pixels model.Pixels, logDensity func(value, signal float64) float64) (evidence, mean, variance float64) {
	a, p := c.Amplitude, c.State.Covariance
	level := a.Variance + levelDrift*a.Mean*levelDrift*a.Mean
	steady := distuv.Normal{Mu: a.Mean, Sigma: math.Sqrt(level)}
	fading := distuv.Normal{Mu: a.Mean, Sigma: math.Sqrt(level + fadingScatter*a.Mean*fadingScatter*a.Mean)}
	det := p[0][0]*p[2][2] - p[0][2]*p[0][2]
	const step = 0.3
	var sum, sumX, sumXX float64
	for dx := -6.0; dx < 6; dx += step {
		for dy := -7.5; dy < 7.5; dy += step {
			var values, heights []float64
			for cell, v := range pixels {
				if h := picture(sensor, cell, model.Pair{c.State.Mean[0] + dx, c.State.Mean[2] + dy}); h > 3e-3 && v == v {
					values, heights = append(values, float64(v)), append(heights, h)
				}
			}
			ratio := a.Absent
			for peak := a.Mean / 20; peak < 2.5*a.Mean; peak += a.Mean / 10 {
				var logRatio float64
				for i, v := range values {
					logRatio += logDensity(v, peak*heights[i]) - logDensity(v, 0)
				}
				ratio += a.Mean / 10 * ((1-a.Absent-a.Fading)*steady.Prob(peak) + a.Fading*fading.Prob(peak)) * math.Exp(logRatio)
			}
			weight := ratio * step * step * math.Exp(-(p[2][2]*dx*dx-2*p[0][2]*dx*dy+p[0][0]*dy*dy)/det/2) / (2 * math.Pi * math.Sqrt(det))
			sum, sumX, sumXX = sum+weight, sumX+weight*dx, sumXX+weight*dx*dx
		}
	}
	return math.Log(sum), c.State.Mean[0] + sumX/sum, sumXX/sum - sumX*sumX/(sum*sum)
}

func TestTheSumMatchesBruteForce(t *testing.T) {
	if testing.Short() {
		t.Skip("brute force is slow")
	}
	gaussian := func(value, signal float64) float64 { return -(value - signal) * (value - signal) / 2 }
	for seed := range uint64(9) {
		random := rand.New(rand.NewPCG(seed, 0))
		sensor, noise, logDensity, tolerance := sensorOf(17, model.GaussianShape), model.GaussianNoise, gaussian, 0.15
		draw := random.NormFloat64
		switch seed {
		case 6:
			sensor.PSF.Shape, tolerance = model.InverseSquareShape, 0.3
		case 7, 8:
			noise, logDensity, tolerance = model.RayleighNoise, addedRayleigh, 0.5
			draw = func() float64 { return (math.Sqrt(random.ExpFloat64()) - rayleighMean) / rayleighDeviation }
		}
		// Some targets are at the edge of the frame, and some cells are missing.
		peak, at := 1.5+float64(seed%3), sensor.Grid.Position([]float64{9.3, 0.8}[seed%2], 8.1)
		pixels := make(model.Pixels, sensor.Grid.Cells())
		for cell := range pixels {
			if pixels[cell] = float32(peak*picture(sensor, cell, at) + draw()); seed%4 == 3 && cell%7 == 0 {
				pixels[cell] = float32(math.NaN())
			}
		}
		c := expected(model.Pair{at[0] + 0.9, at[1] - 1.2}, peak)

		got := NewJoint(settings, JointSettings{noise, 4}, nil, sensor).Step(model.Prior{Components: []model.Bernoulli{c}}, pixels).Components[0]
		evidence, mean, variance := bruteForce(sensor, c, pixels, logDensity)
		if math.Abs(got.Evidence-evidence) > tolerance+0.01*evidence || math.Abs(got.State.Mean[0]-mean) > tolerance*math.Sqrt(variance) ||
			math.Abs(got.State.Covariance[0][0]/variance-1) > 2*tolerance {
			t.Errorf("seed %d: got evidence %.2f and x = %.3f with variance %.3f, want %.2f, %.3f and %.3f",
				seed, got.Evidence, got.State.Mean[0], got.State.Covariance[0][0], evidence, mean, variance)
		}
	}
}

func TestTheRicianModelIsADensityRatio(t *testing.T) {
	for _, amplitude := range []float64{0.5, 2, 6} {
		// Under the noise alone the ratio has a mean of 1, and weights the power to 1 + A².
		var mass, power float64
		for z := 0.0005; z < 14; z += 0.001 {
			weight := 0.001 * 2 * z * math.Exp(rician((z-rayleighMean)/rayleighDeviation, amplitude/rayleighDeviation)-z*z)
			mass, power = mass+weight, power+weight*z*z
		}
		if math.Abs(mass-1) > 1e-3 || math.Abs(power/(1+amplitude*amplitude)-1) > 1e-3 {
			t.Errorf("amplitude %g: mass %g and power %g", amplitude, mass, power)
		}
	}
}

func TestOverlappingTargetsAreFittedTogether(t *testing.T) {
	for _, shape := range []string{model.GaussianShape, model.InverseSquareShape} {
		sensor := sensorOf(25, shape)
		truth := []model.Pair{sensor.Grid.Position(12, 12), sensor.Grid.Position(13.8, 12.5)}
		pixels := make(model.Pixels, sensor.Grid.Cells())
		var prior model.Prior
		for k, at := range append(truth, sensor.Grid.Position(12.5, 14.5)) { // the third has gone
			for cell := 0; k < len(truth) && cell < len(pixels); cell++ {
				pixels[cell] += float32(200 * picture(sensor, cell, at))
			}
			prior.Components = append(prior.Components, expected(model.Pair{at[0] + 0.4, at[1] - 0.5}, 200))
			prior.Components[k].Serial, prior.Components[k].Amplitude.Fading = k, 0.01
		}
		got := NewJoint(settings, JointSettings{model.GaussianNoise, 4}, nil, sensor).Step(prior, pixels).Components
		for k, at := range truth {
			if p := got[k].State.Position(); math.Hypot(p[0]-at[0], p[1]-at[1]) > 0.02 || got[k].Evidence < 20 {
				t.Errorf("%s: got %v with evidence %g, want %v", shape, p, got[k].Evidence, at)
			}
		}
		if got[2].Evidence > -2 {
			t.Errorf("%s: the target that has gone has evidence %g", shape, got[2].Evidence)
		}
	}
}

func TestThreadsDoNotChangeTheResult(t *testing.T) {
	sensor, random := sensorOf(200, model.GaussianShape), rand.New(rand.NewPCG(1, 0))
	pixels := make(model.Pixels, sensor.Grid.Cells())
	for cell := range pixels {
		pixels[cell] = float32(random.NormFloat64())
	}
	var prior model.Prior
	for k := range 400 {
		at := sensor.Grid.Position(200*random.Float64(), 199*random.Float64())
		c := expected(at, 4)
		for cell := 0; k%4 > 1 && cell < len(pixels); cell++ {
			pixels[cell] += float32(4 * picture(sensor, cell, at))
		}
		c.Serial, c.Existence = k, []float64{0.9, 1e-3}[k%2]
		prior.Components = append(prior.Components, c)
	}
	step := func(threads int) [2]model.Posterior {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads))
		return [2]model.Posterior{
			New(settings, nil, sensor).Step(prior, pixels),
			NewJoint(settings, JointSettings{model.GaussianNoise, 4}, nil, sensor).Step(prior, pixels),
		}
	}
	if !reflect.DeepEqual(step(1), step(8)) {
		t.Error("eight threads give another result than one")
	}
}

func TestMissingCellsAreNoEvidence(t *testing.T) {
	sensor := sensorOf(40, model.GaussianShape)
	update := NewJoint(Settings{Faintest: 2.5, Transients: 1e-3}, JointSettings{model.GaussianNoise, 4}, nil, sensor)
	// The observed cells end at each distance from the component in turn.
	for observed := range 12 {
		pixels := make(model.Pixels, sensor.Grid.Cells())
		for cell := range pixels {
			if pixels[cell] = 1; cell%sensor.Grid.Columns >= observed || cell/sensor.Grid.Columns >= observed+4 {
				pixels[cell] = float32(math.NaN())
			}
		}
		c := expected(sensor.Grid.Position(18, 18), 4)
		c.State.Covariance[0][0], c.State.Covariance[2][2] = 20, 40
		got := update.Step(model.Prior{Components: []model.Bernoulli{c}}, pixels).Components[0]
		if !(math.Abs(got.Evidence) < 0.2) || !(math.Abs(got.State.Mean[0]-c.State.Mean[0]) < 0.2) {
			t.Errorf("with %d columns observed, got %+v", observed, got)
		}
	}
}

func TestFramesThatShareNoiseAreWorthWhatTheirCovarianceSays(t *testing.T) {
	const repeat, frames = 0.4, 12
	sensor := sensorOf(40, model.GaussianShape)
	sensor.Period = 1
	update := New(Settings{Faintest: 2.5}, nil, sensor)
	update.frame.Repeat = repeat
	for _, speed := range []float64{0, 0.5, 3, 100} { // in PSF widths
		var c model.Bernoulli
		c.State.Mean[model.VX] = speed * sensor.Spread()[0]
		// The sum of the frames' matched filters has the signal n, and the variance of its covariance's elements.
		var worth, variance float64
		for c.Age = range frames {
			worth += update.effectiveSamples(&c)
			for other := range frames {
				if apart := speed * float64(c.Age-other); other == c.Age {
					variance++
				} else {
					variance += repeat * math.Exp(-apart*apart/4)
				}
			}
		}
		if want := frames * frames / variance; math.Abs(worth-want) > 1e-9 {
			t.Errorf("at speed %g, %d frames are worth %g, want %g", speed, frames, worth, want)
		}
	}
}

func TestACoarseGateAgreesWithTheFullSearch(t *testing.T) {
	const trials = 400
	sensor, random := sensorOf(31, model.GaussianShape), rand.New(rand.NewPCG(7, 0))
	glancing, full := New(settings, nil, sensor), New(settings, nil, sensor)
	full.gateReach = model.Pair{}
	var differed, far int
	var bias float64
	for range trials {
		// The target is drawn where the prediction says that it may be.
		c := expected(sensor.Grid.Position(16, 15), 1.2)
		c.ID, c.Age, c.Existence = 0, 2, 1e-5
		root, u, v := c.State.Root(), random.NormFloat64(), random.NormFloat64()
		at := model.Pair{c.State.Mean[0] + root[0][0]*u, c.State.Mean[2] + root[2][0]*u + root[2][2]*v}
		pixels := make(model.Pixels, sensor.Grid.Cells())
		for cell := range pixels {
			pixels[cell] = float32(1.2*picture(sensor, cell, at) + random.NormFloat64())
		}
		prior := model.Prior{Components: []model.Bernoulli{c}}
		gap := glancing.Step(prior, pixels).Components[0].Evidence - full.Step(prior, pixels).Components[0].Evidence
		if bias += gap / trials; gap != 0 {
			differed++
		}
		if math.Abs(gap) > 0.2 {
			far++
		}
	}
	if differed < trials/2 || math.Abs(bias) > 0.03 || far > trials/20 {
		t.Errorf("%d of %d were glanced at, which changed their evidence by %.3f on average, and that of %d by over 0.2", differed, trials, bias, far)
	}
}
