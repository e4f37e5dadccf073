package predict

import (
	"cmp"
	"math"
	"slices"

	"faintrack/internal/numeric/cluster"
	"faintrack/model"
)

// This file finds a jump of the whole field that ingest has not reported: a stage that was
// knocked, or a camera that shakes over an empty sky. Clear targets vote on it.

const (
	// longestJolt is in cells.
	longestJolt = 40
	// It takes fewestVoters to tell a jolt from a swerve, and mostVoters are asked.
	fewestVoters, mostVoters = 3, 48
	// clearSNR is one at which a target is nearly always among the proposals.
	clearSNR = 4
	// bright is one that noise never gives.
	bright = 10
	// The probabilities that an unconfirmed component, a track and a bright one have no proposal.
	often, sometimes, seldom = 0.5, 0.1, 0.01
)

// voter is a clear target, with the proposals around it that are about as strong.
type voter struct {
	// variance is that of its proposal about its prediction, in cells.
	variance model.Pair
	offsets  []model.Pair
	// density is that of such proposals, per cell.
	density float64
	// missed is the probability that it has no proposal where it should.
	missed float64
}

// alike reports whether a proposal could be that of a target with some SNR.
func alike(proposal model.Proposal, snr float64) bool {
	return proposal.Strength > snr/2 && proposal.Strength < 2*snr+2
}

// seekers returns the components, as predicted, that should show as proposals.
func (p *Predictor) seekers(components []model.Bernoulli) (clear []*model.Bernoulli) {
	for i := range components {
		if c := &components[i]; p.snr(c) >= clearSNR && (c.ID != 0 || c.Evidence > 0) {
			clear = append(clear, c)
		}
	}
	return clear
}

// doubt is the variance of a component's proposal about its prediction, in cells.
func (p *Predictor) doubt(c *model.Bernoulli) (variance model.Pair) {
	for axis, k := range [...]int{model.X, model.Y} {
		cell, blur := p.sensor.Grid.Cell[axis], p.sensor.PSF.Width[axis]*(0.1+math.Sqrt2/p.snr(c))
		variance[axis] = c.State.Covariance[k][k]/(cell*cell) + blur*blur
	}
	return variance
}

// offset is the way from a component to a proposal, in cells.
func (p *Predictor) offset(c *model.Bernoulli, proposal model.Proposal) model.Pair {
	cell := p.sensor.Grid.Cell
	return model.Pair{(proposal.Position[0] - c.State.Mean[model.X]) / cell[0], (proposal.Position[1] - c.State.Mean[model.Y]) / cell[1]}
}

// jolt returns the shift, in cells, that brings the predictions onto the proposals, if that
// is far likelier than none.
func (p *Predictor) jolt(seekers []*model.Bernoulli, frame model.FrameInfo) (shift model.Pair) {
	// The log of the odds against a jolt to any one place, and the voters that name places.
	const against, leaders = 14, 6
	if len(seekers) < fewestVoters || frame.Camera.Locked {
		return shift
	}
	voters := p.voters(seekers, frame.Proposals)
	still, stillCount, _ := support(voters, shift)
	stays := func(v voter) bool {
		_, count, _ := support([]voter{v}, model.Pair{})
		return v.missed == seldom && count == 1
	}
	unconfirmed := slices.ContainsFunc(voters, func(v voter) bool { return v.missed == often })
	if 3*stillCount > 2*len(voters) || unconfirmed && slices.ContainsFunc(voters, stays) {
		return shift
	}
	best := still + against
	for _, leader := range voters[:min(leaders, len(voters))] {
		for _, offset := range leader.offsets {
			_, _, mean := support(voters, offset)
			// In a regular pattern many shifts fit, and the shortest is the likeliest.
			score, count, _ := support(voters, mean)
			if score -= float64(len(voters)) * math.Log1p(math.Hypot(mean[0], mean[1])/longestJolt); score > best && count >= max(fewestVoters, len(voters)/2+1) {
				best, shift = score, mean
			}
		}
	}
	return shift
}

func (p *Predictor) voters(seekers []*model.Bernoulli, proposals []model.Proposal) []voter {
	// The rest may be flashes, and are asked only while there are too few tracks.
	seekers = slices.Clone(seekers)
	if tracks := slices.DeleteFunc(slices.Clone(seekers), func(c *model.Bernoulli) bool { return c.ID == 0 }); len(tracks) >= fewestVoters {
		seekers = tracks
	}
	slices.SortStableFunc(seekers, func(a, b *model.Bernoulli) int { return cmp.Compare(b.Existence, a.Existence) })
	seekers = seekers[:min(len(seekers), mostVoters)]

	grid := p.sensor.Grid
	near := cluster.NewPoints(model.Pair{longestJolt * grid.Cell[0], longestJolt * grid.Cell[1]}, len(seekers))
	faintest := math.Inf(1)
	for i, c := range seekers {
		near.Add(i, c.State.Position())
		faintest = min(faintest, p.snr(c))
	}
	voters := make([]voter, len(seekers))
	for _, proposal := range proposals {
		if proposal.Strength <= faintest/2 {
			break
		}
		for i := range near.Near(proposal.Position) {
			if alike(proposal, p.snr(seekers[i])) {
				voters[i].offsets = append(voters[i].offsets, p.offset(seekers[i], proposal))
			}
		}
	}
	area := math.Pi * longestJolt * longestJolt
	for i, c := range seekers {
		voters[i].variance, voters[i].density = p.doubt(c), float64(1+len(voters[i].offsets))/area
		switch {
		case c.ID == 0:
			voters[i].missed = often
		case p.snr(c) < bright:
			voters[i].missed = sometimes
		default:
			voters[i].missed = seldom
		}
	}
	return voters
}

// support returns the log likelihood of a shift, the number of voters that it puts on a
// proposal, and the mean of the shifts that those ask for.
func support(voters []voter, shift model.Pair) (score float64, count int, mean model.Pair) {
	const gate = 12 // a squared Mahalanobis distance
	for _, v := range voters {
		nearest, least := shift, float64(gate)
		for _, o := range v.offsets {
			dx, dy := o[0]-shift[0], o[1]-shift[1]
			if d := dx*dx/v.variance[0] + dy*dy/v.variance[1]; d < least {
				nearest, least = o, d
			}
		}
		ratio := v.missed
		if least < gate {
			ratio += math.Exp(-least/2) / (2 * math.Pi * math.Sqrt(v.variance[0]*v.variance[1]) * v.density)
			count, mean = count+1, model.Pair{mean[0] + nearest[0], mean[1] + nearest[1]}
		}
		score += math.Log(ratio)
	}
	return score, count, model.Pair{mean[0] / float64(max(count, 1)), mean[1] / float64(max(count, 1))}
}

// nudge gives a state a little of a jolt as velocity. Jolts that keep going one way are then
// taken for what they are, the field's own motion.
func (p *Predictor) nudge(state *model.Gaussian, shift model.Pair, dt float64) {
	const share = 0.05 // of up to a cell
	for axis, v := range [...]int{model.VX, model.VY} {
		if p.motion.Kind != model.RandomWalk {
			state.Mean[v] += share * max(-1, min(1, shift[axis])) * p.sensor.Grid.Cell[axis] / max(dt, p.sensor.Period)
		}
	}
}
