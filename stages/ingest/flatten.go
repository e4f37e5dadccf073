package ingest

import (
	"math"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
	"faintrack/stages/ingest/internal/background"
)

// fineWidths is the side of a fine block, in PSF widths. Removing its mean takes
// a tenth of a target's SNR, so that is done only where the background needs it.
const fineWidths = 8

// flattener takes out a background that bends too much for the normaliser's blocks.
// What those leave is the same in every frame, and would add up to false tracks.
type flattener struct {
	blocks background.Blocks
	// tolerance multiplies the variance that the background may keep.
	tolerance float64
	sign      float64 // of a target

	// These are made when they are first needed.
	surface   *background.Surface
	flattened model.Pixels
	bands     [][]float32
}

func newFlattener(settings Settings, sensor model.Sensor, sign float64) *flattener {
	// Where only brighter targets are proposed, more can be left before it passes for one.
	width, margin := sensor.PSF.Width, max(1, settings.Proposals.Threshold/1.5-1)
	side := model.Pair{fineWidths * max(width[0], 1), fineWidths * max(width[1], 1)}
	return &flattener{blocks: background.NewBlocks(sensor.Grid, side), tolerance: margin * margin, sign: sign}
}

// needed tries a few blocks of normalised pixels, many of them on the border, where
// a surface fails first. Noise and targets change the mean of a block about as much
// as the contrast between its diagonal quarters. A smooth background changes only the mean.
func (f *flattener) needed(pixels model.Pixels) bool {
	const (
		few, enough = 10, 12 // blocks along each axis, and in all
		clip        = 5      // deviations
	)
	b, columns := f.blocks, f.blocks.Grid.Columns
	across, down := min(few, b.X), min(few, b.Y)
	width, height := columns/b.X/2, b.Grid.Rows/b.Y/2
	var means, contrasts []float32
	for k := range across * down {
		left, top := k%across*(columns-2*width)/max(1, across-1), k/across*(b.Grid.Rows-2*height)/max(1, down-1)
		var q [4]float32
		for i := range q {
			quarter := kernel.Block{Pixels: pixels[(top+i/2*height)*columns+left+i%2*width:], Width: width, Rows: height, Stride: columns}
			count, sum, _ := kernel.Moments(quarter, 0, 1.0/clip)
			q[i] = sum / count
		}
		if mean := q[0] + q[1] + q[2] + q[3]; !kernel.IsNaN(mean) {
			means, contrasts = append(means, mean), append(contrasts, q[0]-q[1]-q[2]+q[3])
		}
	}
	return len(means) >= enough && scatter(means) > (1+12*f.tolerance/math.Sqrt(float64(len(means))))*scatter(contrasts)
}

// scatter is the variance of values about their median, with the furthest tenth drawn
// in, so that the wings of one bright target count for little.
func scatter(values []float32) (variance float64) {
	median := kernel.Quantile(values, 0.5)
	for i, v := range values {
		values[i] = (v - median) * (v - median)
	}
	limit := kernel.Quantile(values, 0.9)
	for _, square := range values {
		variance += float64(min(square, limit))
	}
	return variance / float64(len(values))
}

// flatten returns raw less a rough background, and less a fine surface through what
// that leaves. The result is valid until the next call.
func (f *flattener) flatten(raw model.Pixels, rough *background.Surface) model.Pixels {
	b, columns := f.blocks, f.blocks.Grid.Columns
	if f.surface == nil {
		f.surface, f.flattened = background.NewSurface(b, background.Cubic), make(model.Pixels, len(raw))
	}
	subtract := func(from model.Pixels, s *background.Surface) {
		kernel.Rows(b.Grid.Rows, columns, func(top, bottom int) {
			for y := top; y < bottom; y++ {
				kernel.Flatten(f.flattened[y*columns:][:columns], from[y*columns:], s.Row(y))
			}
		})
	}
	subtract(raw, rough)
	// This is three standard errors of the bend of three blocks' means.
	slack := 3 * math.Sqrt(6) * background.Graininess(raw, columns) / math.Sqrt(float64(len(raw)/(b.X*b.Y)))
	f.surface.Reset(0)
	for range 2 {
		f.surface.Add(f.residuals(), background.Boldly(slack, f.sign))
	}
	subtract(f.flattened, f.surface)
	return f.flattened
}

// residuals returns the mean that the surface leaves in each block. One that holds a
// bright target says nothing of the background, and takes its neighbour's.
func (f *flattener) residuals() []float64 {
	const loud = 2 // times the usual deviation
	b, columns := f.blocks, f.blocks.Grid.Columns
	levels, means, deviations := make([]background.Level, b.X*b.Y), make([]float64, b.X*b.Y), make([]float64, b.X*b.Y)
	b.Measure(levels, 1, &f.bands, background.ClippedLevel, func(row []float32, y int) { kernel.Flatten(row, f.flattened[y*columns:], f.surface.Row(y)) })
	for i, level := range levels {
		means[i], deviations[i] = level.Mean, level.Deviation
	}
	usual := b.FillGaps(deviations, 0)
	for i, deviation := range deviations {
		if deviation > loud*usual {
			means[i] = math.NaN()
		}
	}
	b.FillGaps(means, 0)
	return means
}
