package accuracy

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"faintrack"
	"faintrack/configs"
	"faintrack/internal/read/sim"
	"faintrack/internal/trackers"
	"faintrack/model"
	"faintrack/stages/link"
	"faintrack/stages/score"
	"faintrack/stages/search"
)

// strict leaves no room for the search's false tracks.
var strict = faintrack.Options{Options: search.Options{False: 0.01}}

// mustTrack returns the tracks that hindsight gives each frame, with the preset auto.
func mustTrack(t testing.TB, r search.Recording, options faintrack.Options, assignments ...string) (all []model.Tracks, result faintrack.Result) {
	t.Helper()
	config, err := configs.Load("auto", assignments...)
	if err != nil {
		t.Fatal(err)
	}
	result, err = faintrack.Track(t.Context(), config, r, options, func(tracks model.Tracks) error {
		for _, c := range tracks.Components {
			if sum := c.Existence + c.Rate + c.State.Mean[model.X] + c.State.Mean[model.VY] + c.State.Covariance[3][3]; math.IsNaN(sum - sum) {
				t.Errorf("frame %d has the component %+v", len(all), c)
			}
		}
		all = append(all, tracks)
		return nil
	})
	if err != nil || len(all) != len(r.Times) {
		t.Fatalf("got %d frames of %d, and the error %v", len(all), len(r.Times), err)
	}
	return all, result
}

func (f film) inHindsight() film {
	f.hindsight, f.from = true, 0
	return f
}

func TestHindsightFollowsTargetsFromTheirFirstFrame(t *testing.T) {
	hidden := func(frame float64) bool { return frame >= 25 && frame < 40 }
	blinking := func(frame, dx, dy float64) float64 {
		if hidden(frame) {
			return 0
		}
		return point(10)(frame, dx, dy)
	}
	eachFilm(t, map[string]film{
		"a slow, bright one":    {hindsight: true, frames: 30, bodies: []body{{path: straight(50, 30, 0.25, 0.1), look: point(800)}}},
		"one that goes out":     {hindsight: true, frames: 70, bodies: []body{{path: straight(10, 30, 1.3, 0.2), look: blinking, hidden: hidden}}},
		"a body beside a point": {hindsight: true, frames: 50, bodies: []body{{path: straight(20, 20, 1, 0), look: disc(-20, 5, 0), reach: 4}, {path: straight(90, 50, -1, 0), look: point(-6)}}},
		"one in no frame":       {hindsight: true, frames: 60, settings: []string{"psf.width=1.2"}, bodies: []body{{path: straight(20, 20, 1, 0.3), look: point(0.9)}}},
	})
}

func TestFourFramesOrTwoNightsAreEnough(t *testing.T) {
	eachKind(t, map[string]struct {
		frames []int
		pace   float64
	}{
		"four frames": {[]int{0, 5, 10, 15}, 1},
		"two nights":  {[]int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 60, 61, 62, 63, 64, 65, 66, 67, 68, 69}, 0.5},
	}, func(t *testing.T, kind struct {
		frames []int
		pace   float64
	}) {
		s := night{seed: 5, pose: from(pointed(7, -4, 0, 1))}.scene()
		for i := range s.targets {
			one := &s.targets[i]
			one.velocity, one.peak = model.Pair{kind.pace * one.velocity[0], kind.pace * one.velocity[1]}, steady(15*float64(i+1))
		}
		all, _ := mustTrack(t, s.record(kind.frames...), faintrack.Options{})
		for i, one := range s.targets {
			var followers []int
			for k, frame := range kind.frames {
				followers = append(followers, follower(all, target{start: s.where(one, frame)}, k))
			}
			if slices.Min(followers) == 0 || slices.Min(followers) != slices.Max(followers) {
				t.Errorf("target %d has the ids %v", i, followers)
			}
		}
		if ids(all) != len(s.targets) {
			t.Errorf("%d targets have %d tracks", len(s.targets), ids(all))
		}
	})
}

func TestWhatStandsStillIsReportedOnlyIfItIsAskedFor(t *testing.T) {
	eachKind(t, map[string]bool{"asked for": true, "not asked for": false}, func(t *testing.T, still bool) {
		s := night{seed: 2, pose: creeping}.scene()
		all, _ := mustTrack(t, s.record(), faintrack.Options{Still: still})
		if others := len(all[20].Components) - len(s.targets); still && others < 15 || !still && others != 0 {
			t.Errorf("there are %d tracks besides those of the movers", others)
		}
	})
}

// crowd is particles that diffuse by a step along each axis.
func crowd(count, frames int, step, peak float64) film {
	r, f := rand.New(rand.NewPCG(3, 9)), film{hindsight: true, frames: frames, around: overNothing}
	for range count {
		places := []model.Pair{{10 + 100*r.Float64(), 10 + 76*r.Float64()}}
		for k := range f.frames {
			places = append(places, model.Pair{places[k][0] + step*r.NormFloat64(), places[k][1] + step*r.NormFloat64()})
		}
		f.bodies = append(f.bodies, body{path: func(frame float64) model.Pair { return places[int(frame)] }, look: oval(peak, 1.5, 1.5, 0)})
	}
	return f
}

