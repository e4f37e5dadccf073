package cluster

import (
	"iter"
	"math"

	"faintrack/model"
)

// Points finds the neighbours of a position without looking at every point.
type Points struct {
	reach   model.Pair
	buckets map[[2]int][]int
}

// NewPoints returns an empty index for searches within reach along each axis.
func NewPoints(reach model.Pair) *Points {
	return &Points{reach: reach, buckets: map[[2]int][]int{}}
}

// Add files the number i under position p.
func (n *Points) Add(i int, p model.Pair) {
	key := n.bucket(p)
	n.buckets[key] = append(n.buckets[key], i)
}

// Near yields every number filed within reach of p, and some from further off.
func (n *Points) Near(p model.Pair) iter.Seq[int] {
	return func(yield func(int) bool) {
		centre := n.bucket(p)
		for k := range 9 {
			for _, i := range n.buckets[[2]int{centre[0] + k%3 - 1, centre[1] + k/3 - 1}] {
				if !yield(i) {
					return
				}
			}
		}
	}
}

func (n *Points) bucket(p model.Pair) (key [2]int) {
	const limit = 1 << 30 // keeps the conversion to int defined
	for axis := range key {
		key[axis] = int(max(-limit, min(limit, math.Floor(p[axis]/n.reach[axis]))))
	}
	return key
}
