// Package navigation keeps a platform's place and heading over time, from NMEA 0183 sentences. It imports only model.
package navigation

import (
	"math"
	"slices"
	"sync"

	"faintrack/model"
)

const (
	// stale is the seconds for which a reading holds.
	stale = 15
	// memory is the seconds of readings that are kept before the last time that was asked for.
	memory = 60
	// most readings are kept, however few are asked for: a day of them.
	most = 1 << 20
)

// Navigator may be told and asked on different goroutines.
type Navigator struct {
	// Place and Heading, unless they are nil, are fixed.
	Place   *model.Pair
	Heading *float64

	mutex            sync.Mutex
	places, headings series
	// variation is added to a magnetic heading, if it is known.
	variation *float64
	// day is the Unix time of the midnight before the latest fix of a log, and clock that of the fix.
	day, clock float64
}

type reading struct {
	time   float64
	values model.Pair
}

// series has readings of angles, in the order of their times.
type series []reading

func (s *series) add(time float64, values model.Pair) {
	if n := len(*s); n > 0 && time <= (*s)[n-1].time {
		return
	} else if n == most {
		*s = slices.Delete(*s, 0, most/2)
	}
	*s = append(*s, reading{time, values})
}

// at goes along the line through the two readings that are nearest to a time. Two that came in one burst show no rate.
func (s series) at(time float64) (values model.Pair, known bool) {
	const burst = 0.05 // seconds
	next, _ := slices.BinarySearchFunc(s, time, func(r reading, t float64) int { return int(math.Copysign(1, r.time-t)) })
	if len(s) == 0 {
		return values, false
	}
	last := min(max(next, 1), len(s)-1)
	first := max(0, last-1)
	for first > 0 && s[last].time-s[first].time < burst {
		first--
	}
	a, b := s[first], s[last]
	if math.Abs(time-b.time) > math.Abs(time-a.time) {
		a, b = b, a
	}
	values = b.values
	if span := math.Abs(b.time - a.time); span >= burst && span <= stale {
		for i := range values {
			values[i] += math.Remainder(b.values[i]-a.values[i], 360) * (time - b.time) / (b.time - a.time)
		}
	}
	return values, math.Abs(time-b.time) <= stale
}

func (s *series) forget(before float64) {
	for len(*s) > 2 && (*s)[1].time < before {
		*s = (*s)[1:]
	}
}

// Compass is the heading that a radar gave with a rotation.
type Compass struct {
	Known, Magnetic bool
	Heading, Turn   float64
}

// During returns the platform in a rotation, whose middle is at a time.
func (n *Navigator) During(time, period float64, compass Compass) (p model.Platform) {
	n.mutex.Lock()
	defer n.mutex.Unlock()
	n.places.forget(time - memory)
	n.headings.forget(time - memory)
	start, end := time-period/2, time+period/2

	if n.Place != nil {
		p.Located, p.Latitude, p.Longitude = true, n.Place[0], n.Place[1]
	} else if place, known := n.places.at(time); known {
		from, _ := n.places.at(start)
		to, _ := n.places.at(end)
		p.Located, p.Latitude, p.Longitude = true, max(-90, min(place[0], 90)), math.Remainder(place[1], 360)
		p.Travel = model.Platform{Latitude: to[0], Longitude: to[1]}.From(from[0], from[1])
	}

	heading, steered := n.headings.at(time)
	switch p.Oriented = true; {
	case n.Heading != nil:
		p.Heading = *n.Heading
	case compass.Known && (!compass.Magnetic || !steered): // it is closer in time to the spokes
		p.Heading, p.Turn = compass.Heading, compass.Turn
		if compass.Magnetic && n.variation != nil {
			p.Heading += *n.variation
		}
	case steered:
		from, _ := n.headings.at(start)
		to, _ := n.headings.at(end)
		p.Heading, p.Turn = heading[0], math.Remainder(to[0]-from[0], 360)
	default:
		p.Oriented = n.Place != nil // a radar on land has its first spoke to the north
	}
	p.Heading, p.Turn = math.Mod(math.Mod(p.Heading, 360)+360, 360), max(-90, min(p.Turn, 90))
	return p
}

// KnowsNorth reports whether a magnetic heading can be made a true one, or is not needed.
func (n *Navigator) KnowsNorth() bool {
	n.mutex.Lock()
	defer n.mutex.Unlock()
	return n.Heading != nil || n.variation != nil || len(n.headings) > 0
}
