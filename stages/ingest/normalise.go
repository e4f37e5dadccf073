package ingest

import (
	"math"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
	"faintrack/stages/ingest/internal/background"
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
	blocks            background.Blocks
	background, noise *background.Surface

	least             float64 // the floor of the noise in the frame in hand
	levels            []background.Level
	means, deviations []float64
	bands             [][]float32
	flattener         *flattener // nil if the background is known
}

func newNormaliser(settings Settings, sensor model.Sensor) *normaliser {
	side, width := float64(settings.Block), sensor.PSF.Width
	b := background.NewBlocks(sensor.Grid, model.Pair{max(side, blockWidths*width[0]), max(side, blockWidths*width[1])})
	n := &normaliser{
		settings: settings, sign: 1, blocks: b,
		background: background.NewSurface(b, background.Cubic), noise: background.NewSurface(b, background.Straight),
		levels: make([]background.Level, b.X*b.Y), means: make([]float64, b.X*b.Y), deviations: make([]float64, b.X*b.Y),
	}
	if settings.Dark {
		n.sign = -1
	}
	if settings.Background == nil {
		n.flattener = newFlattener(settings, sensor, float64(n.sign))
	}
	return n
}

// normalise draws a raw frame on the canvas, and returns its typical noise level.
func (n *normaliser) normalise(c *canvas, raw model.Pixels, looks appearance) (noise float64) {
	draw := func() { c.rewrite(func(band model.Pixels, from, to int) { n.apply(band, raw, from, to) }) }
	n.least = n.floor(looks)
	switch {
	case looks.sparse:
		noise = n.fitEvenly(raw, looks)
	case looks.crowded:
		noise = n.fit(raw, n.gapLevel, 1)
	default:
		noise = n.fit(raw, background.ClippedLevel, roughRows)
	}
	if draw(); n.flattener == nil || looks.crowded || looks.sparse && !looks.scattered || !n.flattener.needed(c.pixels) {
		return noise
	}

	if looks.sparse {
		noise = n.fit(raw, background.PlainLevel, roughRows) // clipping would leave nothing but zeros
	} else {
		raw = n.flattener.flatten(raw, n.background)
		noise = n.fit(raw, background.ClippedLevel, roughRows)
	}
	draw()
	return noise
}

// floor is the least noise that is believed of what a scene leaves. A codec repeats most of a still scene exactly, and
// changes patches of it by a step.
func (n *normaliser) floor(looks appearance) float64 {
	if !n.settings.RemovesScene() || looks.scattered || !kernel.IsFinite(looks.quantum) {
		return 0
	}
	return float64(looks.quantum)
}

// gapLevel is background.GapLevel for targets of either sign. It changes the block.
func (n *normaliser) gapLevel(b kernel.Block, guess background.Level) background.Level {
	for y := range b.Rows {
		kernel.Scale(b.Pixels[y*b.Stride:][:b.Width], n.sign)
	}
	level := background.GapLevel(b, guess)
	level.Mean *= float64(n.sign)
	return level
}

// fit measures a frame for apply, and returns its typical noise level.
func (n *normaliser) fit(raw model.Pixels, estimate background.Estimator, rowStep int) (typical float64) {
	known, noise := n.settings.Background, n.settings.Noise
	if known != nil && noise != nil {
		n.background.Reset(*known)
		n.noise.Reset(*noise)
		return *noise
	}
	// The background is fitted twice: roughly, on one row in rowStep, and then to what that leaves.
	grid := n.blocks.Grid
	n.measure(rowStep, estimate, func(row []float32, y int) { copy(row, raw[y*grid.Columns:]) })
	// This is about three standard errors of the step between two blocks' means.
	slack := 4 * background.Graininess(raw, grid.Columns) / math.Sqrt(float64(grid.Cells()/len(n.levels)))
	if known != nil {
		kernel.Fill(n.means, *known)
	}
	n.background.Reset(0)
	n.background.Add(n.means, background.Cautiously(2*slack))
	typical = n.measure(1, estimate, func(row []float32, y int) { kernel.Flatten(row, raw[y*grid.Columns:], n.background.Row(y)) })
	if known == nil {
		n.background.Add(n.means, background.Cautiously(slack))
	}

	typical = max(typical, n.least)
	if noise != nil {
		typical = *noise
		kernel.Fill(n.deviations, typical)
	}
	for i, deviation := range n.deviations {
		n.deviations[i] = max(deviation, quietest*typical, n.least, 1e-37)
	}
	// Where the noise changes abruptly, too high a level is the safer error.
	n.blocks.RaiseNearLouder(n.deviations)
	n.noise.Reset(0)
	n.noise.Add(n.deviations, background.Cautiously(math.Inf(1)))
	return typical
}

// apply normalises the rows of raw from one up to another into band. Infinite
// pixels become missing ones.
func (n *normaliser) apply(band, raw model.Pixels, from, to int) {
	columns := n.blocks.Grid.Columns
	noise := make([]float32, columns)
	for y := from; y < to; y++ {
		if (y-from)%noiseRows == 0 {
			curve := n.noise.Row(min(y+noiseRows/2, to-1))
			kernel.Blend(noise, curve.Rows, curve.Stride, curve.Weights[:])
		}
		kernel.Standardise(band[(y-from)*columns:][:columns], raw[y*columns:], n.background.Row(y), noise, n.sign)
	}
}

// Measure fills in each block's mean and deviation, and returns the median deviation.
func (n *normaliser) measure(rowStep int, estimate background.Estimator, prepare func(row []float32, y int)) (typical float64) {
	n.blocks.Measure(n.levels, rowStep, &n.bands, estimate, prepare)
	for i, l := range n.levels {
		if n.means[i], n.deviations[i] = l.Mean, l.Deviation; l.Deviation == 0 {
			n.deviations[i] = math.NaN()
		}
	}
	n.blocks.FillGaps(n.means, 0)
	return n.blocks.FillGaps(n.deviations, 1)
}

// fitEvenly is fit for a sparse frame. Its noise has been cut away, or has
// few counts, so one spread stands in for it. That is the whole frame's, or the median
// block's if all have their share of the noise, and no bright target can then raise it.
func (n *normaliser) fitEvenly(raw model.Pixels, looks appearance) (noise float64) {
	var l background.Level
	if looks.scattered {
		l.Deviation = n.measure(1, background.PlainLevel, func(row []float32, y int) { copy(row, raw[y*len(row):]) })
		l.Mean = n.blocks.FillGaps(n.means, 0)
	} else {
		l = background.PlainLevel(kernel.Block{Pixels: raw, Width: len(raw), Rows: 1}, background.Level{})
	}
	if n.settings.Background != nil {
		l.Mean = *n.settings.Background
	}
	if !(l.Deviation > 1e-37) {
		l.Deviation = 1
	}
	l.Deviation = max(l.Deviation, n.least)
	n.background.Reset(l.Mean)
	n.noise.Reset(l.Deviation)
	return l.Deviation
}
