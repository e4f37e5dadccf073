package ingest

import (
	"image"
	"math"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

// cropper makes missing what is not picture: zeros that pad a frame, and borders of one value.
type cropper struct{ cropped model.Pixels }

// crop returns a frame that is valid until the next call.
func (c *cropper) crop(raw model.Pixels, grid model.Grid, looks appearance) model.Pixels {
	whole := image.Rect(0, 0, grid.Columns, grid.Rows)
	live := whole
	if !looks.sparse {
		live = withinDeadBorders(raw, grid)
	}
	if live == whole && !looks.padded {
		return raw
	}
	c.cropped = append(c.cropped[:0], raw...)
	missing := float32(math.NaN())
	for y := range grid.Rows {
		row := c.cropped[y*grid.Columns:][:grid.Columns]
		if y < live.Min.Y || y >= live.Max.Y {
			kernel.Fill(row, missing)
		}
		kernel.Fill(row[:live.Min.X], missing)
		kernel.Fill(row[live.Max.X:], missing)
		for x := 0; looks.padded && x < len(row); x++ {
			if row[x] == 0 {
				row[x] = missing
			}
		}
	}
	return c.cropped
}

// withinDeadBorders leaves out the outer rows and columns that each hold one value.
func withinDeadBorders(raw model.Pixels, grid model.Grid) image.Rectangle {
	dead := func(first, stride, count int) bool {
		const fewest = 32 // that noise does not make alike
		for i := 1; i < count; i++ {
			if raw[first+i*stride] != raw[first] {
				return false
			}
		}
		return count >= fewest
	}
	live, columns := image.Rect(0, 0, grid.Columns, grid.Rows), grid.Columns
	for live.Dy() > 1 && dead(live.Min.Y*columns, 1, columns) {
		live.Min.Y++
	}
	for live.Dy() > 1 && dead((live.Max.Y-1)*columns, 1, columns) {
		live.Max.Y--
	}
	for live.Dx() > 1 && dead(live.Min.Y*columns+live.Min.X, columns, live.Dy()) {
		live.Min.X++
	}
	for live.Dx() > 1 && dead(live.Min.Y*columns+live.Max.X-1, columns, live.Dy()) {
		live.Max.X--
	}
	return live
}
