package associate

import "math"

// mean is a weighted one, in which what was believed before counts for one sample.
type mean struct{ sum, weight float64 }

func (m *mean) add(weight, value float64) { m.sum, m.weight = m.sum+weight*value, m.weight+weight }

func (m mean) or(before float64) float64 { return (m.sum + before) / (m.weight + 1) }

// excess finds the variance that some offsets have beyond their own noise, by Fisher scoring.
type excess []struct{ weight, square, noise float64 }

// add takes the mean square of an offset along one axis.
func (e *excess) add(weight, square, noise float64) {
	*e = append(*e, struct{ weight, square, noise float64 }{weight, square, noise})
}

func (e excess) variance(before, least float64) float64 {
	const rounds = 6
	variance := before
	for range rounds {
		var m mean
		for _, s := range e {
			total := variance + s.noise
			tail := (degrees + 2) / (degrees + 2*s.square/total)
			m.add(s.weight*variance*variance/(total*total), tail*s.square-s.noise)
		}
		variance = max(m.or(variance), least)
	}
	return variance
}

// Learn returns the model that the graph's beliefs point to.
func (g *Graph) Learn() Model {
	m := *g.model
	g.learnLives(&m)
	g.learnSteps(&m)
	g.learnTurns(&m)
	return m
}

// Settled reports whether another model is so like this one that it would give the same links.
func (m *Model) Settled(other *Model) bool {
	const slight, rare = 0.15, 0.01
	near := func(a, b float64) bool { return math.Abs(math.Log(a/b)) < slight }
	directed := max(m.Shares[Directed], other.Shares[Directed]) < rare ||
		near(m.Shares[Directed], other.Shares[Directed]) && near(m.Speed, other.Speed) && near(m.Wobble, other.Wobble)
	missed := max(m.Miss, other.Miss) < rare || near(m.Miss, other.Miss)
	return directed && missed && near(m.Diffusion, other.Diffusion) && near(m.Death, other.Death) && near(m.Birth, other.Birth) && near(m.Errors, other.Errors)
}

func (g *Graph) learnLives(m *Model) {
	var used, born, flashes float64
	var death mean
	for i := range g.nodes {
		n := &g.nodes[i]
		used, flashes = used+n.used, flashes+(1-n.used)*m.Flash/n.noise
		if n.inner {
			born += n.born
			death.add(n.used, n.died/max(n.used, math.SmallestNonzeroFloat64))
		}
	}
	// A life of two frames would be a way round the flashes.
	const shortest = 4
	room := g.area * float64(len(g.firsts)-1)
	m.Density, m.Birth, m.Flash, m.Death = (used+1)/room, (born+1)/room, (flashes+1)/room, min(death.or(0.5), 1.0/shortest)
}

// unlikely is a probability below which a link teaches nothing.
const unlikely = 1e-3

func (g *Graph) learnSteps(m *Model) {
	const stillest, steadiest = 0.05, 0.05 // a step in cells, and a change in the log of the brightness
	var steps [modes]float64
	var miss, speed, aligned mean
	var walks, paces, flickers excess
	for i := range g.links {
		l := &g.links[i]
		p, a, b := l.probability(), &g.nodes[l.from], &g.nodes[l.to]
		if p < unlikely {
			continue
		}
		offset, noise, dt := step(a, b)
		frames, length := float64(b.frame-a.frame), math.Hypot(offset[0], offset[1])
		steps[l.mode] += p
		miss.add(p*frames, 1-1/frames)
		flickers.add(p, (a.Brightness-b.Brightness)*(a.Brightness-b.Brightness), a.BrightnessVariance+b.BrightnessVariance)
		if l.mode == Diffusive {
			walks.add(p, length*length/2/dt, noise.mean()/dt)
			continue
		}
		speed.add(p, length/dt)
		paces.add(p, square(length/dt-m.Speed), noise.mean()/(dt*dt))
		if a.AngleVariance > 0 {
			along := m.aligned * math.Sqrt(alignment(a.Measurement, offset, noise)*alignment(b.Measurement, offset, noise))
			aligned.add(p, along/(along+1-m.aligned))
		}
	}
	m.Diffusion, m.flicker = walks.variance(m.Diffusion, stillest*stillest), flickers.variance(m.flicker, steadiest*steadiest)
	m.Miss, m.Speed, m.aligned = min(miss.or(0.5), 0.5), speed.or(m.Speed), aligned.or(0.5)
	m.SpeedVariance = paces.variance(m.SpeedVariance, m.Speed*m.Speed/16)
	for mode, count := range steps {
		m.Shares[mode] = (count + 1) / (steps[Diffusive] + steps[Directed] + 2)
	}
}

func (g *Graph) learnTurns(m *Model) {
	const straightest = 0.03 // cells a period
	var counts [modes][modes]float64
	var swerves excess
	for _, t := range g.turns {
		counts[Directed][Directed] += t.probability
		if t.probability > unlikely {
			change, noise, dt := g.swerve(&g.links[t.in], &g.links[t.out])
			swerves.add(t.probability, (change[0]*change[0]+change[1]*change[1])/2/dt, noise.mean()/dt)
		}
	}
	// A step that forgets its direction at once is a diffusive one.
	m.Wobble = min(swerves.variance(m.Wobble, straightest*straightest), (m.Speed*m.Speed+m.SpeedVariance)/16)

	for i := range g.nodes {
		n := &g.nodes[i]
		in, out := g.flows(n)
		for _, pair := range [...][2]Mode{{Diffusive, Diffusive}, {Diffusive, Directed}, {Directed, Diffusive}} {
			counts[pair[0]][pair[1]] += in[pair[0]] * m.switches[pair[0]][pair[1]] * out[pair[1]] / n.total
		}
	}
	for from, row := range counts {
		away := min((row[1-from]+0.5)/(row[Diffusive]+row[Directed]+1), mostSwitches)
		m.switches[from][from], m.switches[from][1-from] = 1-away, away
	}
	m.doubt(Directed, counts)
	m.doubt(Diffusive, counts)
}

// A mode that lasted for one step would be a way to leap from any death to any birth.
const mostSwitches = 1.0 / 3

// doubt believes in a mode, among many steps of the other, only as far as its steps follow one another. A few leaps fit a
// length of their own, and one or two such pairs come by chance. Counts has the pairs of steps in a row.
func (m *Model) doubt(mode Mode, counts [modes][modes]float64) {
	const many, chance, least = 100, 2, 0.1
	other := 1 - mode
	pairs := counts[mode][mode] + counts[mode][other] + counts[other][mode] + counts[other][other]
	borne := max(least, (counts[mode][mode]-chance)/((1-mostSwitches)/2*m.Shares[mode]*(pairs+1)))
	if borne < 1 && counts[other][other] > many {
		m.Shares[mode], m.switches[other][mode] = borne*m.Shares[mode], borne*m.switches[other][mode]
		m.Shares[other], m.switches[other][other] = 1-m.Shares[mode], 1-m.switches[other][mode]
	}
}

func square(v float64) float64 { return v * v }
