package predict

import "faintrack/model"

// The probabilities, in a frame, that a manoeuvre starts and that it ends.
const (
	manoeuvreStarts = 0.05
	manoeuvreEnds   = 0.15
)

// move carries the state of c on by dt. Under the Manoeuvring motion each
// hypothesis of a likely target becomes two, one for each regime.
func (p *Predictor) move(c *model.Bernoulli, dt float64) {
	if v := &c.State.Covariance; p.motion.Kind != model.RandomWalk && v[model.VX][model.VX]+v[model.VY][model.VY] == 0 {
		v[model.VX][model.VX], v[model.VY][model.VY] = p.speedSigma*p.speedSigma, p.speedSigma*p.speedSigma // it has been a random walk
	}
	branches := p.motion.Kind == model.Manoeuvring && c.Existence > 0.01
	if !branches && len(c.Hypotheses) == 0 {
		c.State = p.motion.Predict(c.State, dt)
		return
	}
	agile := p.motion
	agile.Noise *= p.settings.ManoeuvreGain

	var moved []model.Hypothesis
	for _, h := range c.AppendMixture(nil) {
		var manoeuvre float64
		if branches {
			manoeuvre = manoeuvreStarts
			if h.Manoeuvring {
				manoeuvre = 1 - manoeuvreEnds
			}
			moved = append(moved, model.Hypothesis{Weight: h.Weight * manoeuvre, Manoeuvring: true, State: agile.Predict(h.State, dt)})
		}
		moved = append(moved, model.Hypothesis{Weight: h.Weight * (1 - manoeuvre), State: p.motion.Predict(h.State, dt)})
	}
	c.SetMixture(moved)
}

// follow moves a component, whose hypotheses are its own, as the picture has moved.
func (p *Predictor) follow(c *model.Bernoulli, step model.Similarity) {
	if step == (model.Similarity{}) {
		return
	}
	grid := p.sensor.Grid
	c.State = step.Carry(grid, c.State)
	for k := range c.Hypotheses {
		c.Hypotheses[k].State = step.Carry(grid, c.Hypotheses[k].State)
	}
	if c.Held {
		c.Origin.Ground = grid.Position(step.Apply(grid.Locate(c.Origin.Ground)))
	}
}

// confine keeps a component on the one row, or column, of a frame that has no more. The
// frame says nothing of that axis, and a position along it would pass for an amplitude.
func (p *Predictor) confine(c *model.Bernoulli) {
	grid := p.sensor.Grid
	for axis, cells := range [...]int{grid.Columns, grid.Rows} {
		if cells > 1 {
			continue
		}
		pin := func(state *model.Gaussian) {
			const spread = 0.01 // of a cell
			k := 2 * axis
			for j := range 4 {
				state.Covariance[k][j], state.Covariance[j][k], state.Covariance[k+1][j], state.Covariance[j][k+1] = 0, 0, 0, 0
			}
			state.Mean[k], state.Mean[k+1] = grid.Origin[axis], 0
			state.Covariance[k][k] = spread * grid.Cell[axis] * spread * grid.Cell[axis]
		}
		pin(&c.State)
		for k := range c.Hypotheses {
			pin(&c.Hypotheses[k].State)
		}
	}
}
