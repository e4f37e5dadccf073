package ingest

import (
	"math"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
	"faintrack/stages/ingest/internal/background"
)

// shortestStripe is in PSF widths. Along a shorter one a target would be too much of the mean.
const shortestStripe = 24

// destripe takes out the offsets that a sensor's readout gives to whole columns or rows, if
// they clearly differ. A track could follow such a stripe for ever.
func destripe(c *canvas, psf model.PSF, looks appearance) {
	if looks.sparse || looks.crowded {
		return
	}
	rows, columns := c.grid.Rows, c.grid.Columns
	across := stripeOffsets(c.pixels, stripes{count: columns, apart: 1, length: rows, along: columns}, psf.Width[1])
	down := stripeOffsets(c.pixels, stripes{count: rows, apart: columns, length: columns, along: 1}, psf.Width[0])
	if across == nil && down == nil {
		return
	}
	subtract := func(row []float32, y int) {
		if across != nil {
			kernel.Subtract(row, row, across)
		}
		for x := 0; down != nil && x < len(row); x++ {
			row[x] -= down[y]
		}
	}
	// The stripes were counted as noise.
	const sampledRows = 16
	sample := make([]float32, 0, sampledRows*columns)
	for k := range min(sampledRows, rows) {
		y := k * rows / min(sampledRows, rows)
		sample = append(sample, c.pixels[y*columns:][:columns]...)
		subtract(sample[k*columns:], y)
	}
	left := background.ClippedLevel(kernel.Block{Pixels: sample, Width: len(sample), Rows: 1}, background.Level{}).Deviation
	if !(left > quietest) {
		left = 1
	}
	c.rewrite(func(band model.Pixels, from, to int) {
		for y := from; y < to; y++ {
			subtract(band[(y-from)*columns:][:columns], y)
		}
		kernel.Scale(band, float32(1/min(left, 1)))
	})
}

// stripes says where the columns, or the rows, of a frame lie among its cells.
type stripes struct{ count, apart, length, along int }

// mean returns that of every so many cells of a stripe from the first, without the outliers.
func (s stripes) mean(pixels model.Pixels, stripe, first, end, step int) float64 {
	var count, sum float32
	for i := first; i < end; i += step {
		if v := pixels[stripe*s.apart+i*s.along]; v*v < outlying*outlying {
			count, sum = count+1, sum+v
		}
	}
	return float64(sum / max(count, 1))
}

// stripeOffsets returns the mean of each stripe, or nil unless the two halves of a sample of
// them agree on how each differs from the next. No spot is in both halves, and smooth ground
// does not differ so.
func stripeOffsets(pixels model.Pixels, s stripes, width float64) []float32 {
	const pairs, cellsInHalf, sure = 64, 24, 4.5 // the last in standard errors
	if float64(s.length) < shortestStripe*max(width, 1) || s.count < pairs {
		return nil
	}
	half, step := s.length/2, max(1, s.length/2/cellsInHalf)
	var products, squares float64
	for k := range pairs {
		stripe := k * (s.count - 1) / pairs
		differ := func(first, end int) float64 {
			return s.mean(pixels, stripe+1, first, end, step) - s.mean(pixels, stripe, first, end, step)
		}
		a, b := differ(0, half), differ(half, s.length)
		products, squares = products+a*b, squares+(a*a+b*b)/2
	}
	if !(products/squares > sure/math.Sqrt(pairs)) {
		return nil
	}
	offsets := make([]float32, s.count)
	kernel.Rows(s.count, s.length, func(from, to int) {
		for stripe := from; stripe < to; stripe++ {
			offsets[stripe] = float32(s.mean(pixels, stripe, 0, s.length, 1))
		}
	})
	return offsets
}
