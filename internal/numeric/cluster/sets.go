// Package cluster splits a problem into parts that can be solved apart. It imports only numeric and model.
package cluster

import "slices"

// Sets is a partition of the numbers 0 to n-1. It reuses its memory.
type Sets struct {
	parent  []int
	ends    []int
	members []int
	groups  [][]int
}

// Reset puts each of n numbers in a set of its own.
func (s *Sets) Reset(n int) {
	s.parent = resized(s.parent, n)
	for i := range s.parent {
		s.parent[i] = i
	}
}

// Join merges the sets of a and b.
func (s *Sets) Join(a, b int) {
	a, b = s.root(a), s.root(b)
	s.parent[max(a, b)] = min(a, b)
}

// Groups lists the sets by their lowest member, each in rising order. The
// result is valid until the next call.
func (s *Sets) Groups() [][]int {
	n := len(s.parent)
	s.ends, s.members = resized(s.ends, n), resized(s.members, n)
	s.groups = resized(s.groups, n)[:0]

	clear(s.ends)
	for i := range n {
		s.ends[s.root(i)]++
	}
	start := 0
	for root, size := range s.ends {
		if size > 0 {
			s.groups = append(s.groups, s.members[start:start+size])
			s.ends[root] = start
			start += size
		}
	}
	for i := range n {
		root := s.root(i)
		s.members[s.ends[root]] = i
		s.ends[root]++
	}
	return s.groups
}

func (s *Sets) root(i int) int {
	for s.parent[i] != i {
		s.parent[i] = s.parent[s.parent[i]]
		i = s.parent[i]
	}
	return i
}

func resized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
