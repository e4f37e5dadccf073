package runinfo

import (
	"math"
	"testing"

	"faintrack/model"
)

func TestOneProjectionIsLaidOnAnother(t *testing.T) {
	const size = 0.001
	first := Tangent{model.Pair{359.99, 60}, model.Pair{100, 100}, [2]model.Pair{{-size, 0}, {0, size}}}
	flipped := Tangent{model.Pair{0.05, 60.02}, model.Pair{90, 120}, [2]model.Pair{{size, 0}, {0, -size}}}
	onto := flipped.Onto(first, model.Pair{100, 100})
	for _, cell := range []model.Pair{{0, 0}, {200, 30}, {70, 180}} {
		x, y := onto.Apply(cell[0], cell[1])
		ra, dec := Sky{Tangent: first}.At(model.Pair{x, y})
		wantRA, wantDec := Sky{Tangent: flipped}.At(cell)
		if off := math.Hypot(math.Remainder(ra-wantRA, 360)/2, dec-wantDec) / size; off > 0.01 {
			t.Errorf("the cell %v is laid %.3f cells from its place in the sky", cell, off)
		}
	}
	opposite := Tangent{model.Pair{90, -30}, first.Reference, first.Matrix}
	if onto := opposite.Onto(first, model.Pair{100, 100}); onto != (model.Similarity{}) {
		t.Errorf("another part of the sky is laid on the first by %v", onto)
	}
}
