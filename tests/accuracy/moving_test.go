package accuracy

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"faintrack/model"
)

// These tests put targets over ground that is far brighter, and ask for what moves against it.

// overGround has rough ground, a star in each square of 16 cells, and two targets that pass between those.
type overGround struct {
	scene
	texture float64
	// optics gives a frame's gain, and the variances of its stars along x and y and their covariance.
	optics func(frame int) (gain, xx, xy, yy float64)
	// flaw is what the sensor makes of a cell's value.
	flaw func(c cell, value float64) float64
}

func newOverGround(camera func(frame int) model.Similarity) *overGround {
	g := &overGround{texture: 6, scene: scene{frames: 50, rows: 128, columns: 144, seed: 5, strays: 1, camera: camera, targets: []target{
		{model.Pair{45, 47}, model.Pair{0.9, 0.04}, steady(5)}, {model.Pair{100, 81}, model.Pair{-0.5, -0.05}, steady(5)},
	}}}
	g.optics = func(int) (gain, xx, xy, yy float64) { return 1, 1.44, 0, 1.44 }
	g.flaw = func(_ cell, value float64) float64 { return value }
	g.sense = func(c cell) float64 {
		x, y := float64(c.x), float64(c.y)
		if g.camera != nil {
			x, y = g.camera(c.frame).Apply(x, y)
		}
		gain, xx, xy, yy := g.optics(c.frame)
		ground := g.texture * (math.Sin(x/3+2*math.Sin(y/7)) + math.Sin(y/2.3+3*math.Sin(x/11)) + math.Sin((x-y)/17))
		i, j, det := int(math.Floor(x/16)), int(math.Floor(y/16)), xx*yy-xy*xy
		dx, dy := x-16*float64(i)-8-math.Sin(float64(7*i+13*j*j)), y-16*float64(j)-8-math.Sin(float64(5*i*i+3*j))
		ground += 200 * math.Pow(math.Sin(float64(i*j+3*i+j)), 16) * 1.44 / math.Sqrt(det) * math.Exp(-(yy*dx*dx-2*xy*dx*dy+xx*dy*dy)/(2*det))
		return g.flaw(c, 100+gain*(ground+c.signal)+c.NormFloat64())
	}
	return g
}

func (g *overGround) mustFollowAll(t *testing.T, assignments ...string) []model.Tracks {
	t.Helper()
	return g.scene.mustFollowAll(t, 25, append(assignments, "ingest.moving=true")...)
}

func drifting(frame int) model.Similarity { return offsetBy(0.3*float64(frame), -0.17*float64(frame)) }

func TestTheCameraIsFollowed(t *testing.T) {
	aboutMiddle := func(turn complex128) model.Similarity { return model.Similarity{Move: -turn * (72 + 64i), Turn: turn} }
	eachKind(t, map[string]func(frame int) model.Similarity{
		"still": func(int) model.Similarity { return model.Similarity{} },
		"drift": drifting,
		"shake": func(frame int) model.Similarity {
			return offsetBy(3*(fixed(frame, 0)-fixed(0, 0)), 3*(fixed(frame, 1)-fixed(0, 1)))
		},
		"jumps": func(frame int) model.Similarity { return offsetBy(24.4*float64(frame/9%2), 17.7*float64(frame/9%2)) },
		"roll":  func(frame int) model.Similarity { return aboutMiddle(cmplx.Rect(1, 0.002*float64(frame)) - 1) },
		"zoom":  func(frame int) model.Similarity { return aboutMiddle(complex(0.001*float64(frame), 0)) },
	}, func(t *testing.T, camera func(int) model.Similarity) {
		g := newOverGround(camera)
		all := g.mustFollowAll(t)
		for frame, tracks := range all {
			x, y := tracks.Frame.Camera.Pose.Then(camera(frame).Inverse()).Apply(30, 100)
			if off := math.Hypot(x-30, y-100); off > 0.3 {
				t.Fatalf("in frame %d the camera is %.2f cells out", frame, off)
			}
		}
		last, want := all[len(all)-1], g.targets[0]
		for _, c := range last.Components {
			if m := c.State.Mean; m[model.VX] > 0 && math.Hypot(m[model.VX]-want.velocity[0], m[model.VY]-want.velocity[1]) > 0.25 {
				t.Errorf("the state is %.2f, and the velocity over the ground %v", m, want.velocity)
			}
		}
	})
}

func TestATargetThatTheCameraFollowsAcrossTheFieldIsTracked(t *testing.T) {
	g := newOverGround(func(frame int) model.Similarity { return offsetBy(2.5*float64(frame)+3*math.Sin(float64(frame)/5), 0) })
	g.frames, g.targets = 70, []target{{model.Pair{70, 64}, model.Pair{2.5, 0}, steady(6)}}
	g.mustFollowAll(t, "predict.max_speed=3")
}

