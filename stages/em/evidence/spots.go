package evidence

import (
	"cmp"
	"math"
	"slices"

	"faintrack/model"
)

// This file gives the spots that ingest has seen in the frame itself to the members that explain them best, as
// integrated probabilistic data association does (Mušicki, Evans and Stanković, 1994), with the nearest spot alone.
// A member that has a spot is updated by it. The rest are updated by the pixels.

// clearSpot is the SNR from which ingest passes on every spot of a scene.
const clearSpot = 2 * model.FaintestSpot

// extent is how far a spot reaches, in its sigmas.
const extent = 3

// sighting is a spot of the frame in hand, in cells.
type sighting struct {
	model.Spot
	// density is that of the spots that could be taken for it, per cell.
	density float64
	owner   *member
}

// claim is how well a member explains a spot.
type claim struct {
	member   *member
	sighting *sighting
	// ratio is the likelihood of the spot if it is the member's, over that if it is clutter. Odds are those of the pair.
	ratio, odds float64
}

// assignSpots lets the best claims have their spots.
func (u *Update) assignSpots() {
	u.sightings, u.claims = u.sightings[:0], u.claims[:0]
	for _, spot := range u.frame.Spots {
		spot.Position[0], spot.Position[1] = u.sensor.Grid.Locate(spot.Position)
		u.sightings = append(u.sightings, sighting{Spot: spot})
	}
	if len(u.sightings) == 0 {
		return
	}
	for i := range u.sightings {
		u.sightings[i].density = u.density(&u.sightings[i])
	}
	for i := range u.members {
		if c := u.members[i].prior; c.Look.SNR > 0 || c.ID != 0 || c.Existence > established {
			u.addClaims(&u.members[i])
		}
	}
	slices.SortStableFunc(u.claims, func(a, b claim) int { return cmp.Compare(b.odds, a.odds) })
	u.leaveBlends()
	for i := range u.claims {
		if c := &u.claims[i]; c.member.claim == nil && c.sighting.owner == nil {
			c.member.claim, c.sighting.owner = c, c.member
		}
	}
}

// density estimates that of the spots like one from the distance to the second nearest (Loftsgaarden and
// Quesenberry, 1965). The frame has at least the one.
func (u *Update) density(s *sighting) float64 {
	nearest, second := math.Inf(1), math.Inf(1)
	for i := range u.sightings {
		if other := &u.sightings[i]; other != s && other.Shape.Dark == s.Shape.Dark && other.SNR > s.SNR/2 && other.ChangeSNR >= s.ChangeSNR/3 && other.Change > s.Change-0.5 {
			dx, dy := other.Position[0]-s.Position[0], other.Position[1]-s.Position[1]
			nearest, second = min(nearest, dx*dx+dy*dy), min(second, max(nearest, dx*dx+dy*dy))
		}
	}
	return 1/float64(u.sensor.Grid.Cells()) + 1/(math.Pi*(second+1))
}

func (u *Update) addClaims(m *member) {
	c, p := m.prior, u.place(&m.prior.State)
	regimes := u.regimes(c)
	reach := 3 * math.Sqrt(max(p.spread.xx, p.spread.yy)+regimes[len(regimes)-1].variance+c.Shape.Length*c.Shape.Length)
	for i := range u.sightings {
		s := &u.sightings[i]
		dx, dy := s.Position[0]-p.centre[0], s.Position[1]-p.centre[1]
		switch {
		case s.Shape.Dark != c.Dark(u.frame) || max(math.Abs(dx), math.Abs(dy)) > reach+s.Shape.Length:
		case c.Age == 0:
			if s.Look == c.Look { // it was born of this spot, and its existence is that of a birth in a point's area
				ratio := 1 / (u.sensor.PSF.Area() * s.density)
				u.claims = append(u.claims, claim{m, s, ratio, c.Existence * ratio})
			}
		default:
			seen := detection(c.Look)
			var density float64
			for _, r := range regimes {
				density += r.weight * u.innovation(c, &p, r, s).density
			}
			if ratio := density * u.likeness(c, s) / s.density; seen*ratio > 1-seen {
				u.claims = append(u.claims, claim{m, s, seen*ratio + 1 - seen, c.Existence * seen * ratio / (1 - c.Existence*seen)})
			}
		}
	}
}

// leaveBlends withdraws the claims on a spot that holds two tracks of points. The pixels can tell those apart.
func (u *Update) leaveBlends() {
	points := map[*sighting]int{}
	for _, c := range u.claims {
		if b := c.member.prior; b.ID != 0 && b.Existence > established && u.showsInPixels(b) && u.covers(c.sighting, u.place(&b.State).centre) {
			points[c.sighting]++
		}
	}
	u.claims = slices.DeleteFunc(u.claims, func(c claim) bool { return points[c.sighting] > 1 })
}

