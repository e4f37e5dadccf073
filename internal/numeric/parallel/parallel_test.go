package parallel

import (
	"slices"
	"testing"
)

func TestEveryJobIsDoneOnceInEachRound(t *testing.T) {
	counts := make([]int, 100)
	team := Start(4, func(_, job int) { counts[job]++ })
	defer team.Stop()
	for _, jobs := range []int{100, 0, 1, 100} {
		team.Run(jobs)
	}
	if want := append([]int{3}, slices.Repeat([]int{2}, 99)...); !slices.Equal(counts, want) {
		t.Errorf("got %v", counts)
	}
}

func TestAPanicReachesTheCaller(t *testing.T) {
	defer func() {
		if cause := recover(); cause != "a job" {
			t.Errorf("recovered %v", cause)
		}
	}()
	Each(4, 100, func(int, int) { panic("a job") })
}
