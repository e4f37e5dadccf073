package accuracy

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"faintrack"
	"faintrack/configs"
	"faintrack/internal/trackers"
	"faintrack/model"
	"faintrack/stages/search"
)

const nightSide = 160

// night is a star field with three movers near its middle.
type night struct {
	seed uint64
	// pose takes a cell of a frame to the sky.
	pose func(frame int) model.Similarity
	// sense turns the light on a cell into its value, before the noise. Nil adds a sky of 100.
	sense func(c cell) float64
	// ruin, if it is not nil, gives the light of the frames that are ruined.
	ruin   ruin
	ruined []int
	// faint movers are those for a search, which leaves ghosts beside bright ones.
	faint bool
}

// ruin takes the light that a frame would have had.
type ruin func(frame int, light []float64) []float64

// pointed is the pose of a camera that is turned by some degrees about the middle of the frame, zoomed out, and then moved.
func pointed(x, y, degrees, zoom float64) model.Similarity {
	turn, middle := cmplx.Rect(zoom, degrees*math.Pi/180)-1, complex(nightSide-1, nightSide-1)/2
	return model.Similarity{Move: complex(x, y) - turn*middle, Turn: turn}
}

func creeping(frame int) model.Similarity {
	return pointed(0.4*float64(frame), -0.3*float64(frame), 0, 1)
}

func dithered(frame int) model.Similarity {
	r := rand.New(rand.NewPCG(uint64(frame), 5))
	return pointed(min(float64(frame), 1)*(60*r.Float64()-30), min(float64(frame), 1)*(60*r.Float64()-30), 0, 1)
}

// from returns poses that change once, in frame 15.
func from(after model.Similarity) func(int) model.Similarity {
	return func(frame int) model.Similarity {
		if frame < 15 {
			return model.Similarity{}
		}
		return after
	}
}

// starlight draws the stars of a seed. None is where the movers go.
func starlight(seed uint64, pose model.Similarity) []float64 {
	r, light := rand.New(rand.NewPCG(seed, 3)), make([]float64, nightSide*nightSide)
	for range 400 {
		x, y, peak := 480*r.Float64()-160, 480*r.Float64()-160, 12*math.Pow(30, r.Float64()*r.Float64())
		if math.Abs(x-80) < 26 && math.Abs(y-80) < 26 {
			continue
		}
		x, y = pose.Inverse().Apply(x, y)
		for v := max(0, int(y)-6); v < min(nightSide, int(y)+8); v++ {
			for u := max(0, int(x)-6); u < min(nightSide, int(x)+8); u++ {
				light[v*nightSide+u] += point(peak)(0, float64(u)-x, float64(v)-y)
			}
		}
	}
	return light
}

func (n night) scene() scene {
	s := scene{frames: 36, rows: nightSide, columns: nightSide, seed: n.seed, camera: n.pose, targets: []target{
		{model.Pair{62, 62}, model.Pair{1, 0.1}, steady(6)},
		{model.Pair{98, 80}, model.Pair{-0.9, 0}, steady(12)},
		{model.Pair{64, 99}, model.Pair{0.8, -0.1}, steady(20)},
	}}
	for i := 0; n.faint && i < len(s.targets); i++ {
		s.targets[i].peak = steady(2 + float64(i))
	}
	s.sense = func(c cell) float64 { return c.signal }
	s.edit = func(frame int, pixels model.Pixels, random *rand.Rand) {
		light := starlight(n.seed, n.pose(frame))
		for i, v := range pixels {
			light[i] += float64(v)
		}
		if slices.Contains(n.ruined, frame) {
			light = n.ruin(frame, light)
		}
		for i, v := range light {
			if v += 100; n.sense != nil {
				v = n.sense(cell{frame, i % nightSide, i / nightSide, light[i], random})
			}
			pixels[i] = float32(v + random.NormFloat64())
		}
	}
	return s
}

// mustBePointed checks the poses of the frames that are not ruined, from the first of those.
func (n night) mustBePointed(t *testing.T, frames []model.FrameInfo) {
	t.Helper()
	good := slices.DeleteFunc(slices.Clone(frames), func(f model.FrameInfo) bool { return slices.Contains(n.ruined, f.Index) })
	if good[0].Index > 0 { // nothing before it shows its field
		good = good[1:]
	}
	for _, f := range good {
		want := n.pose(f.Index).Then(n.pose(good[0].Index).Inverse())
		miss := f.Camera.Pose.Then(good[0].Camera.Pose.Inverse()).Then(want.Inverse())
		x, y := miss.Apply(nightSide/2, nightSide/2)
		if off, degrees := math.Hypot(x-nightSide/2, y-nightSide/2), cmplx.Phase(1+miss.Turn)*180/math.Pi; off > 0.2 || math.Abs(degrees) > 0.06 || f.Camera.Unmatched {
			t.Fatalf("frame %d is off by %.2f cells and %.3f°, with the camera %+v", f.Index, off, degrees, f.Camera)
		}
	}
	for _, k := range n.ruined {
		if c := frames[k].Camera; !c.Unmatched && c.Field == good[0].Camera.Field {
			t.Errorf("the ruined frame %d passes for a good one: %+v", k, c)
		}
	}
}

