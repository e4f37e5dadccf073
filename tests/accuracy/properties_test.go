package accuracy

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"faintrack/model"
	"faintrack/stages/search"
)

// These tests hold for any good tracker. Most try both a run with the preset auto, and hindsight.

// flight is a target that crosses the sky of a film.
type flight struct {
	x, y, vx, vy, peak, size float64
	frames                   int
}

func flights() map[string]flight {
	all := map[string]flight{}
	for seed := range uint64(3) {
		r := rand.New(rand.NewPCG(seed, 7))
		all[fmt.Sprint("seed ", seed)] = flight{20 + 20*r.Float64(), 25 + 15*r.Float64(), 0.8 + 0.6*r.Float64(), 0.4*r.Float64() - 0.2, 6 + 6*r.Float64(), 1 + 0.5*r.Float64(), 50}
	}
	return all
}

func (f flight) film() film {
	return film{frames: f.frames, from: f.frames / 2, bodies: []body{{path: straight(f.x, f.y, f.vx, f.vy), look: oval(f.peak, f.size, f.size, 0)}}}
}

func TestWhatIsFoundIsStillFoundWhenItIsEasier(t *testing.T) {
	eachKind(t, flights(), func(t *testing.T, found flight) {
		eachKind(t, map[string]func(*flight){
			"as it is":       func(*flight) {},
			"brighter":       func(f *flight) { f.peak *= 30 },
			"larger":         func(f *flight) { f.size *= 3 },
			"slower":         func(f *flight) { f.vx, f.vy = f.vx/4, f.vy/4 },
			"twice the rate": func(f *flight) { f.vx, f.vy, f.frames = f.vx/2, f.vy/2, 2*f.frames },
		}, func(t *testing.T, ease func(*flight)) {
			easier := found
			ease(&easier)
			easier.film().mustFollowAll(t)
			easier.film().inHindsight().mustFollowAll(t)
		})
	})
}

func TestTracksTurnWithTheFrames(t *testing.T) {
	eachKind(t, flights(), func(t *testing.T, f flight) {
		original, frames := f.film().scene(), []model.Pixels{}
		original.edit = func(_ int, pixels model.Pixels, _ *rand.Rand) {
			frames = append(frames, append(pixels[:0:0], pixels...))
		}
		want := original.trackWith(t, "auto")
		wantWhole, _ := mustTrack(t, f.film().scene().record(), strict)
		eachKind(t, map[string]turn{
			"mirrored":   {func(x, y float64) (float64, float64) { return filmColumns - 1 - x, y }, 1},
			"transposed": {func(x, y float64) (float64, float64) { return y, x }, 1},
			"negated":    {func(x, y float64) (float64, float64) { return x, y }, -1},
		}, func(t *testing.T, turn turn) {
			turned := scene{frames: f.frames, rows: filmRows, columns: filmColumns, sense: func(c cell) float64 {
				x, y := turn.place(float64(c.x), float64(c.y))
				return float64(turn.sign * frames[c.frame][int(y)*filmColumns+int(x)])
			}}
			if _, y := turn.place(0, 1); y == 0 {
				turned.rows, turned.columns = filmColumns, filmRows
			}
			turn.mustTake(t, want[f.frames/2:], turned.trackWith(t, "auto")[f.frames/2:])
			got, _ := mustTrack(t, turned.record(), strict)
			turn.mustTake(t, wantWhole, got)
		})
	})
}

// turn changes the frames, and is its own inverse.
type turn struct {
	place func(x, y float64) (float64, float64)
	sign  float32
}

// mustTake checks that it takes the one track of each frame to another.
func (turn turn) mustTake(t *testing.T, want, got []model.Tracks) {
	t.Helper()
	for frame := range want {
		if len(got[frame].Components) != 1 || len(want[frame].Components) != 1 {
			t.Fatalf("frame %d has %d tracks, and %d once turned", frame, len(want[frame].Components), len(got[frame].Components))
		}
		a, b := want[frame].Components[0], got[frame].Components[0]
		x, y := turn.place(b.State.Mean[model.X], b.State.Mean[model.Y])
		if gap := math.Hypot(x-a.State.Mean[model.X], y-a.State.Mean[model.Y]); gap > 0.25 || b.Shape.Dark != (turn.sign < 0) {
			t.Fatalf("in frame %d the track is %.2f cells from where it was, and has the shape %+v", frame, gap, b.Shape)
		}
	}
}

