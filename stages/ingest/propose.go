package ingest

import (
	"cmp"
	"slices"

	"faintrack/internal/kernel"
	"faintrack/model"
)

// proposer finds the peaks of the matched-filtered frame.
type proposer struct {
	threshold    float64
	grid         model.Grid
	tapsX, tapsY []float32

	filled, filtered model.Pixels
	samples          []float32
}

func newProposer(threshold float64, sensor model.Sensor) *proposer {
	return &proposer{
		threshold: threshold,
		grid:      sensor.Grid,
		tapsX:     kernel.GaussianTaps(sensor.PSF.Width[0]),
		tapsY:     kernel.GaussianTaps(sensor.PSF.Width[1]),
		filled:    make(model.Pixels, sensor.Grid.Cells()),
		filtered:  make(model.Pixels, sensor.Grid.Cells()),
	}
}

// find returns the proposals of a normalised frame, strongest first.
func (p *proposer) find(pixels model.Pixels) []model.Proposal {
	rows, columns := p.grid.Rows, p.grid.Columns
	for i, v := range pixels {
		if kernel.IsNaN(v) {
			v = 0
		}
		p.filled[i] = v
	}
	kernel.Filter(p.filtered, p.filled, columns, p.tapsX, p.tapsY)

	// White noise leaves the filter with unit variance, and correlated noise with more.
	p.samples = sample(p.samples[:0], p.filtered, columns, 0, columns, 0, rows)
	mean, deviation := clippedMoments(p.samples)
	deviation = max(deviation, 1)
	floor := float32(mean + p.threshold*deviation)

	var proposals []model.Proposal
	for i, v := range p.filtered {
		if v > floor && !kernel.IsNaN(pixels[i]) && p.isPeak(i%columns, i/columns) {
			proposals = append(proposals, model.Proposal{
				Position: p.summit(i%columns, i/columns),
				Strength: (float64(v) - mean) / deviation,
			})
		}
	}
	slices.SortStableFunc(proposals, func(a, b model.Proposal) int { return cmp.Compare(b.Strength, a.Strength) })
	return proposals
}

// isPeak reports whether a cell tops its neighbours. Of equals, the first wins.
func (p *proposer) isPeak(x, y int) bool {
	centre := y*p.grid.Columns + x
	for row := max(0, y-1); row <= min(p.grid.Rows-1, y+1); row++ {
		for column := max(0, x-1); column <= min(p.grid.Columns-1, x+1); column++ {
			i := row*p.grid.Columns + column
			if p.filtered[i] > p.filtered[centre] || p.filtered[i] == p.filtered[centre] && i < centre {
				return false
			}
		}
	}
	return true
}

// summit places a peak between cells, by a parabola along each axis.
func (p *proposer) summit(x, y int) model.Pair {
	centre := y*p.grid.Columns + x
	along := func(at, size, stride int) float64 {
		if at == 0 || at == size-1 {
			return float64(at)
		}
		rise := float64(p.filtered[centre]) - float64(p.filtered[centre-stride])
		fall := float64(p.filtered[centre]) - float64(p.filtered[centre+stride])
		return float64(at) + (rise-fall)/(2*(rise+fall))
	}
	return p.grid.Position(along(x, p.grid.Columns, 1), along(y, p.grid.Rows, p.grid.Columns))
}
