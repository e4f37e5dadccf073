package associate

import (
	"math"

	"faintrack/internal/numeric/kernel"
)

// LearnErrors finds how much of the measurements' stated variance is new in each frame. What a spot's shape adds to it is
// the same in every frame, and so is in no step. An error that is new shortens one step as it lengthens the next, which
// makes their covariance, once that of any drift is taken off. For directed motion the same holds of two swerves.
func (g *Graph) LearnErrors(m *Model, chains []Chain) {
	const doubt, least, most = 0.5, 0.05, 4
	sum, weights := 1/(doubt*doubt), 1/(doubt*doubt)
	add := func(product, stated, variance float64) {
		limit, weight := degrees*variance/2, stated/(variance*variance)
		sum, weights = sum-weight*max(-limit, min(product, limit)), weights+weight*stated
	}
	for _, chain := range chains {
		for i := 3; i < len(chain.Links); i++ {
			four := chain.Links[i-3:][:4]
			mode := four[1].Mode
			if four[3].Frame-four[0].Frame != 3 || four[2].Mode != mode || four[3].Mode != mode {
				continue
			}
			var n [4]*node
			for k, l := range four {
				n[k] = &g.nodes[g.firsts[l.Frame]+l.Index]
			}
			first, noise, dt := step(n[0], n[1])
			second, _, after := step(n[1], n[2])
			third, _, last := step(n[2], n[3])
			stated := (n[1].mean() + n[2].mean()) / 2
			for axis := range 2 {
				if mode == Diffusive {
					add(first[axis]*(second[axis]-third[axis]*after/last), n[1].mean(), math.Sqrt2*(m.Diffusion*dt+noise.mean()))
				} else if max(dt, after, last) < 2*min(dt, after, last) {
					add((second[axis]-first[axis]*after/dt)*(third[axis]*after/last-second[axis]), 4*stated, m.Wobble*dt*dt*dt+3*noise.mean())
				}
			}
		}
	}
	// Directed steps that pass for diffusive ones would otherwise lower it, and so make more of them do so.
	shares := []float64{least}
	for i := range g.nodes {
		if n := &g.nodes[i]; n.used > 0.5 {
			shares = append(shares, n.Fresh/n.mean())
		}
	}
	m.Errors = max(least, min(kernel.Median(shares), 1), min(sum/weights, most))
}