// mustTrack checks the camera, and that each mover has one id in the last frame and in an earlier one.
func (n night) mustTrack(t *testing.T, early, late int) {
	t.Helper()
	s := n.scene()
	all := s.trackWith(t, "auto")
	var frames []model.FrameInfo
	for _, tracks := range all {
		frames = append(frames, tracks.Frame)
	}
	n.mustBePointed(t, frames)
	for i, one := range s.targets {
		idAt := func(frame int) int { return follower(all, target{start: s.where(one, frame)}, frame) }
		if idAt(early) == 0 || idAt(late) != idAt(early) {
			t.Errorf("mover %d has the id %d, and then %d", i, idAt(early), idAt(late))
		}
	}
	if ids(all) != len(s.targets) {
		t.Errorf("%d movers have %d tracks", len(s.targets), ids(all))
	}
}

func TestTracksGoOnHoweverTheTelescopeIsPointed(t *testing.T) {
	eachKind(t, map[string]func(int) model.Similarity{
		"a meridian flip":  from(pointed(7.3, -4.6, 180, 1)),
		"any other angle":  from(pointed(-3, 9, 71, 1)),
		"a slight zoom":    from(pointed(12, 0, 20, 1.03)),
		"dithers":          dithered,
		"a field rotation": func(frame int) model.Similarity { return pointed(0, 0, 0.5*float64(frame), 1) },
	}, func(t *testing.T, pose func(int) model.Similarity) {
		n := night{seed: 1, pose: pose}
		n.mustTrack(t, 14, 35)
		found := mustSearch(t, n.scene().record(), search.Options{}, "ingest.moving=true")
		n.mustBePointed(t, found.Frames)
	})
}

func TestAThirdOfTheFieldIsEnoughToFindAFrame(t *testing.T) {
	eachKind(t, map[string]model.Similarity{"across": pointed(106, 0, 0, 1), "aslant and turned": pointed(-60, 64, 180, 1)}, func(t *testing.T, pose model.Similarity) {
		n := night{seed: 2, pose: from(pose)}
		var frames []model.FrameInfo
		for _, tracks := range n.scene().trackWith(t, "auto") {
			frames = append(frames, tracks.Frame)
		}
		n.mustBePointed(t, frames)
	})
}

func TestTheSensorsFlawsAreNoTargets(t *testing.T) {
	own := func(c cell, kind uint64) float64 {
		return rand.New(rand.NewPCG(uint64(c.y*nightSide+c.x), kind)).Float64()
	}
	senses := map[string]func(c cell) float64{
		"hot and flickering pixels": func(c cell) float64 {
			if which := own(c, 1); which < 0.002 || which < 0.004 && c.Float64() < 0.5 {
				c.signal += 8 + 200*own(c, 2)
			}
			return 100 + c.signal
		},
		"cold pixels":  func(c cell) float64 { return (100 + c.signal) * min(1, 0.3+math.Floor(own(c, 1)/0.003)) },
		"dark current": func(c cell) float64 { return 100 + c.signal - 3*math.Log(own(c, 1)) },
		"a ring of dust": func(c cell) float64 {
			ring := (math.Hypot(float64(c.x-40), float64(c.y-115)) - 12) / 3
			return (100 + c.signal) * (1 - 0.04*math.Exp(-ring*ring/2))
		},
		"rolling bands": func(c cell) float64 {
			return (100 + c.signal) * (1 + 0.08*math.Sin(float64(c.y)/5+0.9*float64(c.frame)))
		},
	}
	eachKind(t, senses, func(t *testing.T, sense func(cell) float64) {
		eachKind(t, map[string]func(int) model.Similarity{
			"drifting": func(frame int) model.Similarity { return pointed(1.1*float64(frame), 0.6*float64(frame), 0, 1) },
			"dithered": dithered,
		}, func(t *testing.T, pose func(int) model.Similarity) {
			night{seed: 3, pose: pose, sense: sense}.mustTrack(t, 25, 35)
		})
	})
}

func scaled(light []float64, gain, level float64) []float64 {
	for i := range light {
		light[i] = gain*light[i] + level
	}
	return light
}

