package link

import (
	"math"
	"slices"

	"faintrack/internal/numeric/kernel"
)

// stackSide is that of a stack, in cells.
const stackSide = 19

// stack gives pictures to the strongest of the tracks that have none.
func (w *window) stack(tracks []*track) error {
	const mostTracks, mostFrames = 64, 64
	if w.Pixels == nil {
		return nil
	}
	type sums [2][stackSide * stackSide]struct{ sum, count float32 }
	tracks = slices.DeleteFunc(slices.Clone(tracks), func(t *track) bool { return t.Stacks[0] != nil })
	strongestFirst(tracks)
	all, grid := make([]sums, min(len(tracks), mostTracks)), w.Sensor.Grid
	for k := 0; k < len(w.frames) && len(all) > 0; k += 1 + len(w.frames)/mostFrames {
		pixels, err := w.Pixels(w.frames[k].Index)
		if err != nil {
			return err
		}
		for i := range all {
			t := tracks[i]
			if !t.has(k) {
				continue
			}
			// A body is shrunk to fit.
			at, step, half := w.onSensor(k, t.in(k).At()), math.Ceil(t.size/3), &all[i][2*(k-t.first)/len(t.points)]
			for cell := range half {
				x, y := int(math.Round(at[0]+step*float64(cell%stackSide-stackSide/2))), int(math.Round(at[1]+step*float64(cell/stackSide-stackSide/2)))
				if x >= 0 && y >= 0 && x < grid.Columns && y < grid.Rows && kernel.IsFinite(pixels[y*grid.Columns+x]) {
					half[cell].sum, half[cell].count = half[cell].sum+pixels[y*grid.Columns+x], half[cell].count+1
				}
			}
		}
	}
	for i := range all {
		t, sign := tracks[i], float32(1)
		if t.dark != w.frames[t.first].Dark {
			sign = -1
		}
		for cell := range stackSide * stackSide {
			a, b := all[i][0][cell], all[i][1][cell]
			for j, s := range [...][2]float32{{a.sum + b.sum, a.count + b.count}, {a.sum, a.count}, {b.sum, b.count}} {
				t.Stacks[j] = append(t.Stacks[j], sign*s[0]/float32(math.Sqrt(float64(max(s[1], 1)))))
			}
		}
	}
	return nil
}
