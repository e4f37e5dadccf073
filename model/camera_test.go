package model

import (
	"math"
	"testing"
)

func TestASimilarityCarriesAStateAsItDoesTwoPoints(t *testing.T) {
	grid := Grid{Cell: Pair{2, 0.5}, Origin: Pair{-7, 30}}
	first, second := Similarity{Move: 3 - 4i, Turn: 0.02 + 0.3i}, Similarity{Move: -1 + 9i, Turn: -0.1 - 0.05i}
	byPoints := func(p Pair) Pair { return grid.Position(second.Apply(first.Apply(grid.Locate(p)))) }
	state := Gaussian{Mean: [4]float64{10, 1.5, 40, -2}}
	now, later := byPoints(Pair{10, 40}), byPoints(Pair{11.5, 38})

	both := first.Then(second)
	got, want := both.Carry(grid, state), [4]float64{now[0], later[0] - now[0], now[1], later[1] - now[1]}
	back := both.Inverse().Carry(grid, got)
	for i := range want {
		if math.Abs(got.Mean[i]-want[i]) > 1e-9 || math.Abs(back.Mean[i]-state.Mean[i]) > 1e-9 {
			t.Fatalf("got %v and back %v, want %v and %v", got.Mean, back.Mean, want, state.Mean)
		}
	}
}
