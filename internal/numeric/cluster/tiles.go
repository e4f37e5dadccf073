package cluster

import (
	"image"
	"iter"

	"faintrack/model"
)

// tileSide is the side, in cells, of the squares under which Tiles files rectangles.
const tileSide = 32

// Tiles finds the rectangles of cells that overlap a given one. Its time grows
// with their area and not with that of the frame.
type Tiles struct {
	stride int
	tiles  [][]filed
	used   []int
}

type filed struct {
	number int
	cells  image.Rectangle
}

// NewTiles returns an empty index for rectangles within grid.
func NewTiles(grid model.Grid) *Tiles {
	stride := grid.Columns/tileSide + 1
	return &Tiles{stride: stride, tiles: make([][]filed, stride*(grid.Rows/tileSide+1))}
}

// Clear empties the index.
func (t *Tiles) Clear() {
	for _, tile := range t.used {
		t.tiles[tile] = t.tiles[tile][:0]
	}
	t.used = t.used[:0]
}

// Add files a number under a rectangle.
func (t *Tiles) Add(number int, cells image.Rectangle) {
	for tile := range t.under(cells) {
		if len(t.tiles[tile]) == 0 {
			t.used = append(t.used, tile)
		}
		t.tiles[tile] = append(t.tiles[tile], filed{number, cells})
	}
}

// Overlapping appends, once each and in a fixed order, the numbers whose
// rectangles share a cell with the given one.
func (t *Tiles) Overlapping(numbers []int, cells image.Rectangle) []int {
	for tile := range t.under(cells) {
		for _, f := range t.tiles[tile] {
			if shared := f.cells.Intersect(cells); !shared.Empty() && t.tileOf(shared.Min) == tile {
				numbers = append(numbers, f.number)
			}
		}
	}
	return numbers
}

func (t *Tiles) tileOf(cell image.Point) int { return cell.Y/tileSide*t.stride + cell.X/tileSide }

func (t *Tiles) under(cells image.Rectangle) iter.Seq[int] {
	return func(yield func(int) bool) {
		for y := cells.Min.Y / tileSide; y*tileSide < cells.Max.Y; y++ {
			for x := cells.Min.X / tileSide; x*tileSide < cells.Max.X; x++ {
				if !yield(y*t.stride + x) {
					return
				}
			}
		}
	}
}
