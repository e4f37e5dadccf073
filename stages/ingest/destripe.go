package ingest

import (
	"faintrack/internal/numeric/kernel"
	"faintrack/model"
	"faintrack/stages/ingest/internal/background"
)

// destripe takes out the offsets that a sensor's readout gives to whole columns or rows, if
// they clearly differ. A track could follow such a stripe for ever.
func destripe(c *canvas, sensor model.Sensor, looks appearance) {
	if looks.sparse {
		return
	}
	rows, columns := c.grid.Rows, c.grid.Columns
	// Smooth ground does not differ from one line to the next.
	stripes := background.FindStripes(func(x, y int) float32 { return c.pixels[y*columns+x] }, sensor, 1)
	if stripes.None() {
		return
	}
	// The stripes were counted as noise.
	const sampledRows = 16
	sample := make([]float32, 0, sampledRows*columns)
	for k := range min(sampledRows, rows) {
		y := k * rows / min(sampledRows, rows)
		sample = append(sample, c.pixels[y*columns:][:columns]...)
		stripes.Subtract(sample[k*columns:], y)
	}
	left := background.ClippedLevel(kernel.Block{Pixels: sample, Width: len(sample), Rows: 1}, background.Level{}).Deviation
	if !(left > quietest) {
		left = 1
	}
	c.rewrite(func(band model.Pixels, from, to int) {
		for y := from; y < to; y++ {
			stripes.Subtract(band[(y-from)*columns:][:columns], y)
		}
		kernel.Scale(band, float32(1/min(left, 1)))
	})
}
