package accuracy

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"

	"faintrack/model"
)

// These tests give the default tracker, and joint, targets that are hard to follow.

func oneTarget(frames int, velocity model.Pair, peak func(int) float64) scene {
	return scene{frames: frames, rows: 64, columns: 96, seed: 3, targets: []target{{model.Pair{20.3, 25.6}, velocity, peak}}}
}

func TestOneTargetGivesOneTrackHoweverBright(t *testing.T) {
	shapes := map[string]func(float64) float64{
		"as told":   nil,
		"wider":     func(d float64) float64 { return math.Exp(-d * d / (2 * 1.8 * 1.8)) },
		"narrower":  func(d float64) float64 { return math.Exp(-d * d / (2 * 0.8 * 0.8)) },
		"winged":    func(d float64) float64 { return math.Pow(1+d*d/6, -2) },
		"saturated": func(d float64) float64 { return min(1, 30*math.Exp(-d*d/(2*1.2*1.2))) },
	}
	eachDefaultTracker(t, func(t *testing.T, tracker string) {
		for name, shape := range shapes {
			for _, peak := range []float64{8, 50, 1e3, 1e6} {
				if name == "winged" && peak > 1e3 {
					continue // such wings fill the frame, and leave no background to measure
				}
				s := oneTarget(60, model.Pair{0.9, 0.2}, steady(peak))
				s.shape, s.rows, s.columns = shape, 128, 160
				if all := s.track(t, tracker); ids(all) != 1 || s.gospa(all) > 0.7 {
					t.Errorf("%s, peak %g: %d tracks score %.2f", name, peak, ids(all), s.gospa(all))
				}
			}
		}
	})
}

func TestFaintBrightAndFluctuatingTargetsShareAScene(t *testing.T) {
	eachDefaultTracker(t, func(t *testing.T, tracker string) {
		random := rand.New(rand.NewPCG(1, 1))
		s := threeTargets(2)
		s.targets[1].peak = steady(500)
		s.targets[2].peak = func(int) float64 { return 6 * math.Sqrt(random.ExpFloat64()) }
		if all := s.track(t, tracker); ids(all) != 3 || s.gospa(all) > 1.8 {
			t.Errorf("%d tracks score %.2f", ids(all), s.gospa(all))
		}
	})
}

func TestATargetOnAlternateFramesKeepsItsID(t *testing.T) {
	eachDefaultTracker(t, func(t *testing.T, tracker string) {
		for _, peak := range []float64{3, 6, 100} {
			s := oneTarget(60, model.Pair{0.9, 0.2}, func(frame int) float64 { return peak * float64(1-frame%2) })
			if all := s.track(t, tracker); ids(all) != 1 || follower(all, s.targets[0], 59) != 1 {
				t.Errorf("peak %g gives %d tracks", peak, ids(all))
			}
		}
	})
}

func TestATrackEndsWhenItsTargetHasGone(t *testing.T) {
	eachDefaultTracker(t, func(t *testing.T, tracker string) {
		for _, blank := range []func(cell) float64{nil, where(func(c cell) bool { return c.frame/20 == 1 }, 0)} {
			s := oneTarget(60, model.Pair{0.9, 0.2}, func(frame int) float64 { return 4 * float64(1-frame/20%2) })
			s.sense = blank
			all := s.track(t, tracker)
			if len(all[24].Components)+len(all[39].Components) > 0 || follower(all, s.targets[0], 59) != 2 {
				t.Errorf("got %v after the target had gone, and %v once another came", all[24].Components, all[59].Components)
			}
		}
	})
}

func TestPositionsAreNotDrawnToPixelCentres(t *testing.T) {
	for _, peak := range []float64{6, 300} {
		s := oneTarget(500, model.Pair{0.1, 0}, steady(peak))
		var errors, cosines, sines []float64
		for frame, tracks := range s.track(t) {
			x := s.targets[0].at(frame)[0]
			errors = append(errors, tracks.Components[0].State.Mean[model.X]-x)
			cosines, sines = append(cosines, math.Cos(2*math.Pi*x)), append(sines, math.Sin(2*math.Pi*x))
		}
		if ripple := 2 * math.Hypot(stat.Covariance(errors, cosines, nil), stat.Covariance(errors, sines, nil)); ripple > 0.02 {
			t.Errorf("at peak %g the error has a ripple of %.3f cells", peak, ripple)
		}
	}
}

func TestAStillTargetHasNoSpeed(t *testing.T) {
	var speeds []float64
	for _, tracks := range oneTarget(100, model.Pair{}, steady(5)).track(t)[20:] {
		m := tracks.Components[0].State.Mean
		speeds = append(speeds, math.Hypot(m[model.VX], m[model.VY]))
	}
	if speed := stat.Mean(speeds, nil); speed > 0.07 {
		t.Errorf("the mean speed is %.3f", speed)
	}
}

func TestTheEllipseHoldsTheTruthAsOftenAsItClaims(t *testing.T) {
	eachDefaultTracker(t, func(t *testing.T, tracker string) {
		for _, peak := range []float64{2, 4, 10} {
			var inside, count float64
			for seed := range uint64(5) {
				s := threeTargets(peak)
				s.seed = seed
				for frame, tracks := range s.track(t, tracker) {
					for _, c := range tracks.Components {
						nearest := math.Inf(1)
						for _, target := range s.targets {
							nearest = min(nearest, mahalanobis(c.State, target.at(frame)))
						}
						if count++; nearest < 5.991 {
							inside++
						}
					}
				}
			}
			if share := inside / count; share < 0.88 || share > 0.99 {
				t.Errorf("at peak %g the 95%% ellipse holds %.1f%%", peak, 100*share)
			}
		}
	})
}

func mahalanobis(g model.Gaussian, p model.Pair) float64 {
	dx, dy := p[0]-g.Mean[model.X], p[1]-g.Mean[model.Y]
	xx, xy, yy := g.Covariance[model.X][model.X], g.Covariance[model.X][model.Y], g.Covariance[model.Y][model.Y]
	return (yy*dx*dx - 2*xy*dx*dy + xx*dy*dy) / (xx*yy - xy*xy)
}

func TestJointKeepsIDsThroughACrossing(t *testing.T) {
	if testing.Short() {
		t.Skip("it tracks many frames")
	}
	const runs = 100
	for _, speed := range []float64{0.5, 1} {
		kept := 0
		for seed := range uint64(runs) {
			vx, vy := speed*math.Cos(math.Pi/12), speed*math.Sin(math.Pi/12)
			s := scene{frames: 61, rows: 40, columns: 80, seed: seed, targets: []target{
				{model.Pair{40 - 30*vx, 20 - 30*vy}, model.Pair{vx, vy}, steady(4)},
				{model.Pair{40 - 30*vx, 20 + 30*vy}, model.Pair{vx, -vy}, steady(4)},
			}}
			all := s.track(t, "tracker=joint")
			a, b := follower(all, s.targets[0], 5), follower(all, s.targets[1], 5)
			if a != 0 && b != 0 && follower(all, s.targets[0], 60) == a && follower(all, s.targets[1], 60) == b {
				kept++
			}
		}
		if t.Logf("at speed %g, %d of %d runs keep both ids", speed, kept, runs); kept < 95 {
			t.Fail()
		}
	}
}
