package accuracy

import (
	"math"
	"math/rand/v2"
	"testing"

	"faintrack/model"
)

// These tests have targets that anyone can see, and clutter that nobody would take for one.

func TestTargetsOfAnySizeAndSignHaveOneTrackEach(t *testing.T) {
	eachFilm(t, map[string]film{
		"large and small": {frames: 70, from: 15, bodies: []body{
			{path: straight(100, 45, -0.8, 0), look: disc(25, 7.5, 0), reach: 3}, {path: straight(15, 12, 1, 0.05), look: point(4)},
		}},
		"bright and dark": {frames: 60, from: 12, bodies: []body{
			{path: straight(20, 20, 1, 0.1), look: point(15)}, {path: straight(100, 50, -1, 0), look: point(-15)},
		}},
		"head on": {frames: 100, from: 35, bodies: []body{{path: straight(60, 30, 0, 0), look: disc(35, 1, 0.1), reach: 3}}},
		"saturated": {
			frames: 40, from: 5, preset: "default", around: func(c cell) float64 { return min(c.signal, 80) },
			bodies: []body{{path: straight(20, 20, 1, 0.4), look: point(2000)}, {path: straight(95, 70, -0.9, 0), look: point(4)}},
		},
	})
}

func TestATrackHasTheShapeOfItsTarget(t *testing.T) {
	eachKind(t, map[string]model.Shape{
		"streak":     {Width: 1.2, Length: 5, Angle: 0.6},
		"dark body":  {Width: 2.5, Length: 4, Angle: -1, Dark: true},
		"round body": {Width: 3, Length: 3},
	}, func(t *testing.T, want model.Shape) {
		peak := map[bool]float64{false: 20, true: -20}[want.Dark]
		f := film{frames: 50, from: 15, bodies: []body{{path: straight(25, 30, 1.2, 0.2), look: oval(peak, want.Width, want.Length, want.Angle)}}}
		got := f.bodies[0].trackOf(f.mustFollowAll(t), f.frames-1).Shape
		if math.Abs(got.Width/want.Width-1) > 0.25 || math.Abs(got.Length/want.Length-1) > 0.25 || got.Dark != want.Dark ||
			want.Length > want.Width && math.Abs(math.Sin(got.Angle-want.Angle)) > 0.1 {
			t.Errorf("got %+v", got)
		}
	})
}

func TestSlowTargetsAreFoundAndKept(t *testing.T) {
	resting := func(frame float64) model.Pair { return model.Pair{20 + min(frame, 25) + max(0, frame-325), 30} }
	behindPost := func(c cell) float64 {
		if c.x >= 54 && c.x < 66 {
			c.signal = -12
		}
		return overHills(c)
	}
	eachFilm(t, map[string]film{
		"creeping":    {frames: 120, from: 50, bodies: []body{{path: straight(50, 30, 0.05, 0), look: point(30)}}},
		"slow bar":    {frames: 70, from: 25, bodies: []body{{path: straight(60, 15, 0, 0.2), look: oval(40, 1.2, 2.6, 0)}}},
		"stop and go": {frames: 350, from: 15, bodies: []body{{path: resting, look: point(8)}}},
		"followed": {
			frames: 70, from: 25, bodies: []body{{path: straight(60, 30, 0, 0), look: point(25)}},
			around: func(c cell) float64 { return 100 + hills(float64(c.x)+0.9*float64(c.frame), float64(c.y)) + c.signal },
		},
		"behind a post": {frames: 70, from: 15, around: behindPost, bodies: []body{
			{path: straight(25, 30, 1, 0.1), look: point(7), hidden: func(frame float64) bool { return frame > 27 && frame < 46 }},
		}},
		"leaving": {frames: 70, from: 12, bodies: []body{
			{path: straight(85, 30, 0.7, 0), look: oval(30, 2.5, 2.5, 0), hidden: func(frame float64) bool { return frame > 42 }},
		}},
	})
}

// wandering returns a random walk with steps of a standard deviation.
func wandering(x, y, step float64) func(float64) model.Pair {
	random, path := rand.New(rand.NewPCG(uint64(x), uint64(y))), []model.Pair{{x, y}}
	for i := range 200 {
		path = append(path, model.Pair{path[i][0] + step*random.NormFloat64(), path[i][1] + step*random.NormFloat64()})
	}
	return func(frame float64) model.Pair { return path[int(frame)] }
}

