package link

import (
	"math"
	"slices"
)

// judge returns the tracks that are targets.
func (w *window) judge(tracks []*track) []*track {
	return slices.DeleteFunc(tracks, func(t *track) bool {
		t.ExpectedFalse = math.Exp(-max(t.odds, 0))
		return !t.mover
	})
}
