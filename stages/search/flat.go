package search

import (
	"math"

	"faintrack/internal/numeric/kernel"
)

// flat reports whether a few frames come out of ingest as even as noise when their background is measured broadly.
// Measured closely, it takes a fortieth of each target with it.
func (j *job) flat() (bool, error) {
	const tried, side, clip, fewest = 6, 32, 4, 16
	grid, ingest := j.Sensor.Grid, j.Ingest(true)
	across, down, frames := grid.Columns/side, grid.Rows/side, min(tried, len(j.times))
	if j.SceneRemoved || across*down < fewest {
		return false, nil
	}
	// Each block has its mean and its variance over the frames, in standard errors.
	means, variances := make([]float64, across*down), make([]float64, across*down)
	var eachFrame float64
	for k := range frames {
		frame, err := j.read(j.recording.Read, k*(len(j.times)-1)/(frames-1))
		if err != nil {
			return false, err
		}
		_, pixels := ingest(frame)
		for i := range means {
			corner := i/across*grid.Rows/down*grid.Columns + i%across*grid.Columns/across
			count, sum, squares := kernel.Moments(kernel.Block{Pixels: pixels[corner:], Width: side, Rows: side, Stride: grid.Columns}, 0, 1.0/clip)
			cells := float64(max(count, 1))
			mean := clip * float64(sum) / math.Sqrt(cells)
			means[i], eachFrame = means[i]+mean, eachFrame+mean*mean
			variances[i] += (clip*clip*float64(squares) - float64(count)) / math.Sqrt(2*cells)
		}
	}
	var lasting, uneven float64
	for i := range means {
		lasting, uneven = lasting+means[i]*means[i], uneven+variances[i]*variances[i]
	}
	all, chance := float64(len(means)*frames), 1.1+4*math.Sqrt(2/float64(len(means)))
	return eachFrame > all/2 && max(eachFrame, lasting, uneven/2) < chance*all, nil
}