func TestClutterIsExplained(t *testing.T) {
	mover := []body{{path: straight(15, 20, 1.1, 0.2), look: point(10)}}
	with := func(clutter func(frame, x, y float64) float64) film {
		return film{frames: 70, from: 20, bodies: mover, around: func(c cell) float64 {
			return overHills(c) + clutter(float64(c.frame), float64(c.x), float64(c.y))
		}}
	}
	eachFilm(t, map[string]film{
		"cloud": with(func(frame, x, y float64) float64 {
			x -= 0.15 * frame
			return 3 * (math.Sin(x/9+2*math.Sin(y/13)) + math.Sin(y/8+2*math.Sin(x/15)))
		}),
		"trees in wind": with(func(frame, x, y float64) float64 {
			return hills(x+0.8*math.Sin(frame/3+x/25), y) - hills(x, y)
		}),
		"hot pixels": with(func(_, x, y float64) float64 { return 60 * float64(1-min(1, int(x*x+31*y)%997)) }),
		"writing": with(func(_, x, y float64) float64 {
			if x < 80 || x > 112 || y < 3 || y > 9 || int(x)%8 > 4 {
				return 0
			}
			return 80 * float64(int(x)*int(y)%3/2)
		}),
		"exposure step": {frames: 60, from: 15, bodies: mover, around: func(c cell) float64 {
			return overHills(c) * (1 + 0.6*float64(c.frame/20%2))
		}},
		"glowing cell": {
			frames: 60, from: 10, preset: "microscopy",
			bodies: []body{{path: wandering(50, 40, 0.4), look: point(6)}, {path: wandering(72, 58, 0.4), look: point(6)}},
			around: func(c cell) float64 {
				return overNothing(c) + 15/(1+math.Exp((math.Hypot(float64(c.x-60), float64(c.y-48))-38)/3))
			},
		},
	})
}

func TestTargetsThatMeetKeepTheirIDs(t *testing.T) {
	near := func(frame float64) bool { return math.Abs(frame-25) < 6 }
	rebound := func(side float64) func(float64) model.Pair {
		return func(frame float64) model.Pair {
			return model.Pair{60 + side*(3.5+0.8*math.Abs(frame-25)), 30 + 0.5*frame}
		}
	}
	var tracers []body
	for lane := range 8 {
		y := 13 + 10*float64(lane)
		tracers = append(tracers, body{path: straight(5+3*float64(lane%3), y, y*(96-y)/576, 0), look: point(6)})
	}
	plain := func(frames int, bodies []body, settings ...string) film {
		return film{frames: frames, from: 5, preset: "default", around: overNothing, bodies: bodies, settings: settings}
	}
	eachFilm(t, map[string]film{
		"passing": plain(50, []body{
			{path: straight(35, 40.5, 1, 0), look: point(6), hidden: near}, {path: straight(60, 40, 0, 0), look: point(6), hidden: near},
		}),
		"collision":    plain(50, []body{{path: rebound(1), look: point(8)}, {path: rebound(-1), look: point(8)}}),
		"channel flow": plain(26, tracers, "predict.max_speed=4"),
	})
}

func TestBothHalvesOfATargetThatSplitsAreTracked(t *testing.T) {
	eachDefaultTracker(t, func(t *testing.T, tracker string) {
		half := func(side float64) body {
			return body{look: point(6), path: func(frame float64) model.Pair { return model.Pair{60 + side*0.3*max(0, frame-15), 40} }}
		}
		f := film{frames: 50, preset: "default", around: overNothing, bodies: []body{half(1), half(-1)}, settings: []string{tracker}}
		all := f.track(t)
		if right, left := f.bodies[0].trackOf(all, 35).ID, f.bodies[1].trackOf(all, 35).ID; right*left == 0 || ids(all) > 3 {
			t.Errorf("the halves have the ids %d and %d, of %d", right, left, ids(all))
		}
	})
}

func TestTracksGiveTheStepsOfDiffusion(t *testing.T) {
	eachKind(t, map[string]string{"given": "microscopy", "learned": ""}, func(t *testing.T, preset string) {
		f := film{frames: 70, from: 30, preset: preset, around: overNothing}
		for i := range 12 {
			f.bodies = append(f.bodies, body{path: wandering(float64(18+28*(i%4)), float64(18+30*(i/4)), 0.5), look: point(5)})
		}
		// The growth of the mean squared displacement with the lag is free of the error of position.
		all := f.mustFollowAll(t)
		growth := func(at func(b body, frame int) model.Pair) (sum float64) {
			for _, b := range f.bodies {
				for frame := f.from; frame+4 < f.frames; frame++ {
					p, next, last := at(b, frame), at(b, frame+1), at(b, frame+4)
					sum += math.Pow(math.Hypot(last[0]-p[0], last[1]-p[1]), 2) - math.Pow(math.Hypot(next[0]-p[0], next[1]-p[1]), 2)
				}
			}
			return sum
		}
		tracked := growth(func(b body, frame int) model.Pair {
			state := b.trackOf(all, frame).State
			return state.Position()
		})
		if ratio := tracked / growth(func(b body, frame int) model.Pair { return b.path(float64(frame)) }); math.Abs(ratio-1) > 0.15 {
			t.Errorf("the diffusion constant is %.2f of the true one", ratio)
		}
	})
}
