package cluster

import (
	"image"

	"faintrack/model"
)

// Window returns the cells of the grid that lie within reach cells of a column
// and row. It is empty when there are none.
func Window(grid model.Grid, column, row float64, reach model.Pair) image.Rectangle {
	x0, x1 := span(column, reach[0], grid.Columns)
	y0, y1 := span(row, reach[1], grid.Rows)
	if x0 >= x1 || y0 >= y1 {
		return image.Rectangle{}
	}
	return image.Rectangle{image.Pt(x0, y0), image.Pt(x1, y1)}
}

func span(centre, reach float64, size int) (from, to int) {
	low, high := centre-reach+0.5, centre+reach+1.5
	if !(low < float64(size) && high >= 1) {
		return 0, 0
	}
	if to = size; high < float64(size) {
		to = int(high)
	}
	if low > 0 {
		from = int(low)
	}
	return from, to
}

// tile is the side, in cells, of the squares that windows lay claim to.
const tile = 4

// Windows groups windows so that no cell is in two groups. Its time grows with
// the area of the windows and not with that of the frame.
type Windows struct {
	sets   Sets
	stride int
	owner  []int32 // for each tile, 1 + the last window to claim it
}

// NewWindows returns a Windows for frames on grid.
func NewWindows(grid model.Grid) *Windows {
	stride := grid.Columns/tile + 1
	return &Windows{stride: stride, owner: make([]int32, stride*(grid.Rows/tile+1))}
}

// Group returns the indices of the windows, grouped as by [Sets.Groups].
func (w *Windows) Group(windows []image.Rectangle) [][]int {
	w.sets.Reset(len(windows))
	for i, window := range windows {
		w.eachRow(window, func(owners []int32) {
			for t, owner := range owners {
				if owner != 0 {
					w.sets.Join(i, int(owner-1))
				}
				owners[t] = int32(i + 1)
			}
		})
	}
	for _, window := range windows {
		w.eachRow(window, func(owners []int32) { clear(owners) })
	}
	return w.sets.Groups()
}

func (w *Windows) eachRow(window image.Rectangle, visit func(owners []int32)) {
	if window.Empty() {
		return
	}
	from, to := window.Min.X/tile, (window.Max.X-1)/tile+1
	for y := window.Min.Y / tile; y <= (window.Max.Y-1)/tile; y++ {
		visit(w.owner[y*w.stride+from : y*w.stride+to])
	}
}
