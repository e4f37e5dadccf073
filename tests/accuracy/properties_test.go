package accuracy

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"faintrack/model"
)

// These tests hold for any good tracker. All but the last run with the preset auto.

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
		})
	})
}

func TestTracksTurnWithTheFrames(t *testing.T) {
	// Each turn is its own inverse.
	type turn struct {
		place func(x, y float64) (float64, float64)
		sign  float32
	}
	eachKind(t, flights(), func(t *testing.T, f flight) {
		original, frames := f.film().scene(), []model.Pixels{}
		original.edit = func(_ int, pixels model.Pixels, _ *rand.Rand) {
			frames = append(frames, append(pixels[:0:0], pixels...))
		}
		want := original.trackWith(t, "auto")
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
			got := turned.trackWith(t, "auto")
			for frame := f.frames / 2; frame < f.frames; frame++ {
				if len(got[frame].Components) != 1 || len(want[frame].Components) != 1 {
					t.Fatalf("frame %d has %d tracks, and %d once turned", frame, len(want[frame].Components), len(got[frame].Components))
				}
				a, b := want[frame].Components[0], got[frame].Components[0]
				x, y := turn.place(b.State.Mean[model.X], b.State.Mean[model.Y])
				if gap := math.Hypot(x-a.State.Mean[model.X], y-a.State.Mean[model.Y]); gap > 0.25 || b.Shape.Dark != (turn.sign < 0) {
					t.Fatalf("in frame %d the track is %.2f cells from where it was, and has the shape %+v", frame, gap, b.Shape)
				}
			}
		})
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
		last := map[int]model.Pair{}
		for frame, tracks := range f.track(t) {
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
	})
}
