package ingest

import (
	"faintrack/internal/numeric/kernel"
	"faintrack/model"
	"faintrack/stages/ingest/internal/background"
)

// crowded reports whether most of a frame is so full of spots that only the gaps between
// them show the noise. Spiky clutter can look the same, so it is asked only of frames
// whose pattern has been seen to last.
func crowded(raw model.Pixels, sensor model.Sensor, dark bool) bool {
	const most = 4 // windows along each axis
	grid := sensor.Grid
	side := func(axis, cells int) int { return min(cells, max(24, int(16*sensor.PSF.Width[axis]))) }
	width, height := side(0, grid.Columns), side(1, grid.Rows)
	across, down := min(most, grid.Columns/width), min(most, grid.Rows/height)
	window, count := make([]float32, width*height), 0
	for k, all := 0, across*down; 2*count < all && 2*(count+all-k) >= all; k++ { // until the vote is settled
		left, top := (2*(k%across)+1)*grid.Columns/(2*across)-width/2, (2*(k/across)+1)*grid.Rows/(2*down)-height/2
		for y := range height {
			copy(window[y*width:][:width], raw[(top+y)*grid.Columns+left:])
		}
		if dark {
			kernel.Scale(window, -1)
		}
		if background.Crowded(kernel.Block{Pixels: window, Width: width, Rows: height, Stride: width}) {
			count++
		}
	}
	return 2*count >= across*down
}
