package predict

import (
	"math"

	"faintrack/internal/numeric/cluster"
	"faintrack/model"
)

// rejoin moves each bright track that has no proposal onto one that has no track, if only
// one fits. A recording that drops frames makes a target leap along its path, and so
// would otherwise cost it its id.
func (p *Predictor) rejoin(components []model.Bernoulli, seekers []*model.Bernoulli, frame model.FrameInfo) {
	spread := p.sensor.Spread()
	reach := model.Pair{explainedWithin * spread[0], explainedWithin * spread[1]}
	var strong []model.Proposal
	for i, proposal := range frame.Proposals {
		if proposal.Strength <= clearSNR {
			break
		}
		strong = frame.Proposals[:i+1]
	}
	if len(strong) == 0 {
		return
	}
	seen := cluster.NewPoints(reach, len(strong))
	for i, proposal := range strong {
		seen.Add(i, proposal.Position)
	}
	var lost []*model.Bernoulli
	for _, c := range seekers {
		if c.ID != 0 && p.snr(c) >= bright && c.Existence > 0.1 && !anyStrong(seen, strong, c.State.Position(), p.snr(c)/4) {
			lost = append(lost, c)
		}
	}
	if len(lost) == 0 {
		return
	}

	free := unexplained(components, strong, reach)
	choices, suitors := make([][]int, len(lost)), make([]int, len(free))
	for i, c := range lost {
		for j, proposal := range free {
			if like := alike(proposal, p.snr(c)) || proposal.Strength > max(bright, p.snr(c)/5); like && p.couldLeap(c, p.offset(c, proposal), frame.Flashes.Like(proposal.Strength)) {
				choices[i], suitors[j] = append(choices[i], j), suitors[j]+1
			}
		}
	}
	for i, c := range lost {
		if len(choices[i]) == 1 && suitors[choices[i][0]] == 1 {
			to := free[choices[i][0]].Position
			c.State.Mean[model.X], c.State.Mean[model.Y], c.Hypotheses = to[0], to[1], nil
			c.State.Covariance[model.X][model.X] += spread[0] * spread[0]
			c.State.Covariance[model.Y][model.Y] += spread[1] * spread[1]
		}
	}
}

func anyStrong(index *cluster.Points, proposals []model.Proposal, at model.Pair, least float64) bool {
	for i := range index.Near(at) {
		if proposals[i].Strength > least {
			return true
		}
	}
	return false
}

// unexplained returns the proposals that are out of the reach of every track, and of every likely component
// apart from one that has only just been born of a leap.
func unexplained(components []model.Bernoulli, proposals []model.Proposal, reach model.Pair) (free []model.Proposal) {
	taken := cluster.NewPoints(reach, len(proposals))
	for i := range components {
		if c := &components[i]; c.ID != 0 || c.Existence > established && c.Age > 3 {
			taken.Add(i, c.State.Position())
		}
	}
	for _, proposal := range proposals {
		if !taken.Reaches(proposal.Position) {
			free = append(free, proposal)
		}
	}
	return free
}

// couldLeap reports whether an offset is short, or leads ahead along a component's path,
// and a flash is unlikely to be found so near.
func (p *Predictor) couldLeap(c *model.Bernoulli, offset model.Pair, flashes float64) bool {
	const short, cone, chance = 6, 0.3, 0.03 // cells, a slope, and a probability
	cell, length := p.sensor.Grid.Cell, math.Hypot(offset[0], offset[1])
	if length <= short {
		return flashes*math.Pi*short*short < chance
	}
	vx, vy := c.State.Mean[model.VX]/cell[0], c.State.Mean[model.VY]/cell[1]
	ahead, aside := offset[0]*vx+offset[1]*vy, math.Abs(offset[0]*vy-offset[1]*vx)
	return length <= longestJolt && aside < (cone+short/2/length)*ahead && flashes*length*(short+cone*length) < chance
}
