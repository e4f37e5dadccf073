package ingest

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"faintrack/internal/kernel"
	"faintrack/model"
)

// tame brings normalised noise closer to what the updates take it for: Gaussian,
// with no spikes, and of unit variance after the matched filter.
func (in *Ingester) tame(pixels model.Pixels, sparse bool) {
	filter := kernel.NewFilter(in.sensor.Grid.Columns, in.sensor.PSF.Width)
	var skew float64
	var smooth bool
	if in.settings.Unskew && in.settings.Background == nil {
		skew, smooth = in.skewness(pixels)
	}
	// The few values of a sparse frame cannot be reshaped, so allow for the long
	// tail that they leave in the filtered noise, at about five deviations.
	excess := 1 + skew*filter.Gain(3)*5/6
	if !sparse {
		if smooth {
			skew = in.skewnessOfLowValues(pixels)
		}
		if skew > 0 {
			in.unskew(pixels, skew)
		}
		// Targets do not reach the low values. But smooth, skewed noise has narrow
		// troughs and broad peaks, so only the high values tell of that.
		between := [2]float64{0.05, 0.4}
		if smooth && skew > 0 {
			between = [2]float64{0.6, 0.97}
		}
		excess = in.filteredDeviation(pixels, filter, between)
	}
	if excess > 1 {
		in.revise(func(band model.Pixels, _, _ int) { kernel.Scale(band, float32(1/excess)) })
	}
	if !sparse {
		in.despike(pixels)
	}
}

// sampleRuns visits runs of cells, spread over the frame, that hold about so many in all.
func sampleRuns(pixels model.Pixels, columns, samples int, visit func(run []float32)) {
	const length = 16
	step := sampleStep(len(pixels), columns, samples/length)
	for start := 0; start < len(pixels); start += max(step, length) {
		visit(pixels[start:min(start+length, len(pixels))])
	}
}

// outlying is the size, in units of the noise, from which a cell may be a spike.
const outlying = 4

// despike marks as missing each outlier with no PSF around it:
// a hot or dead pixel, or a cosmic ray.
func (in *Ingester) despike(pixels model.Pixels) {
	const (
		// A target this narrow looks like a spike itself.
		narrowest = 0.7
		// The neighbours of a spike suggest less than this share of its height.
		support = 0.3
	)
	grid, psf := in.sensor.Grid, in.sensor.PSF
	if min(psf.Width[0], psf.Width[1]) < narrowest {
		return
	}
	var heights [3][3]float32
	for k := range 9 {
		heights[k/3][k%3] = float32(psf.At(float64(k%3-1), float64(k/3-1)))
	}
	heights[1][1] = 0
	isSpike := func(i int) bool {
		x, y := i%grid.Columns, i/grid.Columns
		var sum, energy float32
		for row := max(0, y-1); row <= min(grid.Rows-1, y+1); row++ {
			for column := max(0, x-1); column <= min(grid.Columns-1, x+1); column++ {
				if v, h := pixels[row*grid.Columns+column], heights[row-y+1][column-x+1]; !kernel.IsNaN(v) {
					sum, energy = sum+h*v, energy+h*h
				}
			}
		}
		return sum/pixels[i] < support*energy
	}

	for _, i := range slices.DeleteFunc(slices.Concat(in.outliers...), func(i int) bool { return !isSpike(i) }) {
		pixels[i] = float32(math.NaN())
	}
}

// filteredDeviation returns the standard deviation of the matched-filtered noise
// if it is clearly above 1, as it is when neighbouring cells are correlated. It
// goes by the distance between two quantiles.
func (in *Ingester) filteredDeviation(pixels model.Pixels, filter *kernel.Filter, between [2]float64) float64 {
	const wanted = 4096
	grid, width := in.sensor.Grid, in.sensor.PSF.Width
	// Samples two widths apart are nearly independent.
	stepX := max(int(2*width[0]+0.5), 1, grid.Columns/256)
	stepY := max(int(2*width[1]+0.5), 1, grid.Cells()/stepX/wanted)
	row := make([]float32, grid.Columns)
	in.samples = in.samples[:0]
	for y := stepY / 2; y < grid.Rows; y += stepY {
		filter.Row(row, pixels, y)
		for x := stepX / 2; x < grid.Columns; x += stepX {
			if !kernel.IsNaN(pixels[y*grid.Columns+x]) {
				in.samples = append(in.samples, row[x])
			}
		}
	}
	if len(in.samples) == 0 {
		return 1
	}
	distance := kernel.Quantile(in.samples, between[1]) - kernel.Quantile(in.samples, between[0])
	deviation := float64(distance) / (mathext.NormalQuantile(between[1]) - mathext.NormalQuantile(between[0]))
	if standardError := 1.6 / math.Sqrt(float64(len(in.samples))); deviation < 1+3*standardError {
		return 1
	}
	return deviation
}
