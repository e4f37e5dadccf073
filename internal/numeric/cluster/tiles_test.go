package cluster

import (
	"image"
	"math/rand/v2"
	"slices"
	"testing"

	"faintrack/model"
)

func TestTilesGiveEachOverlapOnce(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	draw := func() image.Rectangle {
		x, y := random.IntN(150), random.IntN(100)
		return image.Rect(x, y, min(150, x+random.IntN(70)), min(100, y+random.IntN(70)))
	}
	tiles := NewTiles(model.Grid{Rows: 100, Columns: 150})
	for range 200 {
		tiles.Clear()
		cells := draw()
		var want []int
		for i := range 30 {
			other := draw()
			if tiles.Add(i, other); other.Overlaps(cells) {
				want = append(want, i)
			}
		}
		if got := slices.Sorted(slices.Values(tiles.Overlapping(nil, cells))); !slices.Equal(got, want) {
			t.Fatalf("%v overlaps %v, and not %v", cells, want, got)
		}
	}
}
