package ingest

import (
	"math"

	"faintrack/internal/kernel"
	"faintrack/model"
)

const (
	// quietest is the lowest noise level believed, as a share of the typical one.
	// A saturated or blank patch would otherwise magnify its edges without bound.
	quietest = 0.1
	// blockWidths is the least side of a block in PSF widths, so that no target fills one.
	blockWidths = 16
	// roughRows is the step between the rows from which the background is first fitted.
	roughRows = 4
	// noiseRows is the number of rows that share their noise levels.
	noiseRows = 4
)

// normaliser turns raw pixels into (pixel - background) / noise.
type normaliser struct {
	settings          Settings
	sign              float32
	blocks            blocks
	background, noise *surface

	levels            []level
	means, deviations []float64
	bands             [][]float32
}

func newNormaliser(settings Settings, sensor model.Sensor) *normaliser {
	side, width := float64(settings.Block), sensor.PSF.Width
	b := newBlocks(sensor.Grid, model.Pair{max(side, blockWidths*width[0]), max(side, blockWidths*width[1])})
	n := &normaliser{
		settings: settings, sign: 1, blocks: b,
		background: newSurface(b, cubic), noise: newSurface(b, straight),
		levels: make([]level, b.x*b.y), means: make([]float64, b.x*b.y), deviations: make([]float64, b.x*b.y),
	}
	if settings.Dark {
		n.sign = -1
	}
	return n
}

// fit measures a frame for apply, and returns its typical noise level.
func (n *normaliser) fit(raw model.Pixels, estimate estimator) (typical float64) {
	background, noise := n.settings.Background, n.settings.Noise
	if background != nil && noise != nil {
		n.background.level(*background)
		n.noise.level(*noise)
		return *noise
	}
	// The background is fitted twice: roughly, and then to what that leaves.
	grid := n.blocks.grid
	n.measure(roughRows, estimate, func(row []float32, y int) { copy(row, raw[y*grid.Columns:]) })
	// This is about three standard errors of the step between two blocks' means.
	slack := 4 * graininess(raw, grid.Columns) / math.Sqrt(float64(grid.Cells()/len(n.levels)))
	if background != nil {
		fill(n.means, *background)
	}
	n.background.level(0)
	n.background.add(n.means, cautiously(2*slack))
	typical = n.measure(1, estimate, func(row []float32, y int) { kernel.Flatten(row, raw[y*grid.Columns:], n.background.row(y)) })
	if background == nil {
		n.background.add(n.means, cautiously(slack))
	}

	if noise != nil {
		typical = *noise
		fill(n.deviations, typical)
	}
	for i, deviation := range n.deviations {
		n.deviations[i] = max(deviation, quietest*typical, 1e-37)
	}
	// Where the noise changes abruptly, too high a level is the safer error.
	n.blocks.raiseNearLouder(n.deviations)
	n.noise.level(0)
	n.noise.add(n.deviations, cautiously(math.Inf(1)))
	return typical
}

// apply normalises the rows of raw from one up to another into band. Infinite
// pixels become missing ones.
func (n *normaliser) apply(band, raw model.Pixels, from, to int) {
	columns := n.blocks.grid.Columns
	noise := make([]float32, columns)
	for y := from; y < to; y++ {
		if (y-from)%noiseRows == 0 {
			curve := n.noise.row(min(y+noiseRows/2, to-1))
			kernel.Blend(noise, curve.Rows, curve.Stride, curve.Weights[:])
		}
		kernel.Standardise(band[(y-from)*columns:][:columns], raw[y*columns:], n.background.row(y), noise, n.sign)
	}
}

// graininess is a rough noise level that no slope of the background raises.
func graininess(raw model.Pixels, columns int) float64 {
	sizes := make([]float32, 1, 512)
	sampleRuns(raw, columns, 400, func(run []float32) {
		for i := 2; i < len(run); i++ {
			if d := run[i-1] - run[i-2]/2 - run[i]/2; !kernel.IsNaN(d) {
				sizes = append(sizes, max(d, -d))
			}
		}
	})
	const median = 0.826 // of the size of this difference in unit Gaussian noise
	return float64(kernel.Quantile(sizes, 0.5)) / median
}

// measure fills in each block's mean and deviation, and returns the median deviation.
func (n *normaliser) measure(rowStep int, estimate estimator, prepare func(row []float32, y int)) (typical float64) {
	n.blocks.measure(n.levels, rowStep, &n.bands, estimate, prepare)
	for i, l := range n.levels {
		if n.means[i], n.deviations[i] = l.mean, l.deviation; l.deviation == 0 {
			n.deviations[i] = math.NaN()
		}
	}
	n.blocks.fillGaps(n.means, 0)
	return n.blocks.fillGaps(n.deviations, 1)
}

// fitEvenly is fit for a sparse frame. Its noise has been cut away, or has
// few counts, so one spread stands in for it. That is the whole frame's, or the median
// block's if all have their share of the noise, and no bright target can then raise it.
func (n *normaliser) fitEvenly(raw model.Pixels, looks appearance) (noise float64) {
	var l level
	if looks.strewn {
		l.deviation = n.measure(1, plainLevel, func(row []float32, y int) { copy(row, raw[y*len(row):]) })
		l.mean = n.blocks.fillGaps(n.means, 0)
	} else {
		l = plainLevel(kernel.Block{Pixels: raw, Width: len(raw), Rows: 1}, level{})
	}
	if n.settings.Background != nil {
		l.mean = *n.settings.Background
	}
	if !(l.deviation > 1e-37) {
		l.deviation = 1
	}
	n.background.level(l.mean)
	n.noise.level(l.deviation)
	return l.deviation
}

func fill[T any](values []T, value T) {
	for i := range values {
		values[i] = value
	}
}
