package cluster

import (
	"image"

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
	for y := cells.Min.Y / tileSide; y*tileSide < cells.Max.Y; y++ {
		for x := cells.Min.X / tileSide; x*tileSide < cells.Max.X; x++ {
			tile := y*t.stride + x
			if len(t.tiles[tile]) == 0 {
				t.used = append(t.used, tile)
			}
			t.tiles[tile] = append(t.tiles[tile], filed{number, cells})
		}
	}
}

// Overlapping appends, once each and in a fixed order, the numbers whose
// rectangles share a cell with the given one.
func (t *Tiles) Overlapping(numbers []int, cells image.Rectangle) []int {
	if cells.Empty() {
		return numbers
	}
	for y := cells.Min.Y / tileSide; y*tileSide < cells.Max.Y; y++ {
		for x := cells.Min.X / tileSide; x*tileSide < cells.Max.X; x++ {
			tile := t.tiles[y*t.stride+x]
			for i := range tile {
				// Two rectangles meet in the tile that has the first of their shared cells.
				other := &tile[i].cells
				left, top := max(other.Min.X, cells.Min.X), max(other.Min.Y, cells.Min.Y)
				if min(min(other.Max.X, cells.Max.X)-left-1, min(other.Max.Y, cells.Max.Y)-top-1, left-x*tileSide, top-y*tileSide) >= 0 {
					numbers = append(numbers, tile[i].number)
				}
			}
		}
	}
	return numbers
}
