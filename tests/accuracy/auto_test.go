package accuracy

import (
	"math"
	"testing"

	"faintrack/model"
)

func TestAutoChoosesWhatTheFramesShow(t *testing.T) {
	crowd := func(look func(frame, dx, dy float64) float64, path func(x, y float64) func(float64) model.Pair) (bodies []body) {
		for i := range 9 {
			bodies = append(bodies, body{path: path(float64(15+24*(i%3)+3*(i/3)), float64(18+30*(i/3))), look: look})
		}
		return bodies
	}
	type kind struct {
		film
		want model.Learned
	}
	eachKind(t, map[string]kind{
		"dark particles": {
			film{around: overNothing, bodies: crowd(oval(-8, 2, 2, 0), func(x, y float64) func(float64) model.Pair { return wandering(x, y, 0.6) })},
			model.Learned{PSF: 2, Dark: true, Motion: model.RandomWalk},
		},
		"flow over an empty field": {
			film{around: overNothing, bodies: crowd(point(10), func(x, y float64) func(float64) model.Pair { return straight(x, y, 1, 0.1) })},
			model.Learned{PSF: 1.2, Motion: model.ConstantVelocity},
		},
		"a mover over ground": {
			film{bodies: []body{{path: straight(20, 30, 1.5, 0), look: oval(20, 0.9, 0.9, 0)}}},
			model.Learned{PSF: 0.9, Scene: true, Motion: model.ConstantVelocity},
		},
	}, func(t *testing.T, k kind) {
		k.frames, k.from = 45, 30
		got := k.mustFollowAll(t)[k.frames-1].Frame.Learned
		if math.Abs(got.PSF/k.want.PSF-1) > 0.15 || got.Dark != k.want.Dark || got.Scene != k.want.Scene || got.Motion != k.want.Motion {
			t.Errorf("it chose %+v", got)
		}
	})
}

func TestAutoFindsNothingInNoise(t *testing.T) {
	eachKind(t, map[string]func(cell) float64{"alone": overNothing, "over ground": overHills}, func(t *testing.T, around func(cell) float64) {
		film{frames: 300, around: around}.mustFollowAll(t)
	})
}