func TestHindsightIsTheSameWithTimeReversed(t *testing.T) {
	eachKind(t, flights(), func(t *testing.T, f flight) {
		forwards := f.film().scene().record()
		backwards := forwards
		backwards.Read = func(frame int) (model.Pixels, error) { return forwards.Read(f.frames - 1 - frame) }
		want, _ := mustTrack(t, forwards, strict)
		got, _ := mustTrack(t, backwards, strict)
		slices.Reverse(got)
		turn{func(x, y float64) (float64, float64) { return x, y }, 1}.mustTake(t, want, got)
	})
}

func TestHindsightFindsWhateverARunOrASearchFinds(t *testing.T) {
	eachKind(t, map[string]uint64{"seed 1": 1, "seed 2": 2, "seed 3": 3}, func(t *testing.T, seed uint64) {
		r, s := rand.New(rand.NewPCG(seed, 4)), scene{frames: 40, rows: 128, columns: 96, seed: seed}
		for i, peak := range []float64{0.8, 1.2, 2, 5, 50, 2000} {
			s.targets = append(s.targets, target{model.Pair{15 + 10*r.Float64(), 12 + 20*float64(i)}, model.Pair{0.4 + r.Float64(), 0.1 * r.NormFloat64()}, steady(peak)})
		}
		whole, _ := mustTrack(t, s.record(), strict, "psf.width=1.2")
		run, searched := s.track(t), mustSearch(t, s.record(), strict.Options)
		for i, one := range s.targets {
			const middle = 25
			found := follower(run, one, middle) != 0 || slices.ContainsFunc(searched.Targets, func(found search.Target) bool {
				k := middle - found.First
				return k >= 0 && k < len(found.Points) && math.Abs(found.Points[k].State.Mean[model.Y]-one.at(middle)[1]) < 1.5
			})
			if follower(whole, one, middle) == 0 && (found || i > 0) {
				t.Errorf("target %d has no track", i)
			}
		}
		if ids(whole) > len(s.targets)+1 {
			t.Errorf("%d targets have %d tracks", len(s.targets), ids(whole))
		}
	})
}

func TestInHindsightRuinedFramesChangeOnlyThemselves(t *testing.T) {
	eachKind(t, map[string][]int{"at the start": {0, 1, 2}, "in the middle": {17, 18, 19}, "at the end": {33, 34, 35}}, func(t *testing.T, ruined []int) {
		s := night{seed: 3, pose: creeping, ruined: ruined, ruin: func(_ int, light []float64) []float64 { return make([]float64, len(light)) }}.scene()
		all, _ := mustTrack(t, s.record(), strict)
		for frame, tracks := range all {
			if isRuined := slices.Contains(ruined, frame); tracks.Frame.Camera.Unmatched != isRuined {
				t.Errorf("frame %d is ruined: %v; it has the camera %+v", frame, isRuined, tracks.Frame.Camera)
			}
			for i, one := range s.targets {
				if !slices.Contains(ruined, frame) && follower(all, target{start: s.where(one, frame)}, frame) == 0 {
					t.Errorf("target %d has no track in frame %d", i, frame)
				}
			}
		}
		if ids(all) != len(s.targets) {
			t.Errorf("%d targets have %d tracks", len(s.targets), ids(all))
		}
	})
}

// Particles bleach while others light up, all over a field that stands still.
func TestNoTrackStepsFurtherThanItsMotionAllows(t *testing.T) {
	eachKind(t, map[string]uint64{"seed 1": 1, "seed 2": 2, "seed 3": 3}, func(t *testing.T, seed uint64) {
		r, f := rand.New(rand.NewPCG(seed, 9)), film{frames: 60, preset: "microscopy", around: overNothing}
		for range 24 {
			first, look := 50*r.Float64()-10, point(10)
			f.bodies = append(f.bodies, body{
				path: wandering(8+104*r.Float64(), 8+80*r.Float64(), 0.4),
				look: func(frame, dx, dy float64) float64 {
					if frame < first || frame > first+15 {
						return 0
					}
					return look(frame, dx, dy)
				},
			})
		}
		mustNotLeap(t, f.track(t))
		mustNotLeap(t, f.inHindsight().track(t))
	})
}

func mustNotLeap(t *testing.T, all []model.Tracks) {
	t.Helper()
	last := map[int]model.Pair{}
	for frame, tracks := range all {
		for _, c := range tracks.Components {
			at := c.State.Position()
			if before, known := last[c.ID]; known && math.Hypot(at[0]-before[0], at[1]-before[1]) > 8 {
				t.Errorf("track %d leaps from %.0f to %.0f in frame %d", c.ID, before, at, frame)
			}
			last[c.ID] = at
		}
	}
	if len(last) < 18 {
		t.Errorf("24 particles have %d tracks", len(last))
	}
}