func TestHindsightLearnsACrowdAndKeepsItsIDsApart(t *testing.T) {
	eachKind(t, map[string]float64{"slow": 0.4, "fast": 1}, func(t *testing.T, step float64) {
		f := crowd(30, 40, step, 12)
		all, result := mustTrack(t, f.scene().record(), faintrack.Options{})
		var steps, kept float64
		for _, b := range f.bodies {
			for frame := 1; frame < f.frames; frame++ {
				if at := b.path(float64(frame)); min(at[0], at[1], filmColumns-at[0], filmRows-at[1]) < 4 {
					continue
				}
				steps++
				if id := b.trackOf(all, frame).ID; id != 0 && id == b.trackOf(all, frame-1).ID {
					kept++
				}
			}
		}
		if kept < 0.97*steps {
			t.Errorf("%.0f of %.0f steps keep their id", kept, steps)
		}
		settings := result.Settings
		if width, speed := settings.PSF.Width[0], *settings.Predict.MaxSpeed; math.Abs(width-1.5) > 0.1 || settings.Predict.Motion != model.RandomWalk || math.Abs(speed/(2*step)-1) > 0.15 {
			t.Errorf("it has learned a PSF of %g, and %s motion at up to %g", width, settings.Predict.Motion, speed)
		}
	})
}

func TestIDsLastFromOneWindowToTheNext(t *testing.T) {
	eachKind(t, map[string]int{"three windows": 1000}, func(t *testing.T, frames int) {
		f := film{frames: frames, around: overNothing}
		for i := range 9 {
			f.bodies = append(f.bodies, body{look: point(12), path: func(frame float64) model.Pair {
				r := rand.New(rand.NewPCG(uint64(i), uint64(frame)))
				return model.Pair{20 + 40*float64(i%3) + 8*math.Sin(frame/20) + r.Float64(), 18 + 30*float64(i/3) + 8*math.Cos(frame/(9+float64(i))) + r.Float64()}
			}})
		}
		all, _ := mustTrack(t, f.scene().record(), faintrack.Options{})
		for frame := range all {
			for i, b := range f.bodies {
				if id := b.trackOf(all, frame).ID; id == 0 || id != b.trackOf(all, 0).ID || len(all[frame].Components) != len(f.bodies) {
					t.Fatalf("frame %d has %d tracks, and body %d has the id %d", frame, len(all[frame].Components), i, id)
				}
			}
		}
	})
}

func TestSmoothingLowersTheScoreOfFaintTargets(t *testing.T) {
	eachKind(t, map[string]string{"peak 1.5": "scenario.snr=3.5218"}, func(t *testing.T, snr string) {
		config, err := configs.Load("faint", snr)
		if err != nil {
			t.Fatal(err)
		}
		var online, smoothed score.Average
		for seed := range uint64(5) {
			scene, _ := sim.New(config, seed)
			tracker, _ := faintrack.New(config, 192, 320)
			linker, scorer := link.New(link.Options{}), score.New(config.Score)
			for frame := range 100 {
				pixels, _ := scene.Read(frame)
				tracks, _ := tracker.Step(float64(frame), pixels)
				linker.Add(tracks, trackers.LinkSettings(config, tracks.Frame.Learned, 192, 320))
				online.Add(scorer.Step(tracks, scene.Truth(frame)))
			}
			all, _ := linker.Finish(t.Context())
			for frame, tracks := range all {
				smoothed.Add(scorer.Step(tracks, scene.Truth(frame)))
			}
		}
		t.Logf("online %.3f, smoothed %.3f", online.RMS(), smoothed.RMS())
		if !(smoothed.RMS().Total < 0.6*online.RMS().Total) {
			t.Fail()
		}
	})
}

func TestHindsightOfOddFramesGivesOnlyNumbers(t *testing.T) {
	fill := func(value float64) func(cell) float64 { return func(cell) float64 { return value } }
	moving := []target{{model.Pair{3, 0}, model.Pair{1, 0}, steady(1e30)}}
	eachKind(t, map[string]scene{
		"one frame":    {frames: 1, rows: 40, columns: 40},
		"three frames": {frames: 3, rows: 40, columns: 40, targets: moving},
		"one cell":     {frames: 20, rows: 1, columns: 1},
		"one row":      {frames: 20, rows: 1, columns: 60, targets: moving},
		"constant":     {frames: 20, rows: 40, columns: 40, sense: fill(7)},
		"missing":      {frames: 20, rows: 40, columns: 40, sense: fill(math.NaN())},
		"no noise":     {frames: 20, rows: 40, columns: 40, targets: moving, sense: func(c cell) float64 { return c.signal }},
	}, func(t *testing.T, s scene) {
		if all, _ := mustTrack(t, s.record(), faintrack.Options{}); s.targets == nil && ids(all) > 1 {
			t.Errorf("there are %d tracks", ids(all))
		}
	})
}
