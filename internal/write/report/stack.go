package report

import (
	"math"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

const (
	// A patch reaches this many samples from the track, each way.
	patchRadius = 9
	patchSide   = 2*patchRadius + 1
	patchCells  = patchSide * patchSide
	// maxStacked frames bring the noise down to a sixteenth. More would add little.
	maxStacked = math.MaxUint8
)

// stack averages the frames along a track. The target adds up, and the noise does not.
type stack struct {
	frames int
	mean   []float32
	counts []uint8 // of the frames in which each sample was observed
	// single is one of the frames, if possible a later one that the edge does not cut.
	// The first was bright enough to confirm the track, and so would flatter it.
	single       []float32
	singleInside bool
}

// patchStep is the cells between samples, such that a patch spans the PSF.
func patchStep(psf model.PSF) int {
	return int(math.Ceil(3 * max(psf.Width[0], psf.Width[1]) / patchRadius))
}

func (s *stack) add(sensor model.Sensor, pixels model.Pixels, at point) {
	grid, step := sensor.Grid, patchStep(sensor.PSF)
	if s.frames == maxStacked || max(math.Abs(float64(at.column)), math.Abs(float64(at.row))) > math.MaxInt32 {
		return
	}
	if s.frames++; s.frames == 1 {
		s.mean, s.single, s.counts = make([]float32, patchCells), make([]float32, patchCells), make([]uint8, patchCells)
	}
	left, top := int(math.Round(float64(at.column)))-patchRadius*step, int(math.Round(float64(at.row)))-patchRadius*step
	inside := min(left, top) >= 0 && left+2*patchRadius*step < grid.Columns && top+2*patchRadius*step < grid.Rows
	sampled := s.frames&(s.frames-1) == 0 && (inside || !s.singleInside)
	s.singleInside = s.singleInside || sampled && inside
	for i := range patchCells {
		v := float32(math.NaN())
		if column, row := left+i%patchSide*step, top+i/patchSide*step; 0 <= column && column < grid.Columns && 0 <= row && row < grid.Rows {
			v = pixels[row*grid.Columns+column]
		}
		if kernel.IsFinite(v) {
			s.counts[i]++
			s.mean[i] += (v - s.mean[i]) / float32(s.counts[i])
		}
		if sampled {
			s.single[i] = v
		}
	}
}

// patches are a stack as the page shows it: two squares of greys, in the same tones.
type patches struct {
	Frames int    `json:"frames"`
	Mean   []byte `json:"mean"`
	Single []byte `json:"single"`
}

func (s *stack) patches() *patches {
	if s.frames == 0 {
		return nil
	}
	mean := make([]float32, patchCells)
	for i, v := range s.mean {
		if mean[i] = v; s.counts[i] == 0 {
			mean[i] = float32(math.NaN())
		}
	}
	ofMean, ofSingle := quantiles(mean, patchCells), quantiles(s.single, patchCells)
	t := tones{black: min(ofMean(0), ofSingle(0.1)), white: max(ofMean(1), ofSingle(0.9))}
	p := &patches{s.frames, make([]byte, patchCells), make([]byte, patchCells)}
	t.paint(p.Mean, mean)
	t.paint(p.Single, s.single)
	return p
}
