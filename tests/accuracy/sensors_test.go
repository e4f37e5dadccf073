package accuracy

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"faintrack/model"
)

// These tests give the default tracker the faults of real sensors.

func threeTargets(peak float64) scene {
	return scene{frames: 60, rows: 96, columns: 128, seed: 1, targets: []target{
		{model.Pair{20, 20}, model.Pair{1.2, 0.3}, steady(peak)},
		{model.Pair{100, 80}, model.Pair{-0.9, -0.2}, steady(peak)},
		{model.Pair{15, 85}, model.Pair{0.1, -0.6}, steady(peak)},
	}}
}

func TestUnitsAndBackgroundDoNotMatter(t *testing.T) {
	s := threeTargets(3)
	want := s.gospa(s.track(t))
	for name, sense := range map[string]func(cell) float64{
		"tiny":     func(c cell) float64 { return 1e-6 * c.plain() },
		"huge":     func(c cell) float64 { return 1e4 * c.plain() },
		"offset":   func(c cell) float64 { return 1e5 + c.plain() },
		"gradient": func(c cell) float64 { return c.plain() + 0.5*float64(c.x) - 2*float64(c.y) },
		"vignette": func(c cell) float64 { return c.plain() - float64((c.x-50)*(c.x-50)+(c.y-40)*(c.y-40))/200 },
		"drifting": func(c cell) float64 { return (1 + float64(c.frame)/10) * (c.plain() + 50) },
		"uint16":   func(c cell) float64 { return math.Round(1000 + 20*c.plain()) },
	} {
		s.sense = sense
		if all := s.track(t); math.Abs(s.gospa(all)/want-1) > 0.1 || ids(all) != 3 {
			t.Errorf("%s: %d tracks score %.3f, and the plain scene %.3f", name, ids(all), s.gospa(all), want)
		}
	}
	s.sense = func(c cell) float64 { return 100 - c.plain() }
	if got := s.gospa(s.track(t, "ingest.dark=true")); math.Abs(got/want-1) > 0.01 {
		t.Errorf("dark: got %.3f, want %.3f", got, want)
	}
}

func where(faulty func(c cell) bool, value float64) func(cell) float64 {
	return func(c cell) float64 {
		if v := c.plain(); !faulty(c) {
			return v
		}
		return value
	}
}

func TestFaultsLoseNoTrackAndMakeNone(t *testing.T) {
	hot := func(c cell) bool { return c.x == 56 && c.y == 29 || c.x == 110 && c.y == 10 } // the first is on a path
	faults := map[string]func(cell) float64{
		"NaN stripe":  where(func(c cell) bool { return c.x >= 60 && c.x < 68 }, math.NaN()),
		"NaN frame":   where(func(c cell) bool { return c.frame == 30 }, math.NaN()),
		"NaN half":    where(func(c cell) bool { return c.x > 105 || c.y < 12 }, math.NaN()),
		"infinities":  where(hot, math.Inf(1)),
		"warm pixels": where(hot, 6),
		"hot pixels":  where(hot, 1e30),
		"dead pixels": where(hot, -1000),
		"streak":      func(c cell) float64 { return c.plain() + 6*math.Exp(-math.Pow(float64(c.x-113)-float64(c.y)/20, 2)/3) },
		"zero border": func(c cell) float64 { return (c.plain() + 50) * float64(min(1, c.y/10)) },
		"saturation":  func(c cell) float64 { return min(c.plain(), 3) },
		"noise ramp":  func(c cell) float64 { return c.plain() * (1 + float64(c.x)/40) },
		"noise step":  func(c cell) float64 { return c.plain() * float64(1+2*(c.x/75)) },
		"Rayleigh":    func(c cell) float64 { return c.signal*0.463 + math.Sqrt(c.ExpFloat64()) },
		"exponential": func(c cell) float64 { return c.signal + c.ExpFloat64() },
		"Poisson":     func(c cell) float64 { return distuv.Poisson{Lambda: 4 + 2*c.signal, Src: c.Rand}.Rand() },
		"few photons": func(c cell) float64 { return distuv.Poisson{Lambda: 0.1 + c.signal, Src: c.Rand}.Rand() },
		"thresholded": func(c cell) float64 { return max(0, math.Round(c.plain()-1)) },
		"photons on a slope": func(c cell) float64 {
			return distuv.Poisson{Lambda: 0.05 + float64(c.x)/200 + c.signal, Src: c.Rand}.Rand()
		},
		"clipped at 0": func(c cell) float64 { return max(0, c.plain()) },
		"spotlight": func(c cell) float64 {
			return c.plain() + 50*math.Exp(-float64((c.x-64)*(c.x-64)+(c.y-48)*(c.y-48))/6000)
		},
		"clouds":   func(c cell) float64 { return c.plain() + 2*math.Sin(float64(c.x+c.frame)/10)*math.Cos(float64(c.y)/13) },
		"no noise": func(c cell) float64 { return c.signal },
	}
	eachDefaultTracker(t, func(t *testing.T, tracker string) {
		for name, sense := range faults {
			s := threeTargets(4)
			s.sense = sense
			all := s.track(t, tracker)
			for _, target := range s.targets {
				if early, late := follower(all, target, 10), follower(all, target, 59); early == 0 || late != early || ids(all) != 3 {
					t.Errorf("%s: %d tracks, with id %d and then %d on one target", name, ids(all), early, late)
				}
			}
		}
	})
}

