package ingest

import (
	"slices"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

// outlying is the size, in units of the noise, from which a cell is an outlier.
const outlying = 4

// canvas holds the frame once it is in units of the noise.
type canvas struct {
	grid   model.Grid
	pixels model.Pixels
	short  bool // it is rounded to 16 bits
	// outliers lists those of each band of rows. It is nil if the noise is stated.
	outliers [][]int
}

func newCanvas(settings Settings, grid model.Grid) *canvas {
	c := &canvas{grid: grid, short: settings.Bits == 16}
	if settings.Noise == nil {
		c.outliers = make([][]int, kernel.Bands(grid.Rows))
	}
	return c
}

// rewrite changes the pixels, a band of rows at a time. While each is still in the
// cache it is rounded, and searched for outliers.
func (c *canvas) rewrite(change func(band model.Pixels, from, to int)) {
	if c.pixels == nil {
		c.pixels = make(model.Pixels, c.grid.Cells())
	}
	columns := c.grid.Columns
	kernel.Rows(c.grid.Rows, columns, func(from, to int) {
		band := c.pixels[from*columns : to*columns]
		if change(band, from, to); c.short {
			kernel.Shorten(band)
		}
		if c.outliers == nil {
			return
		}
		found := c.outliers[from/kernel.BandRows][:0]
		for i := range kernel.AllOutside(band, -outlying, outlying) {
			found = append(found, from*columns+i)
		}
		c.outliers[from/kernel.BandRows] = found
	})
}

// empty reports whether every cell is missing.
func (c *canvas) empty() bool {
	return !slices.ContainsFunc(c.pixels, func(v float32) bool { return !kernel.IsNaN(v) })
}
