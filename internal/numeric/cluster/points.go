package cluster

import (
	"iter"
	"math"

	"faintrack/model"
)

// Points finds the neighbours of a position without looking at every point.
type Points struct {
	reach model.Pair
	// latest holds, for each bucket, 1 + the place of the last point filed there.
	latest map[uint64]int
	points []point
}

type point struct {
	number   int
	position model.Pair
	before   int // what latest held for its bucket until it came
}

// NewPoints returns an empty index for about so many points. Reach holds the
// half-axes of the ellipse within which two positions are neighbours.
func NewPoints(reach model.Pair, count int) *Points {
	return &Points{reach, make(map[uint64]int, count), make([]point, 0, count)}
}

// Add files the number i under position p.
func (n *Points) Add(i int, p model.Pair) {
	key := n.bucket(p, 0)
	n.points = append(n.points, point{i, p, n.latest[key]})
	n.latest[key] = len(n.points)
}

// Near yields the numbers filed within reach of p.
func (n *Points) Near(p model.Pair) iter.Seq[int] {
	return func(yield func(int) bool) {
		corner := n.bucket(p, -1)
		for _, offset := range [...]uint64{0, 1, 1 << 32, 1<<32 + 1} {
			for place := n.latest[corner+offset]; place > 0; place = n.points[place-1].before {
				other := &n.points[place-1]
				dx, dy := (other.position[0]-p[0])/n.reach[0], (other.position[1]-p[1])/n.reach[1]
				if dx*dx+dy*dy < 1 && !yield(other.number) {
					return
				}
			}
		}
	}
}

// Reaches reports whether anything is filed within reach of p.
func (n *Points) Reaches(p model.Pair) bool {
	for range n.Near(p) {
		return true
	}
	return false
}

// bucket returns the square, two reaches wide, that holds p moved by shift reaches.
func (n *Points) bucket(p model.Pair, shift float64) (key uint64) {
	const limit = 1 << 30 // keeps each axis within its 32 bits
	for axis, reach := range n.reach {
		if key <<= 32; reach > 0 {
			key += uint64(limit + max(-limit, min(limit, math.Floor((p[axis]/reach+shift)/2))))
		}
	}
	return key
}
