package scene

import (
	"math"

	"faintrack/model"
	"faintrack/stages/ingest/internal/background"
)

// shading is the smooth part of what the view leaves: twilight, haze, a sensor's drifting
// level. It belongs to one frame, and must not get into the atlas.
type shading struct {
	surface *background.Surface
	levels  []background.Level
	means   []float64
	bands   [][]float32
}

func newShading(sensor model.Sensor) *shading {
	const side, widths = 32, 16
	blocks := background.NewBlocks(sensor.Grid, model.Pair{max(side, widths*sensor.PSF.Width[0]), max(side, widths*sensor.PSF.Width[1])})
	count := blocks.X * blocks.Y
	return &shading{surface: background.NewSurface(blocks, background.Cubic), levels: make([]background.Level, count), means: make([]float64, count)}
}

// fit measures the shading on the ground that has been seen before. If there is none, it is flat.
func (s *shading) fit(residual, counts plane) {
	const rowStep = 4
	measure := func(unseen float32) (seen bool) {
		s.surface.Measure(s.levels, rowStep, &s.bands, background.ClippedLevel, func(dst []float32, y int) {
			copy(dst, residual.row(y))
			for x, n := range counts.row(y) {
				if n == 0 {
					dst[x] += unseen
				}
			}
		})
		for i, l := range s.levels {
			s.means[i], seen = l.Mean, seen || !math.IsNaN(l.Mean)
		}
		return seen
	}
	if !measure(missing) {
		measure(0)
		s.surface.Reset(s.surface.FillGaps(s.means, 0))
		return
	}
	s.surface.FillGaps(s.means, 0)
	s.surface.Reset(0)
	s.surface.Add(s.means, background.Cautiously(0))
}
