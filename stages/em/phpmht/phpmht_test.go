package phpmht_test

import (
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"testing"
	"time"

	"faintrack/configs"
	"faintrack/internal/read/sim"
	"faintrack/internal/trackers"
	"faintrack/model"
	"faintrack/stages/em/phpmht"
)

// scene draws targets that overlap each other, the border and missing pixels.
func scene(seed uint64, side, targets int) (oracle, model.Prior) {
	random := rand.New(rand.NewPCG(seed, 0))
	grid := model.Grid{Rows: side, Columns: side + 5, Cell: model.Pair{2, 3}, Origin: model.Pair{-7, 11}}
	o := oracle{sensor: model.Sensor{Grid: grid, PSF: model.PSF{Shape: model.GaussianShape, Width: model.Pair{0.8, 1.3}}}}
	o.pixels = make(model.Pixels, grid.Cells())

	var prior model.Prior
	for range targets {
		column, row := random.Float64()*float64(grid.Columns-1), random.Float64()*float64(grid.Rows-1)
		for y := max(0, int(row)-8); y < min(grid.Rows, int(row)+8); y++ {
			for x := max(0, int(column)-8); x < min(grid.Columns, int(column)+8); x++ {
				o.pixels[y*grid.Columns+x] += float32(6 * o.sensor.PSF.At(float64(x)-column, float64(y)-row))
			}
		}
		at := grid.Position(column+random.NormFloat64()/2, row+random.NormFloat64()/2)
		prior.Components = append(prior.Components, model.Bernoulli{
			State: model.Gaussian{
				Mean:       [4]float64{at[0], 1, at[1], -1},
				Covariance: [4][4]float64{{3, 0.5, 0.6, 0}, {0.5, 1, 0, 0.1}, {0.6, 0, 4, 0.4}, {0, 0.1, 0.4, 1}},
			},
			RateBelief: model.Gamma{Shape: 1 + 20*random.Float64(), InverseScale: 0.5},
		})
	}
	for i := range o.pixels {
		if o.pixels[i] += float32(random.ExpFloat64()); random.IntN(20) == 0 {
			o.pixels[i] = float32(math.NaN())
			continue
		}
		prior.Frame.Observed++
		prior.Frame.Total += float64(o.pixels[i])
	}
	return o, prior
}

func update(t testing.TB, sensor model.Sensor, iterations int) *phpmht.Update {
	u, err := phpmht.New(phpmht.Settings{Iterations: iterations}, sensor)
	if err != nil {
		t.Fatal(err)
	}
	return u
}

func TestUpdateMatchesTheDenseOracle(t *testing.T) {
	for seed := range uint64(20) {
		o, prior := scene(seed, 20, 6)
		got, want := update(t, o.sensor, 8).Step(prior, o.pixels), o.step(prior, 8)
		near := func(name string, got, want float64) {
			// The windows leave out about 1e-4 of each PSF.
			if !(math.Abs(got-want) < 2e-3) {
				t.Errorf("seed %d, %s: got %g, want %g", seed, name, got, want)
			}
		}
		near("clutter", got.Clutter, want.Clutter)
		for m, c := range got.Components {
			near("rate ratio", c.Rate/want.Components[m].Rate, 1)
			for i := range 4 {
				near("mean", c.State.Mean[i], want.Components[m].State.Mean[i])
				for j := range 4 {
					near("covariance", c.State.Covariance[i][j], want.Components[m].State.Covariance[i][j])
				}
			}
		}
	}
}

func TestNoIterationLowersTheObjective(t *testing.T) {
	for seed := range uint64(20) {
		o, prior := scene(seed, 20, 6)
		first := o.objective(prior, o.step(prior, 0))
		previous := first
		for iterations := 1; iterations <= 15; iterations++ {
			now := o.objective(prior, update(t, o.sensor, iterations).Step(prior, o.pixels))
			if !(now >= previous-1e-6) {
				t.Errorf("seed %d: iteration %d goes from %.8f to %.8f", seed, iterations, previous, now)
			}
			previous = now
		}
		if previous < first+1 {
			t.Errorf("seed %d: the objective rose only from %g to %g", seed, first, previous)
		}
	}
}

func TestThreadsDoNotChangeTheResult(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	o, prior := scene(1, 500, 600)
	want := update(t, o.sensor, 5).Step(prior, o.pixels)
	runtime.GOMAXPROCS(8)
	if got := update(t, o.sensor, 5).Step(prior, o.pixels); !reflect.DeepEqual(got, want) {
		t.Error("eight threads give another result than one")
	}
}

func TestIterationsDoNotAllocate(t *testing.T) {
	o, prior := scene(1, 40, 10)
	allocations := func(iterations int) float64 {
		u := update(t, o.sensor, iterations)
		return testing.AllocsPerRun(5, func() { u.Step(prior, o.pixels) })
	}
	if one, many := allocations(1), allocations(50); many > one {
		t.Errorf("50 iterations allocate %g times, and one %g times", many, one)
	}
}

func TestAnEmptyFrameLeavesFiniteNumbers(t *testing.T) {
	o, prior := scene(1, 20, 3)
	for _, level := range []float64{0, math.NaN()} {
		for i := range o.pixels {
			o.pixels[i] = float32(level)
		}
		prior.Frame = model.FrameInfo{}
		for _, c := range update(t, o.sensor, 5).Step(prior, o.pixels).Components {
			if sum := c.Rate + c.State.Mean[model.X] + c.State.Covariance[0][0]; math.IsNaN(sum - sum) {
				t.Errorf("pixels of %g give %+v", level, c)
			}
		}
	}
}

// BenchmarkAgainstDense gives both versions the same priors from a run of
// scenario 1, and the same number of iterations.
func BenchmarkAgainstDense(b *testing.B) {
	config, err := configs.Load("scenario1", "em.tolerance=0")
	if err != nil {
		b.Fatal(err)
	}
	frames, _ := sim.New(config, 1)
	rows, columns := config.Scenario.Rows, config.Scenario.Columns
	stages, _ := trackers.Build(config, rows, columns)
	var tuned, dense time.Duration
	for b.Loop() {
		var tracks model.Tracks
		for index := range 30 {
			raw, _ := frames.Read(index)
			info, pixels := stages.Ingest.Step(model.Frame{Index: index, Time: float64(index), Pixels: raw})
			prior := stages.Predict.Step(tracks, info)
			start := time.Now()
			posterior := stages.Update.Step(prior, pixels)
			middle := time.Now()
			oracle{config.Sensor(rows, columns), pixels}.step(prior, config.EM.Iterations)
			tuned, dense = tuned+middle.Sub(start), dense+time.Since(middle)
			tracks = stages.Manage.Step(posterior)
		}
	}
	b.ReportMetric(float64(dense)/float64(tuned), "dense/tuned")
}
