package associate

import (
	"cmp"
	"math"
	"slices"
)

// Link names a measurement of a chain, by its frame and its place there.
type Link struct {
	Frame, Index int
	// Mode is that of the step to it, and Probability that it is a target.
	Mode        Mode
	Probability float64
}

// Chain is the measurements of one target.
type Chain struct {
	Links []Link
	// Odds is the log of those that it is a target and not noise, if there were no other target.
	Odds float64
}

// Probability returns that of a measurement's being a target.
func (g *Graph) Probability(frame, index int) float64 { return g.nodes[g.firsts[frame]+index].used }

// Chains takes the likeliest links first, as long as each is likelier than a death and a birth.
func (g *Graph) Chains() (chains []Chain) {
	const least, likely = 0.05, 0.4
	type choice struct {
		*link
		probability float64
	}
	var choices []choice
	for i := range g.links {
		one := choice{&g.links[i], g.links[i].probability()}
		// The two modes of one step lie side by side.
		if n := len(choices) - 1; n >= 0 && choices[n].from == one.from && choices[n].to == one.to {
			if one.probability < choices[n].probability {
				one.link = choices[n].link
			}
			one.probability, choices = one.probability+choices[n].probability, choices[:n]
		}
		choices = append(choices, one)
	}
	choices = slices.DeleteFunc(choices, func(c choice) bool {
		return c.probability < max(least, math.Sqrt(g.nodes[c.from].died*g.nodes[c.to].born))
	})
	slices.SortStableFunc(choices, func(a, b choice) int { return cmp.Compare(b.probability, a.probability) })
	next, reached := make([]*link, len(g.nodes)), make([]bool, len(g.nodes))
	for _, c := range choices {
		if next[c.from] == nil && !reached[c.to] && min(g.nodes[c.from].used, g.nodes[c.to].used) > likely/2 {
			next[c.from], reached[c.to] = c.link, true
		}
	}
	for i := range g.nodes {
		var links []*link
		for l := next[i]; l != nil && !reached[i]; l = next[l.to] {
			if len(links) > 0 || g.nodes[l.from].used > likely {
				links = append(links, l)
			}
		}
		for len(links) > 0 && g.nodes[links[len(links)-1].to].used <= likely {
			links = links[:len(links)-1]
		}
		if len(links) > 0 {
			chains = append(chains, g.chain(links))
		}
	}
	return chains
}

func (g *Graph) chain(links []*link) (c Chain) {
	m := g.model
	add := func(i int32, mode Mode) {
		n := &g.nodes[i]
		c.Links, c.Odds = append(c.Links, Link{n.frame, int(i) - g.firsts[n.frame], mode, n.used}), c.Odds-math.Log(n.noise)
	}
	add(links[0].from, links[0].mode)
	c.Odds += math.Log(g.nodes[links[0].from].birth * m.Shares[links[0].mode] * g.nodes[links[len(links)-1].to].death)
	for k, l := range links {
		add(l.to, l.mode)
		density := l.density
		if k > 0 && l.mode == Directed && links[k-1].mode == Directed {
			change, noise, dt := g.swerve(links[k-1], l)
			_, _, after := step(&g.nodes[l.from], &g.nodes[l.to])
			density = max(noise.density(change, m.Wobble*dt)/(after*after), density*m.switches[Directed][Diffusive])
		}
		if k > 0 {
			density *= m.switches[links[k-1].mode][l.mode]
		}
		c.Odds += math.Log(density * l.weight)
	}
	return c
}
