package ingest

import (
	"image"
	"math"
	"slices"

	"faintrack/internal/infer/tentative"
	"faintrack/internal/numeric/kernel"
	"faintrack/internal/numeric/parallel"
	"faintrack/model"
)

// peakFinder finds the peaks of the matched-filtered frame that are above a threshold.
type peakFinder struct {
	sensor    model.Sensor
	threshold float32
	// Each worker has a filter, and room for the rows of a band.
	filters []*kernel.Filter
	rows    [][]float32
}

func newPeakFinder(settings Settings, sensor model.Sensor) *peakFinder {
	f := &peakFinder{sensor: sensor, threshold: float32(settings.Proposals.Threshold), rows: make([][]float32, parallel.Workers(sensor.Grid.Cells()/8))}
	for range f.rows {
		f.filters = append(f.filters, kernel.NewFilter(sensor.Grid.Columns, sensor.PSF.Width))
	}
	return f
}

// find returns the peaks row by row. It has some tentative tracks, unless they are nil, try each band while that is in the cache.
func (f *peakFinder) find(pixels model.Pixels, tracks *tentative.Tracks) ([]model.Proposal, []tentative.Births) {
	// Each band filters some rows of its neighbours again, so they are long.
	const bandRows = 120
	grid, rim := f.sensor.Grid, 1
	if tracks != nil {
		rim += tentative.Reach
	}
	found := make([][]model.Proposal, (grid.Rows+bandRows-1)/bandRows)
	births := make([]tentative.Births, len(found))
	parallel.Each(len(f.filters), len(found), func(worker, k int) {
		band := f.filter(worker, pixels, k*bandRows, min(grid.Rows, (k+1)*bandRows), rim)
		found[k] = f.peaksIn(band, pixels)
		if tracks != nil {
			births[k] = tracks.Try(band, found[k])
		}
	})
	return slices.Concat(found...), births
}

// filter returns some rows with a rim of more, in which what is just outside the frame is -Inf.
func (f *peakFinder) filter(worker int, pixels model.Pixels, from, to, rim int) tentative.Band {
	grid, lowest := f.sensor.Grid, float32(math.Inf(-1))
	cells, width := image.Rect(-1, max(-1, from-rim), grid.Columns+1, min(grid.Rows+1, to+rim)), grid.Columns+2
	f.rows[worker] = kernel.Resized(f.rows[worker], width*cells.Dy())
	values := f.rows[worker]
	kernel.Fill(values[:width], lowest)
	kernel.Fill(values[len(values)-width:], lowest)
	top, bottom := max(0, cells.Min.Y), min(grid.Rows, cells.Max.Y)
	f.filters[worker].Rows(values[(top-cells.Min.Y)*width+1:], width, pixels, top, bottom)
	for first := 0; first < len(values); first += width {
		values[first], values[first+width-1] = lowest, lowest
	}
	return tentative.Band{From: from, To: to, Values: values, Cells: cells}
}

// strongestFirst returns a sorted copy of some peaks.
func strongestFirst(all []model.Proposal) []model.Proposal {
	// Positive floats sort as their bits do, and whole numbers sort fastest.
	keys := make([]uint64, len(all))
	for i, p := range all {
		keys[i] = uint64(^math.Float32bits(float32(p.Strength)))<<32 | uint64(i)
	}
	slices.Sort(keys)
	proposals := make([]model.Proposal, len(all))
	for i, key := range keys {
		proposals[i] = all[uint32(key)]
	}
	return proposals
}

func (f *peakFinder) peaksIn(band tentative.Band, pixels model.Pixels) (proposals []model.Proposal) {
	grid, width := f.sensor.Grid, band.Cells.Dx()
	for y := band.From; y < band.To; y++ {
		above := band.Values[(y-1-band.Cells.Min.Y)*width:]
		here, below := above[width:][:width], above[2*width:]
		for x := 0; ; {
			x += kernel.Peak(above[x:], here[x:], below[x:], f.threshold)
			if x > grid.Columns {
				break
			}
			// It must be above its diagonal neighbours too.
			if v := here[x]; v > max(above[x-1], above[x+1]) && v >= max(below[x-1], below[x+1]) && !kernel.IsNaN(pixels[y*grid.Columns+x-1]) {
				at := grid.Position(float64(x-1)+summit(here[x-1], v, here[x+1]), float64(y)+summit(above[x], v, below[x]))
				proposals = append(proposals, model.Proposal{Position: at, Strength: float64(v)})
			}
		}
	}
	return proposals
}

// summit returns how far past the middle of three values their parabola peaks.
func summit(before, middle, after float32) float64 {
	rise, fall := float64(middle)-float64(before), float64(middle)-float64(after)
	if math.IsInf(rise+fall, 0) {
		return 0
	}
	return (rise - fall) / (2 * (rise + fall))
}