func TestNoiseAloneMakesHardlyAnyTracks(t *testing.T) {
	eachDefaultTracker(t, func(t *testing.T, tracker string) {
		for name, sense := range map[string]func(cell) float64{
			"Gaussian": cell.plain,
			"Rayleigh": func(c cell) float64 { return math.Sqrt(c.ExpFloat64()) },
		} {
			if got := ids(scene{frames: 500, rows: 256, columns: 256, seed: 2, sense: sense}.track(t, tracker)); got > 2 {
				t.Errorf("%s noise gives %d tracks", name, got)
			}
		}
	})
}

func TestSmoothSkewedNoiseMakesHardlyAnyTracks(t *testing.T) {
	// An oversampled radar: the magnitude of complex noise that is summed over 3 × 3 cells.
	const side = 128
	field := make([]complex128, (side+2)*(side+2))
	s := scene{frames: 60, rows: side, columns: side, sense: func(c cell) float64 {
		for i := 0; c.x+c.y == 0 && i < len(field); i++ {
			field[i] = complex(c.NormFloat64(), c.NormFloat64())
		}
		var sum complex128
		for k := range 9 {
			sum += field[(c.y+k/3)*(side+2)+c.x+k%3]
		}
		return cmplx.Abs(sum)
	}}
	if got := ids(s.track(t)); got > 2 {
		t.Errorf("got %d tracks", got)
	}
}

func TestStaticClutterFadesAndMovingTargetsStay(t *testing.T) {
	s := threeTargets(4)
	s.targets[2].start[1] = 45 // clear of the clutter
	moving := s.targets
	for i := range 12 {
		s.targets = append(s.targets, target{start: model.Pair{10 + 9*float64(i), 55}, peak: steady(30)})
	}
	all := s.track(t, "ingest.clutter_frames=30")
	for _, target := range moving {
		if follower(all, target, 50) == 0 || len(all[50].Components) != 3 {
			t.Errorf("frame 50 has %d tracks, want one on each of the 3 moving targets", len(all[50].Components))
		}
	}
}

func TestTinyAndEmptyFramesAreHarmless(t *testing.T) {
	for _, size := range [][2]int{{1, 1}, {1, 40}, {40, 1}, {3, 3}, {24, 50}} {
		for _, sense := range []func(cell) float64{nil, func(cell) float64 { return 7 }, func(cell) float64 { return math.NaN() }} {
			for _, setting := range []string{"tracker=joint", "tracker=ie-phpmht", "ingest.polar=true", "ingest.clutter_frames=2", "ingest.moving=true"} {
				s := scene{frames: 8, rows: size[0], columns: size[1], sense: sense}
				if all := s.track(t, setting); sense != nil && ids(all) > 0 {
					t.Errorf("blank frames of %v with %s give %d tracks", size, setting, ids(all))
				}
			}
		}
	}
}

func TestNoSceneOrSettingGivesNaN(t *testing.T) {
	if testing.Short() {
		t.Skip("it tracks many frames")
	}
	t.Parallel()
	for seed := range uint64(60) {
		random := rand.New(rand.NewPCG(seed, 1))
		pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
		s := scene{frames: 25, rows: 10 + random.IntN(40), columns: 10 + random.IntN(40), seed: seed}
		for range 4 {
			peak := math.Pow(10, 8*random.Float64()*random.Float64())
			s.targets = append(s.targets, target{
				model.Pair{40 * random.Float64(), 40 * random.Float64()}, model.Pair{random.NormFloat64(), random.NormFloat64()},
				func(int) float64 { return peak * float64(min(1, random.IntN(5))) * random.ExpFloat64() },
			})
		}
		odd := []float64{math.NaN(), 0, 1e38, -1e38, 1e-40}[seed%5]
		s.sense = where(func(c cell) bool { return (c.x/7+c.y/9+c.frame/6)%4 == 0 && seed%2 == 0 }, odd)
		assignments := []string{
			"tracker=" + pick("ie-phpmht-plus", "joint", "joint", "ie-phpmht", "th-phpmht"),
			"psf.width=" + pick("0.1", "0.5", "1.2", "1.2", "4"),
			"predict.motion=" + pick("constant-velocity", "random-walk", "manoeuvring"),
			"joint.noise=" + pick("gaussian", "gaussian", "rayleigh", "rician"),
			pick("predict.process_noise=0", "predict.max_speed=8", "predict.survival=1", "period=1"),
			pick("evidence.transients=1e-3", "evidence.mismatch=0", "amplitude=5", "ingest.noise=1"),
			pick("ingest.clutter_frames=5", "ingest.polar=true", "ingest.dark=true", "grid.cell=[1e-3, 2e-3]", "period=1"),
			pick("ingest.moving=true", "period=1"),
		}
		t.Run(fmt.Sprint(seed, assignments), func(t *testing.T) { s.track(t, assignments...) })
	}
}
