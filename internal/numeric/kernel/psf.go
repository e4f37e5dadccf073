package kernel

import (
	"image"
	"math"
	"slices"

	"faintrack/model"
)

// Resized returns a slice of some length with Slack after it, in the memory of another if that will do.
func Resized[T any](s []T, length int) []T { return slices.Grow(s[:0], length+Slack)[:length] }

// Bell fills taps with a Gaussian of peak 1 at offset, offset + 1 and so on.
func Bell(taps []float32, offset, sigma float64) {
	k := 1 / (math.Sqrt2 * sigma)
	Bells(taps, len(taps), float32(k*offset), float32(k), 0)
}

// Picture returns a PSF at a place over some cells, row by row. It reuses the memory of an earlier one.
func Picture(earlier []float32, psf model.PSF, cells image.Rectangle, at model.Pair) []float32 {
	width, rows := cells.Dx(), cells.Dy()
	space := Resized(earlier, width*rows+Slack+width+rows)
	picture, across, down := space[:width*rows], space[width*rows+Slack:][:width], space[width*rows+Slack+width:]
	if psf.Shape == model.InverseSquareShape {
		for i := range picture {
			picture[i] = float32(psf.At(float64(cells.Min.X+i%width)-at[0], float64(cells.Min.Y+i/width)-at[1]))
		}
		return picture
	}
	Bell(across, float64(cells.Min.X)-at[0], psf.Width[0])
	Bell(down, float64(cells.Min.Y)-at[1], psf.Width[1])
	Multiply(picture, down, across, rows, 1, width)
	return picture
}
