package ingest

import (
	"math"
	"slices"

	"faintrack/internal/kernel"
	"faintrack/model"
)

// tame brings normalised noise closer to what the updates take it for: Gaussian,
// with no spikes, and of unit variance after the matched filter.
func (in *Ingester) tame(pixels model.Pixels, sparse bool) {
	filter := kernel.NewFilter(in.sensor.Grid.Columns, in.sensor.PSF.Width)
	excess := 1.0
	if in.settings.Unskew && in.settings.Background == nil {
		if skew := in.skewness(pixels); sparse {
			// Values this few cannot be reshaped, so allow for the long tail that
			// they leave in the filtered noise, at about five deviations.
			excess += skew * filter.Gain(3) * 5 / 6
		} else if skew > 0 {
			in.unskew(pixels, skew)
		}
	}
	if !sparse {
		in.despike(pixels)
		excess = in.filteredDeviation(pixels, filter)
	}
	if excess > 1 {
		in.revise(func(band model.Pixels, _, _ int) { kernel.Scale(band, float32(1/excess)) })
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

// skewness returns that of the noise, or 0 if it is not clearly positive. It is
// measured on each cell less the mean of its two neighbours, where targets hardly show.
func (in *Ingester) skewness(pixels model.Pixels) float64 {
	const outlier = 10
	var count, squares, cubes float64
	sampleRuns(pixels, in.sensor.Grid.Columns, 16384, func(run []float32) {
		for i := 2; i < len(run); i++ {
			if d := float64(run[i-1] - (run[i-2]+run[i])/2); d*d < outlier*outlier {
				count, squares, cubes = count+1, squares+d*d, cubes+d*d*d
			}
		}
	})
	// The difference has 3/2 of the noise's variance and 3/4 of its third moment.
	variance := squares / count / 1.5
	skew := cubes / count / 0.75 / math.Pow(variance, 1.5)
	// Noise so smooth that it leaves this little cancels as well as the targets do.
	const smooth = 0.25
	if standardError := 6 / math.Sqrt(count); !(skew > 3.5*standardError) || variance < smooth {
		return 0
	}
	return skew
}

// unskew applies the Wilson-Hilferty cube root, which makes a gamma distribution
// of this skewness nearly Gaussian. Above the noise it goes on as a straight
// line, so that bright targets keep their shape.
func (in *Ingester) unskew(pixels model.Pixels, skew float64) {
	const low, high, density = -4, 5, 16
	skew = min(skew, 2)
	var table [(high-low)*density + 1]float32
	for i := range table {
		const knee = 0.04 // below it the root is too steep to trust
		u := 1 + skew*(low+float64(i)/density)/2
		table[i] = float32(6 / skew * (math.Cbrt(max(u, knee)) + min(u-knee, 0) - 1))
	}
	lookUp := func(v float32) float32 {
		x, i := (v-low)*density, 0
		if x >= float32(len(table)-2) {
			i = len(table) - 2
		} else if x > 0 {
			i = int(x)
		}
		return table[i] + (x-float32(i))*(table[i+1]-table[i])
	}

	in.samples = in.samples[:0]
	sampleRuns(pixels, in.sensor.Grid.Columns, 16384, func(run []float32) {
		for _, v := range run {
			in.samples = append(in.samples, lookUp(v))
		}
	})
	l := clippedLevel(kernel.Block{Pixels: in.samples, Width: len(in.samples), Rows: 1}, level{})
	if !(l.deviation > 0) {
		return
	}
	for i, v := range table {
		table[i] = float32((float64(v) - l.mean) / l.deviation)
	}
	in.revise(func(band model.Pixels, _, _ int) {
		for i, v := range band {
			band[i] = lookUp(v)
		}
	})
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
// goes by the low values, which targets do not reach.
func (in *Ingester) filteredDeviation(pixels model.Pixels, filter *kernel.Filter) float64 {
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
	// Between these quantiles a Gaussian has 1.39 standard deviations.
	deviation := float64(kernel.Quantile(in.samples, 0.4)-kernel.Quantile(in.samples, 0.05)) / 1.392
	if standardError := 1.6 / math.Sqrt(float64(len(in.samples))); deviation < 1+3*standardError {
		return 1
	}
	return deviation
}