var ruins = map[string]ruin{
	"clouded":       func(_ int, light []float64) []float64 { return scaled(light, 0, 40) },
	"another field": func(frame int, _ []float64) []float64 { return starlight(77, creeping(frame)) },
	"a field each":  func(frame int, _ []float64) []float64 { return starlight(100+uint64(frame), creeping(0)) },
	"flooded": func(frame int, light []float64) []float64 {
		r := rand.New(rand.NewPCG(uint64(frame), 8))
		for i := range light {
			light[i] += 40000 + 200*r.NormFloat64()
		}
		return light
	},
	"trailed": func(_ int, light []float64) []float64 {
		const length = 60
		trailed := make([]float64, len(light))
		for i, v := range light {
			for k := range length {
				trailed[(i+k)%len(light)] += v / length
			}
		}
		return trailed
	},
}

func TestRuinedFramesChangeOnlyThemselvesAndAreNamed(t *testing.T) {
	eachKind(t, ruins, func(t *testing.T, r ruin) {
		eachKind(t, map[string]struct{ first, count, early, late int }{
			"at the start": {0, 5, 20, 35}, "in the middle": {16, 4, 15, 25}, "at the end": {31, 5, 15, 30},
		}, func(t *testing.T, at struct{ first, count, early, late int }) {
			n := night{seed: uint64(4 + at.first), pose: creeping, ruin: r}
			for k := range at.count {
				n.ruined = append(n.ruined, at.first+k)
			}
			n.mustTrack(t, at.early, at.late)

			n.faint = true
			s := n.scene()
			found := mustSearch(t, s.record(), search.Options{False: 0.01}, "ingest.moving=true")
			whole := mustSearch(t, night{seed: n.seed, pose: n.pose, faint: true}.scene().record(), search.Options{False: 0.01}, "ingest.moving=true")
			if n.mustBePointed(t, found.Frames); len(found.Targets) > len(whole.Targets) {
				t.Errorf("a search gives %d tracks, and %d without the ruin", len(found.Targets), len(whole.Targets))
			}
			for i, one := range s.targets {
				if !slices.ContainsFunc(found.Targets, func(track search.Target) bool {
					on := func(frame int) bool {
						k, want := frame-track.First, s.where(one, frame)
						return k >= 0 && k < len(track.Points) && math.Hypot(track.Points[k].State.Mean[model.X]-want[0], track.Points[k].State.Mean[model.Y]-want[1]) < 1.5
					}
					return on(at.early) && on(at.late)
				}) {
					t.Errorf("a search misses mover %d", i)
				}
			}
		})
	})
}

func TestAFrameOfAnotherExposureCountsForWhatItIsWorth(t *testing.T) {
	eachKind(t, map[string]float64{"a quarter": 0.25, "twenty times": 20}, func(t *testing.T, gain float64) {
		n := night{seed: 5, pose: creeping, sense: func(c cell) float64 {
			if c.frame/3 == 6 {
				return gain*(100+c.signal) + math.Sqrt(max(0, gain-1))*c.NormFloat64()
			}
			return 100 + c.signal
		}}
		n.mustTrack(t, 15, 35)
		if got := n.scene().trackWith(t, "auto")[19].Frame.Camera.Gain; math.Abs(got/gain-1) > 0.15 {
			t.Errorf("the gain is %.2f, want %g", got, gain)
		}
	})
}

// A head-up picture turns about the radar as the ship does. The land is rough and fades, and there is no star.
func TestAHeadUpRadarIsFollowedThroughAQuickTurn(t *testing.T) {
	seeds := map[string]uint64{}
	for seed := range uint64(10) {
		seeds[fmt.Sprint("seed ", seed)] = seed
	}
	eachKind(t, seeds, func(t *testing.T, seed uint64) {
		s, r := night{seed: seed}.scene(), rand.New(rand.NewPCG(seed, 6))
		s.camera = func(frame int) model.Similarity {
			return pointed(0.2*float64(frame), 0, 5*float64(max(0, min(frame-12, 16))), 1)
		}
		var rocks []body
		for range 70 {
			at := cmplx.Rect(42+36*r.Float64(), 4.5*r.Float64())
			rocks = append(rocks, body{path: straight(80+real(at), 80+imag(at), 0, 0), look: oval(8+30*r.Float64(), 1.3, 1.3+3*r.Float64(), math.Pi*r.Float64())})
		}
		s.edit = func(frame int, pixels model.Pixels, random *rand.Rand) {
			pose := s.camera(frame)
			for _, rock := range rocks {
				at, fading := rock.path(0), 1+0.15*random.NormFloat64()
				column, row := pose.Inverse().Apply(at[0], at[1])
				for v := max(0, int(row)-14); v < min(nightSide, int(row)+15); v++ {
					for u := max(0, int(column)-14); u < min(nightSide, int(column)+15); u++ {
						x, y := pose.Apply(float64(u), float64(v))
						pixels[v*nightSide+u] += float32(fading * rock.look(0, x-at[0], y-at[1]))
					}
				}
			}
			for i, v := range pixels {
				pixels[i] = float32(math.Hypot(float64(v)+random.NormFloat64(), random.NormFloat64()))
			}
		}
		for _, tracks := range s.mustFollowAll(t, 12, "ingest.moving=true") {
			f := tracks.Frame
			if miss := cmplx.Phase(1+f.Camera.Pose.Then(s.camera(f.Index).Inverse()).Turn) * 180 / math.Pi; math.Abs(miss) > 0.3 || f.Camera.Unmatched {
				t.Fatalf("the heading of sweep %d is off by %.2f°, with the camera %+v", f.Index, miss, f.Camera)
			}
		}
	})
}

