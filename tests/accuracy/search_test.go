package accuracy

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"faintrack"
	"faintrack/configs"
	"faintrack/model"
	"faintrack/stages/search"
)

// record draws the frames with some numbers, which are also their times. With none it draws them all.
func (s scene) record(frames ...int) search.Recording {
	if frames == nil {
		for frame := range s.frames {
			frames = append(frames, frame)
		}
	}
	var all []model.Pixels
	r := search.Recording{Rows: s.rows, Columns: s.columns, Read: func(k int) (model.Pixels, error) { return all[k], nil }}
	random := rand.New(rand.NewPCG(s.seed, 0))
	for _, frame := range frames {
		all, r.Times = append(all, s.draw(frame, random)), append(r.Times, float64(frame))
	}
	return r
}

func trySearch(ctx context.Context, r search.Recording, options search.Options, assignments ...string) (search.Result, error) {
	config, err := configs.Load("default", append([]string{"psf.width=1.2"}, assignments...)...)
	if err != nil {
		return search.Result{}, err
	}
	return faintrack.Search(ctx, config, r, options)
}

func mustSearch(t *testing.T, r search.Recording, options search.Options, assignments ...string) search.Result {
	t.Helper()
	found, err := trySearch(t.Context(), r, options, assignments...)
	if err != nil {
		t.Fatal(err)
	}
	return found
}

// mustFindAll checks that each target has one track for most of its life, and that there is no other.
func (s scene) mustFindAll(t *testing.T, r search.Recording, assignments ...string) {
	t.Helper()
	found := mustSearch(t, r, search.Options{False: 0.01}, assignments...).Targets
	if len(found) != len(s.targets) {
		t.Errorf("%d targets have %d tracks", len(s.targets), len(found))
	}
	for i, one := range s.targets {
		life, best := 0, 0
		for _, time := range r.Times {
			if one.peak(int(time)) != 0 {
				life++
			}
		}
		for _, track := range found {
			on := 0
			for k, p := range track.Points {
				frame := int(r.Times[track.First+k])
				if at, want := p.State.Position(), s.where(one, frame); one.peak(frame) != 0 && math.Hypot(at[0]-want[0], at[1]-want[1]) < 2.5 {
					on++
				}
			}
			if on > best && 2*on > len(track.Points) {
				best = on
			}
		}
		if 5*best < 4*life {
			t.Errorf("target %d is followed in %d of its %d frames", i, best, life)
		}
	}
}

func between(first, last int, peak float64) func(int) float64 {
	return func(frame int) float64 {
		if frame < first || frame > last {
			return 0
		}
		return peak
	}
}

