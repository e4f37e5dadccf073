package accuracy

import (
	"math"
	"math/rand/v2"
	"testing"

	"faintrack/model"
)

// These tests put targets where, and move them as, a tracker is apt to lose them.

func TestEveryCellCounts(t *testing.T) {
	at := func(x, y, vx, vy float64) target { return target{model.Pair{x, y}, model.Pair{vx, vy}, steady(8)} }
	eachKind(t, map[string]scene{
		"corners":    {rows: 50, columns: 60, targets: []target{at(0, 0, 0, 0), at(59, 0.3, 0, 0), at(-0.2, 49, 0, 0), at(58.5, 48.5, 0, 0)}},
		"borders":    {rows: 60, columns: 60, targets: []target{at(10, 0, 1, 0), at(59, 50, 0, -1), at(50, 59.2, -0.5, 0), at(0.2, 15, 0, 0.7)}},
		"three rows": {rows: 3, columns: 300, targets: []target{at(30, 1, 1, 0), at(200, 0.2, -0.5, 0.03)}},
		"one row":    {rows: 1, columns: 300, targets: []target{at(30, 0, 1, 0), at(200, 0, -0.5, 0), at(298, 0, 0, 0)}},
		"one column": {rows: 300, columns: 1, targets: []target{at(0, 30, 0, 1), at(0, 200, 0, -0.5)}},
	}, func(t *testing.T, s scene) {
		s.frames = 40
		s.mustFollowAll(t, 5)
		s.mustFollowAll(t, 5, "tracker=joint")
	})
}

func offsetBy(x, y float64) model.Similarity { return model.Similarity{Move: complex(x, y)} }

func TestAFieldThatMovesAsAWholeKeepsItsIDs(t *testing.T) {
	eachKind(t, map[string]func(frame int) model.Similarity{
		"small jump": func(frame int) model.Similarity { return offsetBy(2*float64(frame/20), 0) },
		"long jumps": func(frame int) model.Similarity { return offsetBy(22*float64(frame/12%2), -15*float64(frame/12%2)) },
		"shake":      func(frame int) model.Similarity { return offsetBy(1.5*fixed(frame, 0), 1.5*fixed(frame, 1)) },
	}, func(t *testing.T, camera func(int) model.Similarity) {
		s := scene{frames: 56, rows: 150, columns: 170, camera: camera}
		for k := range 6 {
			sin, cos := math.Sincos(float64(k))
			s.targets = append(s.targets, target{model.Pair{85 + 30*cos, 70 + 28*sin}, model.Pair{0.5 * cos, 0.5 * sin}, steady(6)})
		}
		s.mustFollowAll(t, 10)
		s.mustFollowAll(t, 42, "ingest.moving=true")
	})
}

func TestABrightMoverKeepsItsIDWhenFramesAreDropped(t *testing.T) {
	s := oneTarget(40, model.Pair{0.8, 0.2}, steady(12))
	s.camera = func(frame int) model.Similarity { return offsetBy(-16*float64(frame/20), -4*float64(frame/20)) }
	s.mustFollowAll(t, 8, "ingest.moving=true")
}

func TestAStreakHasOneTrackOnItsMiddle(t *testing.T) {
	type streak struct {
		velocity model.Pair
		peak     float64
	}
	eachKind(t, map[string]streak{
		"faint": {model.Pair{9, 5}, 14}, "bright": {model.Pair{7, 7}, 500}, "short": {model.Pair{5, 2}, 20}, "long": {model.Pair{19, 0}, 40},
	}, func(t *testing.T, streak streak) {
		const parts = 40
		s := scene{frames: 12, rows: 120, columns: 250, targets: []target{{model.Pair{16, 16}, streak.velocity, steady(0)}}}
		var smear scene
		for k := range parts {
			part := (float64(k)+0.5)/parts - 0.5
			start := model.Pair{16 + part*streak.velocity[0], 16 + part*streak.velocity[1]}
			smear.targets = append(smear.targets, target{start, streak.velocity, steady(streak.peak / parts)})
		}
		smear.rows, smear.columns = s.rows, s.columns
		s.edit = func(frame int, pixels model.Pixels, random *rand.Rand) { copy(pixels, smear.draw(frame, random)) }
		s.mustFollowAll(t, 4, "predict.max_speed=20")
	})
}