// Ingest is started anew from its memory before each frame, while fields are set aside and the pattern is found.
func TestAllThatIsLearnedOfANightSurvivesAKill(t *testing.T) {
	n := night{seed: 6, pose: dithered, ruin: ruins["another field"], ruined: []int{8, 9, 10, 11}, sense: func(c cell) float64 {
		return 100 + c.signal + 300*math.Pow(rand.New(rand.NewPCG(uint64(c.x), uint64(c.y))).Float64(), 40)
	}}
	config, err := configs.Load("auto")
	if err != nil {
		t.Fatal(err)
	}
	whole, _ := trackers.Build(config, nightSide, nightSide)
	s, random, saved := n.scene(), rand.New(rand.NewPCG(1, 1)), model.Memory{}
	for index := range 16 {
		frame := model.Frame{Index: index, Time: float64(index), Pixels: s.draw(index, random)}
		fresh, _ := trackers.Build(config, nightSide, nightSide)
		if err := fresh.Ingest.Recall(saved); err != nil {
			t.Fatal(err)
		}
		want, _ := whole.Ingest.Step(frame)
		if got, _ := fresh.Ingest.Step(frame); !reflect.DeepEqual(got, want) {
			t.Fatalf("frame %d differs: its camera is %+v, want %+v", index, got.Camera, want.Camera)
		}
		saved = fresh.Ingest.Memory()
	}
}

// The stars are a lattice, on which many shifts fit. Only the frames' own pointing can tell which it is.
func TestAPlateSolutionIsTheFirstGuess(t *testing.T) {
	const apart = 20
	s := night{seed: 7, pose: from(pointed(2*apart+3, -apart, 0, 1))}.scene()
	s.edit, s.targets, s.frames = nil, nil, 18
	s.sense = func(c cell) float64 {
		x, y := s.camera(c.frame).Apply(float64(c.x), float64(c.y))
		return point(30)(0, math.Remainder(x, apart), math.Remainder(y, apart)) + c.NormFloat64()
	}
	recording := s.record()
	for frame := range s.frames {
		recording.Pointings = append(recording.Pointings, s.camera(frame).Then(model.Similarity{Move: complex(float64(frame%2), 0)}))
	}
	night{pose: s.camera}.mustBePointed(t, mustSearch(t, recording, search.Options{}, "ingest.moving=true").Frames)
}

func TestAGapIsOnlyTime(t *testing.T) {
	staying := []target{{model.Pair{62, 62}, model.Pair{0.5, 0.1}, steady(12)}, {model.Pair{98, 90}, model.Pair{-0.5, 0}, steady(20)}}
	type pause struct {
		gap   int
		after []target
		ids   []int
	}
	eachKind(t, map[string]pause{
		"the movers are still in view": {30, staying, []int{1, 2}},
		"they have left":               {700, []target{{model.Pair{800, 80}, model.Pair{-1, 0}, steady(12)}}, []int{3}},
	}, func(t *testing.T, c pause) {
		s := night{seed: 8, pose: from(pointed(9, -14, 0, 1))}.scene()
		config, err := configs.Load("auto")
		if err != nil {
			t.Fatal(err)
		}
		tracker, _ := faintrack.New(config, nightSide, nightSide)
		random, tracks := rand.New(rand.NewPCG(1, 1)), model.Tracks{}
		s.targets = staying
		for time := 0; time < 35+c.gap; time++ {
			if time == 15 {
				time, s.targets = time+c.gap, c.after
			}
			if tracks, err = tracker.Step(float64(time), s.draw(time, random)); err != nil || tracks.Frame.Camera.Unmatched {
				t.Fatalf("at the time %d the camera is %+v, and the error %v", time, tracks.Frame.Camera, err)
			}
		}
		var ids []int
		for _, one := range c.after {
			ids = append(ids, follower([]model.Tracks{{Components: tracks.Confirmed()}}, target{start: s.where(one, 34+c.gap)}, 0))
		}
		if slices.Sort(ids); !slices.Equal(ids, c.ids) || len(tracks.Confirmed()) != len(ids) {
			t.Errorf("the movers end with the ids %v among %d tracks, want %v", ids, len(tracks.Confirmed()), c.ids)
		}
	})
}
