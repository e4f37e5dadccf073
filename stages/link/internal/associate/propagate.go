package associate

import "slices"

// propagate passes the messages of the sum-product algorithm, forwards and backwards in turn.
func (g *Graph) propagate() {
	const sweeps = 8
	for range sweeps {
		for i := range g.nodes {
			g.visit(&g.nodes[i])
		}
		for i := range slices.Backward(g.nodes) {
			g.visit(&g.nodes[i])
		}
	}
}

// flows returns the sum of the ways into a node and out of it by each mode, with no regard to turns.
func (g *Graph) flows(n *node) (in, out [modes]float64) {
	for _, i := range n.in {
		in[g.links[i].mode] += g.links[i].forward
	}
	for i := n.out[0]; i < n.out[1]; i++ {
		l := &g.links[i]
		out[l.mode] += (1 - n.death) * l.backward * l.weight * l.density
	}
	return in, out
}

// visit works out what a node says of each of its links, from what the nodes at their other ends say.
func (g *Graph) visit(n *node) {
	m := g.model
	in, out := g.flows(n)
	s, live := &m.switches, 1-n.death

	// After one directed link the density of the next is that of their turn.
	onward := [modes]float64{s[Diffusive][Diffusive]*out[Diffusive] + s[Diffusive][Directed]*out[Directed], s[Directed][Diffusive] * out[Diffusive]}
	before := [modes]float64{s[Diffusive][Diffusive]*in[Diffusive] + s[Directed][Diffusive]*in[Directed], s[Diffusive][Directed] * in[Diffusive]}
	for _, i := range n.in {
		g.links[i].support = n.death + onward[g.links[i].mode]
	}
	for i := n.out[0]; i < n.out[1]; i++ {
		l := &g.links[i]
		l.support = live * l.weight * l.density * (n.birth*m.Shares[l.mode] + before[l.mode])
	}
	turns := g.turns[n.turns[0]:n.turns[1]]
	for i := range turns {
		t := &turns[i]
		first, second := &g.links[t.in], &g.links[t.out]
		weight := live * s[Directed][Directed] * t.density * second.weight
		first.support += weight * second.backward
		second.support += weight * first.forward
		t.probability = weight * first.forward * second.backward
	}

	born := n.birth * (n.death + m.Shares[Diffusive]*out[Diffusive] + m.Shares[Directed]*out[Directed])
	total := n.noise + born
	for _, i := range n.in {
		total += g.links[i].forward * g.links[i].support
	}
	// What is left once a link has been taken out of the total is at least the node's being noise.
	const rounding = 1e-13
	least := max(n.noise, rounding*total)
	for _, i := range n.in {
		l := &g.links[i]
		l.backward = l.support / max(total-l.forward*l.support, least)
	}
	for i := n.out[0]; i < n.out[1]; i++ {
		l := &g.links[i]
		l.forward = l.support / max(total-l.backward*l.support, least)
	}
	for i := range turns {
		turns[i].probability /= total
	}
	n.total = total
	n.used, n.born, n.died = 1-n.noise/total, born/total, n.death*(n.birth+in[Diffusive]+in[Directed])/total
}
