package scene

import (
	"math"
	"sync"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
	"faintrack/stages/ingest/internal/background"
)

// shading is the smooth part of what the view leaves: twilight, haze, a sensor's drifting
// level. It belongs to one frame, and must not get into the reference image.
type shading struct {
	surface *background.Surface
	levels  []background.Level
	means   []float64
	bands   [][]float32
	scratch sync.Pool
}

func newShading(sensor model.Sensor) *shading {
	const side, widths = 32, 16
	blocks := background.NewBlocks(sensor.Grid, model.Pair{max(side, widths*sensor.PSF.Width[0]), max(side, widths*sensor.PSF.Width[1])})
	count := blocks.X * blocks.Y
	s := &shading{surface: background.NewSurface(blocks, background.Cubic), levels: make([]background.Level, count), means: make([]float64, count)}
	s.scratch.New = func() any { return new(make([]float32, scratchRows*sensor.Grid.Columns)) }
	return s
}

// fitTo measures the shading of a frame itself.
func (s *shading) fitTo(frame plane) {
	s.surface.Measure(s.levels, 1, &s.bands, background.ClippedLevel, func(dst []float32, y int) { copy(dst, frame.row(y)) })
	for i, l := range s.levels {
		s.means[i] = l.Mean
	}
	s.draw()
}

// fit measures the shading on the ground that has been seen before. If there is none, it is flat.
// Residual puts a row of what the view leaves in dst.
func (s *shading) fit(a *reference, residual func(dst, scratch []float32, y int)) {
	const rowStep = 8
	measure := func(seenOnly bool) (seen bool) {
		s.surface.Measure(s.levels, rowStep, &s.bands, background.ClippedLevel, func(dst []float32, y int) {
			scratch := s.scratch.Get().(*[]float32)
			defer s.scratch.Put(scratch)
			residual(dst, *scratch, y)
			if counts := (*scratch)[:len(dst)]; seenOnly {
				a.countsAlong(counts, y)
				for x := range kernel.AllOutside(counts, math.SmallestNonzeroFloat32, largest) {
					dst[x] = missing
				}
			}
		})
		for i, l := range s.levels {
			s.means[i], seen = l.Mean, seen || !math.IsNaN(l.Mean)
		}
		return seen
	}
	if !measure(true) {
		measure(false)
		s.surface.Reset(s.surface.FillGaps(s.means, 0))
		return
	}
	s.draw()
}

func (s *shading) draw() {
	s.surface.FillGaps(s.means, 0)
	s.surface.Reset(0)
	s.surface.Add(s.means, background.Cautiously(0))
}
