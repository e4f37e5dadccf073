package evidence

import (
	"math"

	"faintrack/model"
)

// placement is the density of a state's position, in cells.
type placement struct {
	centre model.Pair
	spread moments
	// precision is the inverse of spread, and peak the log density at the centre.
	precision moments
	peak      float64
	// narrowest is the standard deviation along each axis with the other held.
	narrowest model.Pair
}

// moments is a symmetric 2 × 2 matrix.
type moments struct{ xx, xy, yy float64 }

func (u *Update) place(state *model.Gaussian) placement {
	// A little more variance keeps a position that is known exactly invertible.
	const least, slack = 1e-10, 1 + 1e-9
	cell, c := u.sensor.Grid.Cell, &state.Covariance
	s := moments{
		slack*max(c[model.X][model.X], 0)/(cell[0]*cell[0]) + least,
		c[model.X][model.Y] / (cell[0] * cell[1]),
		slack*max(c[model.Y][model.Y], 0)/(cell[1]*cell[1]) + least,
	}
	if s.xy*s.xy >= s.xx*s.yy {
		s.xy = 0
	}
	column, row := u.sensor.Grid.Locate(state.Position())
	return placementOf(model.Pair{column, row}, s)
}

func placementOf(centre model.Pair, s moments) placement {
	det := s.xx*s.yy - s.xy*s.xy
	p := placement{centre: centre, spread: s, precision: moments{s.yy / det, -s.xy / det, s.xx / det}, peak: -math.Log(2 * math.Pi * math.Sqrt(det))}
	p.narrowest = model.Pair{math.Sqrt(det / s.yy), math.Sqrt(det / s.xx)}
	return p
}

func (p *placement) extent(sigmas float64) model.Pair {
	return model.Pair{sigmas * math.Sqrt(p.spread.xx), sigmas * math.Sqrt(p.spread.yy)}
}

func (p *placement) logDensity(at model.Pair) float64 {
	dx, dy := at[0]-p.centre[0], at[1]-p.centre[1]
	return p.peak - (p.precision.xx*dx*dx+p.precision.yy*dy*dy)/2 - p.precision.xy*dx*dy
}

// relocate returns a state, placed as p, once its position is known to have a
// new centre and spread. The velocity follows by its correlation with the position.
func (u *Update) relocate(state *model.Gaussian, p *placement, centre model.Pair, spread moments) model.Gaussian {
	cell := u.sensor.Grid.Cell
	var gain [4]model.Pair
	for i := range gain {
		cx, cy := state.Covariance[i][model.X]/cell[0], state.Covariance[i][model.Y]/cell[1]
		gain[i] = model.Pair{cx*p.precision.xx + cy*p.precision.xy, cx*p.precision.xy + cy*p.precision.yy}
	}
	change := moments{spread.xx - p.spread.xx, spread.xy - p.spread.xy, spread.yy - p.spread.yy}
	moved := *state
	for i, a := range gain {
		moved.Mean[i] += a[0]*(centre[0]-p.centre[0]) + a[1]*(centre[1]-p.centre[1])
		for j, b := range gain[:i+1] {
			moved.Covariance[i][j] += a[0]*b[0]*change.xx + (a[0]*b[1]+a[1]*b[0])*change.xy + a[1]*b[1]*change.yy
			moved.Covariance[j][i] = moved.Covariance[i][j]
		}
	}
	return moved
}