// detection is the probability that a target has a spot. It is a half at the SNR from which spots are reported.
func detection(look model.Look) float64 {
	const most = 0.95
	snr := max(look.SNR, look.ChangeSNR)
	return max(0.5, most*snr*snr/(snr*snr+model.FaintestSpot*model.FaintestSpot))
}

// likeness is how much likelier a spot's look is for a component than for any clutter. Each feature has a Student t
// density about the component's own, and is spread about twice as widely among the clutter.
func (u *Update) likeness(c *model.Bernoulli, s *sighting) float64 {
	const scale = 0.5
	near := func(gap float64) float64 {
		spread := 1 + gap*gap/(scale*scale)
		return 2 / (spread * spread)
	}
	if c.Look.SNR == 0 { // the pixels have shown it, so it is a new point
		return near(1-s.Change) * near(math.Log(s.Shape.Blurred(1).Length/u.sensor.PSF.Point().Blurred(1).Length))
	}
	size := func(shape model.Shape) float64 { return shape.Blurred(1).Size() }
	return near(math.Log(s.Flux/c.Look.Flux)/2) * near(math.Log(size(s.Shape)/size(c.Shape))) * near(s.Change-c.Look.Change)
}

// showsInPixels reports whether a component is a point that the pixels should have.
func (u *Update) showsInPixels(c *model.Bernoulli) bool {
	// Ingest leaves a faint spot to the pixels as soon as it has come out of the reference image. Among many
	// flashes, a piece of the ground would follow those.
	const shown, many = 3, 0.005 // an SNR, and flashes in the area of a point
	shows := c.Look.New() || c.Amplitude.Mean*math.Sqrt(u.energy) > shown && u.flashRate(c.Look.SNR)*u.sensor.PSF.Area() < many
	return c.Dark(u.frame) == u.frame.Dark && (c.Look.SNR == 0 || shows && !u.sensor.PSF.Resolves(c.Shape))
}

// hideBodies makes missing the cells of a patch that lie under a body, which no sum of points would explain.
func (w *worker) hideBodies(p *patch) {
	for _, k := range w.covering.Overlapping(nil, p.cells) {
		s := &w.sightings[k]
		if !w.sensor.PSF.Resolves(s.Shape) || s.owner.prior.Held {
			continue
		}
		outline := s.Shape.Blurred(w.sensor.PSF.Width[0])
		for y := p.cells.Min.Y; y < p.cells.Max.Y; y++ {
			from, to := outline.Chord(float64(y)-s.Position[1], extent)
			from, to = max(from+s.Position[0], float64(p.cells.Min.X)), min(to+s.Position[0], float64(p.cells.Max.X))
			for x := int(math.Ceil(from)); float64(x) < to; x++ {
				p.values[p.index(x, y)] = float32(math.NaN())
			}
		}
	}
}

// covers reports whether a place lies on a spot.
func (u *Update) covers(s *sighting, at model.Pair) bool {
	return s.Shape.Blurred(u.sensor.PSF.Width[0]).Sigmas(at[0]-s.Position[0], at[1]-s.Position[1]) < extent
}

// covered reports whether a place lies on another member's spot, which then explains what the pixels have there.
// One that is not yet a track may also be a limb of a body, as far out as that is long. A track is hidden by nothing
// that may be a fault of the reference image.
func (u *Update) covered(at model.Pair, c *model.Bernoulli) bool {
	for _, k := range u.covering.Overlapping(nil, u.around(at, model.Pair{}, model.Pair{})) {
		s := u.sightings[k]
		if c.ID == 0 {
			s.Shape.Width = s.Shape.Length
		} else if s.owner.prior.Held {
			continue
		}
		if u.covers(&s, at) {
			return true
		}
	}
	return false
}

// listCovers files the spots that have an owner and show in the pixels. A point's owner must be established,
// for the pixels may prove a point sooner.
func (u *Update) listCovers() {
	const clear = 3
	u.covering.Clear()
	for k := range u.sightings {
		s := &u.sightings[k]
		if s.owner == nil {
			continue
		}
		c := s.owner.prior
		if (c.ID != 0 || s.New() || s.ChangeSNR > clear && s.SNR > s.ChangeSNR/2) && (c.Existence > established || u.sensor.PSF.Resolves(s.Shape)) {
			reach := extent * s.Shape.Blurred(u.sensor.PSF.Width[0]).Length
			u.covering.Add(k, u.around(s.Position, model.Pair{reach, reach}, model.Pair{}))
		}
	}
}