func TestASearchGivesEachTargetOneTrack(t *testing.T) {
	one := func(x, y, vx, vy float64, peak func(int) float64) target {
		return target{model.Pair{x, y}, model.Pair{vx, vy}, peak}
	}
	faint := []target{one(20, 20, 1.3, 0.4, steady(0.9)), one(100, 70, -0.5, -0.9, steady(0.9))}
	type kind struct {
		scene
		frames      []int
		assignments []string
	}
	eachKind(t, map[string]kind{
		"faint":    {scene: scene{targets: faint}},
		"still":    {scene: scene{targets: []target{one(50.3, 40.6, 0, 0, steady(0.9))}}},
		"brief":    {scene: scene{targets: []target{one(20, 20, 1, 1, between(8, 27, 1.8))}}},
		"blinking": {scene: scene{targets: []target{one(20, 20, 1, 1, func(k int) float64 { return 6 * float64(min(1, 2-k/6%3)) })}}},
		"bright":   {scene: scene{targets: append([]target{one(10, 80, 1.5, -0.2, steady(3000))}, faint...)}},
		"crossing": {scene: scene{targets: []target{one(30, 30, 1, 0.5, steady(40)), one(30, 50, 1, -0.5, steady(25))}}},
		"wider than the PSF": {scene: scene{targets: []target{one(30, 30, 1, 0.5, steady(8))},
			shape: func(d float64) float64 { return math.Exp(-d * d / (2 * 16)) }}},
		"a wide PSF": {scene: scene{targets: []target{one(30, 30, 1, 0.5, steady(0.4))},
			shape: func(d float64) float64 { return math.Exp(-d * d / (2 * 12.25)) }}, assignments: []string{"psf.width=3.5"}},
		"a narrow PSF": {scene: scene{targets: []target{one(30, 30, 1.1, 0.53, steady(2.5))},
			shape: func(d float64) float64 { return math.Exp(-d * d / (2 * 0.25)) }}, assignments: []string{"psf.width=0.5"}},
		"uneven times": {scene: scene{targets: []target{one(20, 20, 1.3, 0.4, steady(1.4))}}, frames: []int{1, 2, 3, 5, 6, 7, 8, 20, 21, 22, 24, 25, 40, 41, 43, 44, 45, 46}},
		"missing cells": {scene: scene{targets: faint, sense: func(c cell) float64 {
			if c.x >= 40 && c.x < 46 || c.frame == 17 || c.IntN(20) == 0 {
				return math.NaN()
			}
			return c.plain()
		}}},
		"a sloping background": {scene: scene{targets: faint, sense: func(c cell) float64 { return c.plain() + 3*math.Sin(float64(c.x)/30) }}},
		"dark":                 {scene: scene{targets: faint, sense: func(c cell) float64 { return 100 - c.plain() }}, assignments: []string{"ingest.dark=true"}},
		"flickering stars": {scene: scene{targets: faint, sense: func(c cell) float64 {
			dx, dy, width := float64(c.x%32-11), float64(c.y%32-25), 1.2+0.1*math.Sin(float64(c.frame)/3)
			return c.plain() + 80*math.Exp(-(dx*dx+dy*dy)/(2*width*width))/(width*width)
		}}, assignments: []string{"ingest.moving=true"}},
	}, func(t *testing.T, k kind) {
		k.scene.frames, k.rows, k.columns, k.seed = 40, 96, 128, 1
		k.mustFindAll(t, k.record(k.frames...), k.assignments...)
	})
}

func TestASearchGivesTheFalseTracksAskedFor(t *testing.T) {
	eachKind(t, map[string]func(cell) float64{
		"Gaussian":     cell.plain,
		"heavy-tailed": func(c cell) float64 { return c.NormFloat64() / math.Sqrt(c.ExpFloat64()/2+c.ExpFloat64()/2) },
	}, func(t *testing.T, sense func(cell) float64) {
		const scenes, asked = 12, 2
		count := 0
		for seed := range uint64(scenes) {
			count += len(mustSearch(t, scene{frames: 24, rows: 80, columns: 80, seed: seed, sense: sense}.record(), search.Options{False: asked}).Targets)
		}
		if count < scenes*asked/2 || count > scenes*asked*7/4 {
			t.Errorf("%d scenes gave %d false tracks, where %d each were asked for", scenes, count, asked)
		}
	})
}

// gridOfMovers has sixteen targets that keep apart.
func gridOfMovers(peak float64, seed uint64) scene {
	s, random := scene{frames: 32, rows: 160, columns: 160, seed: seed}, rand.New(rand.NewPCG(seed, 1))
	for i := range 16 {
		start := model.Pair{float64(25+35*(i%4)) + random.Float64(), float64(25+35*(i/4)) + random.Float64()}
		s.targets = append(s.targets, target{start, model.Pair{random.Float64() - 0.5, random.Float64() - 0.5}, steady(peak)})
	}
	return s
}

func TestTheVariancesOfASearchAreHonest(t *testing.T) {
	eachKind(t, map[string]float64{"faint": 1, "clear": 3, "bright": 15}, func(t *testing.T, peak float64) {
		var squares [2]float64
		var count float64
		for seed := range uint64(3) {
			s := gridOfMovers(peak, seed)
			for _, track := range mustSearch(t, s.record(), search.Options{False: 0.01}).Targets {
				for _, one := range s.targets {
					state, want := track.Points[0].State, one.at(track.First)
					if math.Hypot(state.Mean[model.X]-want[0], state.Mean[model.Y]-want[1]) > 5 {
						continue
					}
					for axis := range 2 {
						x, v := state.Mean[2*axis]-want[axis], state.Mean[2*axis+1]-one.velocity[axis]
						squares[0] += x * x / state.Covariance[2*axis][2*axis]
						squares[1] += v * v / state.Covariance[2*axis+1][2*axis+1]
						count++
					}
				}
			}
		}
		for _, sum := range squares {
			if count < 90 || sum < 0.6*count || sum > 1.7*count {
				t.Errorf("%g errors have squares of %.2f times their variances", count, sum/count)
			}
		}
	})
}