// dust puts nine grains on the sensor, clear of the targets. Each takes 15 times the noise.
func dust(sigma float64) func(*overGround) {
	return func(g *overGround) {
		g.flaw = func(c cell, value float64) float64 {
			dx, dy := float64(c.x%48-24), float64(c.y%44-22)
			return value * (1 - 0.15*math.Exp(-(dx*dx+dy*dy)/(2*sigma*sigma)))
		}
		g.targets[0].start, g.targets[0].velocity = model.Pair{30, 44}, model.Pair{1, -0.15}
		g.targets[1].start, g.targets[1].velocity = model.Pair{110, 88}, model.Pair{-0.5, -0.15}
	}
}

func TestChangesOfTheOpticsAndFlawsOfTheSensorAreNoMovers(t *testing.T) {
	eachKind(t, map[string]func(g *overGround){
		"haze": func(g *overGround) {
			g.optics = func(frame int) (gain, xx, xy, yy float64) { return 1 + 0.3*math.Sin(float64(frame)/4), 1.44, 0, 1.44 }
		},
		"seeing": func(g *overGround) {
			g.texture, g.optics = 0, func(frame int) (gain, xx, xy, yy float64) {
				variance := 1.44 * math.Exp(0.35*fixed(frame, 3))
				return 1, variance, 0, variance
			}
		},
		"trailed stars": func(g *overGround) {
			g.texture, g.optics = 0, func(frame int) (gain, xx, xy, yy float64) {
				sin, cos := math.Sincos(float64(frame))
				trail := 2.5 * float64(frame%5/4)
				return 1, 1.44 + trail*cos*cos, trail * sin * cos, 1.44 + trail*sin*sin
			}
		},
		"twilight": func(g *overGround) {
			g.flaw = func(c cell, value float64) float64 { return value + float64(c.frame*(c.x+2*c.y))/100 }
		},
		"hot pixels": func(g *overGround) {
			g.flaw = func(c cell, value float64) float64 { return value + 300*math.Pow(max(0, fixed(c.x, c.y)-2.7), 2) }
		},
		"fine dust": dust(1.7), "blurred dust": dust(4),
		"columns": func(g *overGround) { g.flaw = func(c cell, value float64) float64 { return value + 1.5*fixed(c.x, 0) } },
		"dead border": func(g *overGround) {
			g.flaw = func(c cell, value float64) float64 {
				if c.x < 9 || c.y > 120 {
					return 16
				}
				return value
			}
		},
		"saturation": func(g *overGround) { g.flaw = func(_ cell, value float64) float64 { return min(value, 140) } },
		"lost frames": func(g *overGround) {
			g.edit = func(frame int, pixels model.Pixels, _ *rand.Rand) {
				for i := 0; frame%15 == 14 && i < len(pixels); i++ {
					pixels[i] = float32([...]float64{math.NaN(), 0, 255}[frame/15])
				}
			}
		},
	}, func(t *testing.T, change func(*overGround)) {
		g := newOverGround(drifting)
		change(g)
		g.mustFollowAll(t)
	})
}

func TestATrackKeepsItsIDOverAStar(t *testing.T) {
	g := newOverGround(drifting)
	g.frames, g.targets = 80, []target{{model.Pair{40, 56}, model.Pair{1, 0}, steady(6)}}
	if all := g.track(t, "ingest.moving=true"); ids(all) != 1 || follower(all, target{start: g.where(g.targets[0], 72)}, 72) != 1 {
		t.Errorf("got %d tracks, and at last %v", ids(all), all[72].Components)
	}
}

func TestANewSceneIsLearnedAfterACut(t *testing.T) {
	g := newOverGround(func(frame int) model.Similarity { return offsetBy(503*float64(min(1, frame/20)), 0) })
	g.targets = []target{{model.Pair{520, 50}, model.Pair{1, 0.3}, steady(6)}}
	g.scene.mustFollowAll(t, 35, "ingest.moving=true")
}

func TestWithoutASceneOnlyMoversAreTrackedAndTheCameraStandsStill(t *testing.T) {
	s := threeTargets(4)
	moving := s
	s.targets = append(s.targets, target{start: model.Pair{110, 15}, peak: steady(20)})
	moving.edit = func(frame int, pixels model.Pixels, random *rand.Rand) { copy(pixels, s.draw(frame, random)) }
	all := moving.mustFollowAll(t, 15, "ingest.moving=true")
	if pose := all[len(all)-1].Frame.Camera.Pose; pose != (model.Similarity{}) {
		t.Errorf("the camera has moved by %v", pose)
	}
	if got := ids(scene{frames: 150, rows: 200, columns: 200}.track(t, "ingest.moving=true")); got > 0 {
		t.Errorf("noise gives %d tracks", got)
	}
}

func TestThePhotonNoiseOfAGlowIsNoPatternToMatch(t *testing.T) {
	glow := func(c cell) float64 {
		mean := 20 + 200/(1+math.Exp((math.Hypot(float64(c.x-64), float64(c.y-64))-48)/3))
		return mean + math.Sqrt(mean)*c.NormFloat64()
	}
	for seed := range uint64(4) {
		for k, tracks := range (scene{frames: 60, rows: 128, columns: 128, seed: seed, sense: glow}).track(t, "ingest.moving=true") {
			if camera := tracks.Frame.Camera; camera.Unmatched || camera.Field != 0 {
				t.Fatalf("seed %d, frame %d: the camera is %+v", seed, k, camera)
			}
		}
	}
}
