package kernel

import "faintrack/internal/numeric/parallel"

// BandRows is the height of each band of Rows but the last.
const BandRows = 32

// Bands returns the number of bands that Rows makes.
func Bands(rows int) int { return (rows + BandRows - 1) / BandRows }

// Rows calls do for bands of rows that together cover a frame, on several
// goroutines if the frame is large. The bands depend on its size alone.
func Rows(rows, columns int, do func(from, to int)) {
	parallel.Each(parallel.Workers(rows*columns/8), Bands(rows), func(_, job int) {
		do(job*BandRows, min(rows, (job+1)*BandRows))
	})
}
