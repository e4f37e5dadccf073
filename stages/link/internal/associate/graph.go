package associate

import (
	"math"

	"faintrack/internal/numeric/cluster"
	"faintrack/model"
)

// longestLink is in frames.
const longestLink = 3

// Graph holds the links that could be made among some frames, and what is believed of them.
type Graph struct {
	model *Model
	nodes []node
	// links are in the order of the nodes that they leave, and turns in that of the nodes that they pass.
	links []link
	turns []turn
	// firsts has the first node of each frame, and then the number of nodes.
	firsts []int
	area   float64
}

type node struct {
	*Measurement
	// errors is the part of its covariance that is new in its frame.
	errors Covariance
	frame  int
	time   float64
	// The weights of its being noise, a birth and a death. It is inner if no border and no end of the frames adds to them.
	noise, birth, death float64
	inner               bool
	in                  []int32
	out, turns          [2]int32 // ranges
	// The probabilities that it is a target, and the first and the last of that.
	used, born, died float64
	// total is the weight of all its states.
	total float64
}

type link struct {
	from, to int32
	mode     Mode
	// density is that of the step on its own, and weight the rest of what speaks for it.
	density, weight float64
	// forward and backward are the odds of the link, as its earlier and its later node give them.
	forward, backward float64
	// support is scratch: what the other side of a node adds to the link.
	support float64
}

func (l *link) probability() float64 { return 1 - 1/(1+l.forward*l.backward) }

// turn is two directed links in a row. Density is that of the second, given the first.
type turn struct {
	in, out              int32
	density, probability float64
}

// New returns the graph of some frames of an area, with its beliefs worked out.
func New(m *Model, frames []Frame, area float64) *Graph {
	var count int
	for k := range frames {
		count += len(frames[k].Measurements)
	}
	g := &Graph{model: m, area: area, nodes: make([]node, 0, count), links: make([]link, 0, longestLink*count)}
	for k := range frames {
		g.firsts = append(g.firsts, len(g.nodes))
		for i := range frames[k].Measurements {
			g.nodes = append(g.nodes, g.newNode(frames, k, i))
		}
	}
	g.firsts = append(g.firsts, len(g.nodes))
	for k := range frames {
		g.addLinks(frames, k)
	}
	for i := range g.nodes {
		g.addTurns(&g.nodes[i])
	}
	g.propagate()
	return g
}

func (g *Graph) newNode(frames []Frame, k, i int) node {
	m, s := g.model, &frames[k].Measurements[i]
	leaving := m.leaving(s.Margin)
	n := node{Measurement: s, frame: k, time: frames[k].Time, noise: math.Exp(-s.Evidence) + m.Flash, inner: leaving < m.Death/4}
	n.errors = Covariance{}.plus(m.Errors, s.Covariance)
	n.birth, n.death = m.Birth+leaving*m.Density, m.Death+leaving*(1-m.Death)
	// A target may have been missed in all the frames before or after.
	n.birth += m.Density * math.Pow(m.Miss, float64(k))
	n.death += (1 - n.death) * math.Pow(m.Miss, float64(len(frames)-1-k))
	n.inner = n.inner && k > 0 && k < len(frames)-1
	return n
}

// step returns that between two nodes, its noise and the time that it takes.
func step(a, b *node) (offset model.Pair, noise Covariance, dt float64) {
	return model.Pair{b.At[0] - a.At[0], b.At[1] - a.At[1]}, a.errors.plus(1, b.errors), b.time - a.time
}

func (g *Graph) addLinks(frames []Frame, k int) {
	const deviations, slack = 4, 3 // the second in cells, for the errors of two places
	const mostChoices = 24         // in one frame, among more of which no link could be told
	m := g.model
	var indexes []*cluster.Points
	for next := k + 1; next <= k+longestLink && next < len(frames); next++ {
		dt := frames[next].Time - frames[k].Time
		reach := slack + min(m.Fastest*dt, max(deviations*math.Sqrt(m.Diffusion*dt), (m.Speed+deviations*math.Sqrt(m.SpeedVariance))*dt))
		reach = min(reach, math.Sqrt(mostChoices*g.area/(math.Pi*float64(g.firsts[next+1]-g.firsts[next]+1))))
		index := cluster.NewPoints(model.Pair{reach, reach}, g.firsts[next+1]-g.firsts[next])
		for j := g.firsts[next]; j < g.firsts[next+1]; j++ {
			index.Add(j, g.nodes[j].At)
		}
		indexes = append(indexes, index)
	}
	for i := g.firsts[k]; i < g.firsts[k+1]; i++ {
		a := &g.nodes[i]
		a.out[0] = int32(len(g.links))
		for missed, index := range indexes {
			weight := math.Pow(m.Miss, float64(missed))
			// Two faint measurements cannot pay for a gap, or for a step of a rare mode.
			var least [modes]float64
			for mode, share := range m.Shares {
				least[mode] = -1.5 * math.Log(weight*min(1, 2*share))
			}
			for j := range index.Near(a.At) {
				g.addLink(i, j, weight, least)
			}
		}
		a.out[1] = int32(len(g.links))
	}
}

func (g *Graph) addLink(i, j int, weight float64, least [modes]float64) {
	m, a, b := g.model, &g.nodes[i], &g.nodes[j]
	if a.Evidence+b.Evidence < min(least[Diffusive], least[Directed]) {
		return
	}
	offset, noise, dt := step(a, b)
	weight *= m.likeness(a.Measurement, b.Measurement)
	for mode, density := range [modes]float64{noise.density(offset, m.Diffusion*dt), m.run(offset, noise, dt)} {
		l := link{from: int32(i), to: int32(j), mode: Mode(mode), density: density, weight: weight}
		if density == 0 || a.Evidence+b.Evidence < least[mode] {
			continue
		}
		if l.mode == Directed && a.AngleVariance > 0 { // each angle is shared by two links
			l.weight *= 1 - m.aligned + m.aligned*math.Sqrt(alignment(a.Measurement, offset, noise)*alignment(b.Measurement, offset, noise))
		}
		b.in, g.links = append(b.in, int32(len(g.links))), append(g.links, l)
	}
}

// swerve returns the change of velocity between two links in a row, its noise, and the time over which it came about.
func (g *Graph) swerve(in, out *link) (change model.Pair, noise Covariance, dt float64) {
	a, b, c := &g.nodes[in.from], &g.nodes[in.to], &g.nodes[out.to]
	before, after := 1/(b.time-a.time), 1/(c.time-b.time)
	for axis := range change {
		change[axis] = (c.At[axis]-b.At[axis])*after - (b.At[axis]-a.At[axis])*before
	}
	noise = noise.plus(before*before, a.errors).plus((before+after)*(before+after), b.errors).plus(after*after, c.errors)
	return change, noise, (c.time - a.time) / 2
}

func (g *Graph) addTurns(n *node) {
	n.turns[0] = int32(len(g.turns))
	for _, in := range n.in {
		for out := n.out[0]; g.links[in].mode == Directed && out < n.out[1]; out++ {
			if g.links[out].mode != Directed {
				continue
			}
			change, noise, dt := g.swerve(&g.links[in], &g.links[out])
			// The density of a velocity is turned into that of a place.
			after := g.nodes[g.links[out].to].time - n.time
			if density := noise.density(change, g.model.Wobble*dt) / (after * after); density > 0 {
				g.turns = append(g.turns, turn{in: in, out: out, density: density})
			}
		}
	}
	n.turns[1] = int32(len(g.turns))
}
