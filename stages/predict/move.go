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