func TestASearchIsTheSameWhereverItsWorkIsDone(t *testing.T) {
	s := gridOfMovers(1.2, 1)
	s.frames, s.targets = 20, s.targets[:5]
	r := s.record()
	want := mustSearch(t, r, search.Options{False: 0.05})
	delegate := func(_ context.Context, tile []byte) ([]byte, error) { return search.Sum(tile) }
	if got := mustSearch(t, r, search.Options{False: 0.05, Memory: 500_000, Delegate: delegate}); len(want.Targets) < 5 || !reflect.DeepEqual(got, want) {
		t.Errorf("on disk and delegated it found %d targets, which are not the same as the usual %d", len(got.Targets), len(want.Targets))
	}
}

func TestPlantedTargetsComeBackWhereTheorySays(t *testing.T) {
	if testing.Short() {
		t.Skip("it searches many frames")
	}
	r := scene{frames: 24, rows: 192, columns: 192, sense: func(c cell) float64 { return 500 + 20*c.plain() }}.record()
	found := mustSearch(t, r, search.Options{Plant: 200, False: 0.1})
	d := found.Depth
	if d.Half == nil || d.Most == nil || math.Abs(*d.Half*d.SNR-6) > 0.7 || math.Abs(*d.Most*d.SNR-7.4) > 1.1 || math.Abs(d.Noise-20) > 1 {
		t.Error(d)
	}
	if len(found.Targets) > 1 {
		t.Errorf("%d of the planted targets are in the result", len(found.Targets))
	}
}

func TestASearchRefusesWhatItCannotDo(t *testing.T) {
	good := scene{frames: 8, rows: 20, columns: 20}.record()
	changed := func(change func(*search.Recording)) search.Recording {
		r := good
		change(&r)
		return r
	}
	for want, r := range map[string]search.Recording{
		"at least 4 frames": changed(func(r *search.Recording) { r.Times = r.Times[:3] }),
		"not after":         changed(func(r *search.Recording) { r.Times = []float64{0, 1, 1, 2} }),
		"NaN":               changed(func(r *search.Recording) { r.Times = []float64{0, 1, math.NaN(), 2} }),
		"has 400 pixels":    changed(func(r *search.Recording) { r.Rows = 21 }),
		"the disk": changed(func(r *search.Recording) {
			r.Read = func(int) (model.Pixels, error) { return nil, errors.New("the disk") }
		}),
	} {
		if _, err := trySearch(t.Context(), r, search.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	ended, end := context.WithCancel(t.Context())
	end()
	if _, err := trySearch(ended, good, search.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("a search that was stopped gave %v", err)
	}
}

func TestASearchOfOddFramesGivesOnlyNumbers(t *testing.T) {
	eachKind(t, map[string]scene{
		"one cell":    {frames: 9, rows: 1, columns: 1},
		"one column":  {frames: 9, rows: 50, columns: 1, targets: []target{{model.Pair{0, 10}, model.Pair{0, 1}, steady(20)}}},
		"all missing": {frames: 9, rows: 30, columns: 30, sense: func(cell) float64 { return math.NaN() }},
		"no noise":    {frames: 9, rows: 30, columns: 30, targets: []target{{model.Pair{5, 10}, model.Pair{1, 1}, steady(20)}}, sense: func(c cell) float64 { return c.signal }},
		"huge":        {frames: 9, rows: 30, columns: 30, targets: []target{{model.Pair{5, 10}, model.Pair{1, 1}, steady(1e30)}}},
		"long":        {frames: 700, rows: 12, columns: 12, targets: []target{{model.Pair{5, 5}, model.Pair{0.002, 0}, steady(1)}}},
	}, func(t *testing.T, s scene) {
		found := mustSearch(t, s.record(), search.Options{Plant: 10}).Targets
		if len(found) < len(s.targets) {
			t.Error("the target was not found")
		}
		for _, track := range found {
			for _, p := range track.Points {
				if sum := track.SNR + track.ExpectedFalse + p.Existence + p.Peak + p.State.Mean[0] + p.State.Mean[3] + p.State.Covariance[3][3]; math.IsNaN(sum - sum) {
					t.Fatalf("a point is %+v", p)
				}
			}
		}
	})
}
