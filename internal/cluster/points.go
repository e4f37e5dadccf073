package cluster

import (
	"iter"
	"math"

	"faintrack/model"
)

// Points finds the neighbours of a position without looking at every point.
type Points struct {
	reach   model.Pair
	buckets map[[2]int][]point
}

type point struct {
	number   int
	position model.Pair
}

// NewPoints returns an empty index. Reach holds the half-axes of the ellipse
// within which two positions are neighbours.
func NewPoints(reach model.Pair) *Points {
	return &Points{reach: reach, buckets: map[[2]int][]point{}}
}

// Add files the number i under position p.
func (n *Points) Add(i int, p model.Pair) {
	key := n.bucket(p, 0)
	n.buckets[key] = append(n.buckets[key], point{i, p})
}

// Near yields the numbers filed within reach of p.
func (n *Points) Near(p model.Pair) iter.Seq[int] {
	return func(yield func(int) bool) {
		corner := n.bucket(p, -1)
		for k := range 4 {
			for _, other := range n.buckets[[2]int{corner[0] + k%2, corner[1] + k/2}] {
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
func (n *Points) bucket(p model.Pair, shift float64) (key [2]int) {
	const limit = 1 << 30 // keeps the conversion to int defined
	for axis, reach := range n.reach {
		if reach > 0 {
			key[axis] = int(max(-limit, min(limit, math.Floor((p[axis]/reach+shift)/2))))
		}
	}
	return key
}
