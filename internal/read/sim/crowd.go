package sim

import (
	"fmt"
	"math"
	"math/rand/v2"

	"faintrack/configs"
	"faintrack/model"
)

// maxCrowdPositions bounds the memory for the paths of a crowd.
const maxCrowdPositions = 50_000_000

func (s *Scene) drawCrowd() ([]configs.Trajectory, error) {
	crowd := s.scenario.Crowd
	if positions := float64(crowd.Count) * min(max(crowd.Life[0], crowd.Life[1]), float64(s.scenario.Frames)); positions > maxCrowdPositions {
		return nil, fmt.Errorf("the crowd could have %.0f positions, and the limit is %d; lower scenario.crowd.count or life", positions, maxCrowdPositions)
	}
	if crowd.Count > 0 && 2*crowd.Margin >= float64(min(s.grid.Rows, s.grid.Columns)-1) {
		return nil, fmt.Errorf("scenario.crowd.margin (%g) leaves no room in frames of %d×%d", crowd.Margin, s.grid.Columns, s.grid.Rows)
	}
	random := s.random(-1, 0) // no frame has this index
	targets := make([]configs.Trajectory, crowd.Count)
	for i := range targets {
		targets[i] = s.wander(random)
	}
	return targets, nil
}

// wander draws the life of one target of the crowd.
func (s *Scene) wander(random *rand.Rand) configs.Trajectory {
	crowd := s.scenario.Crowd
	within := func(r model.Pair) float64 { return r[0] + (r[1]-r[0])*random.Float64() }
	columns := model.Pair{crowd.Margin, float64(s.grid.Columns-1) - crowd.Margin}
	rows := model.Pair{crowd.Margin, float64(s.grid.Rows-1) - crowd.Margin}

	t := configs.Trajectory{First: int(within(crowd.First))}
	life := min(int(within(crowd.Life)), max(1, s.scenario.Frames-t.First))
	at := s.grid.Position(within(columns), within(rows))
	speed, heading := within(crowd.Speed), within(model.Pair{0, 2 * math.Pi})
	var turn, push float64 // in each frame of the manoeuvre
	manoeuvre := 0         // frames of it that are left
	for range life {
		t.Path = append(t.Path, at)
		if manoeuvre == 0 && random.Float64() < crowd.Manoeuvres {
			manoeuvre = 4 + random.IntN(7)
			turn, push = within(model.Pair{-math.Pi / 9, math.Pi / 9}), (within(crowd.Speed)-speed)/float64(manoeuvre)
		}
		if manoeuvre > 0 {
			speed, heading, manoeuvre = speed+push, heading+turn, manoeuvre-1
		}
		vx := speed*math.Cos(heading) + crowd.Jitter*random.NormFloat64()
		vy := speed*math.Sin(heading) + crowd.Jitter*random.NormFloat64()
		speed, heading = math.Hypot(vx, vy), math.Atan2(vy, vx)
		at = model.Pair{at[0] + vx*s.period, at[1] + vy*s.period}
		if column, row := s.grid.Locate(at); column < columns[0] || column > columns[1] || row < rows[0] || row > rows[1] {
			break
		}
	}
	return t
}
