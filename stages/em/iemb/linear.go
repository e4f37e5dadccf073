package iemb

import (
	"image"
	"math"

	"gonum.org/v1/gonum/floats"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

// patch is the observed cells of one cluster.
type patch struct {
	*Update
	cells  []image.Point
	values []float64
}

func (u *Update) newPatch(windows []image.Rectangle, pixels model.Pixels) *patch {
	p := &patch{Update: u}
	for i, window := range windows {
		for y := window.Min.Y; y < window.Max.Y; y++ {
			for x := window.Min.X; x < window.Max.X; x++ {
				cell, z := image.Pt(x, y), pixels[y*u.sensor.Grid.Columns+x]
				if !kernel.IsNaN(z) && !inAny(cell, windows[:i]) {
					p.cells, p.values = append(p.cells, cell), append(p.values, float64(z))
				}
			}
		}
	}
	return p
}

func inAny(cell image.Point, windows []image.Rectangle) bool {
	for _, window := range windows {
		if cell.In(window) {
			return true
		}
	}
	return false
}

// picture returns h for a target at a position.
func (p *patch) picture(at model.Pair) []float64 {
	column, row := p.sensor.Grid.Locate(at)
	h := make([]float64, len(p.cells))
	for i, cell := range p.cells {
		h[i] = p.amplitude * p.sensor.PSF.At(float64(cell.X)-column, float64(cell.Y)-row)
	}
	return h
}

// linear stands in for h near a state:
//
//	h(x) ≈ mean + Σ slopes[k]·(x - about)[k] + an error of covariance Σ rest[j]·rest[j]ᵀ
type linear struct {
	about  [4]float64
	mean   []float64
	slopes [4][]float64
	rest   [][]float64
}

// columnsEach is the most columns that a component brings: 4 slopes, 5 for the
// error, and its mean.
const columnsEach = 10

func jacobian(p *patch, about *model.Gaussian) linear {
	h := linear{about: about.Mean, mean: p.picture(about.Position())}
	for k := range h.slopes {
		h.slopes[k] = make([]float64, len(p.cells))
	}
	grid := p.sensor.Grid
	column, row := grid.Locate(about.Position())
	for i, cell := range p.cells {
		slope := p.sensor.PSF.SlopeAt(column-float64(cell.X), row-float64(cell.Y), h.mean[i]/p.amplitude)
		h.slopes[model.X][i], h.slopes[model.Y][i] = p.amplitude*slope[0]/grid.Cell[0], p.amplitude*slope[1]/grid.Cell[1]
	}
	return h
}

// unscented is statistical linear regression on nine points: the mean, with
// weight 1/3, and the mean ± each column of the root of 6P, with 1/12 each.
func unscented(p *patch, about *model.Gaussian) linear {
	scale := math.Sqrt(6)
	l, at := about.Root(), about.Position()
	h := linear{about: about.Mean, rest: [][]float64{p.picture(at)}}
	h.mean = floats.ScaleTo(make([]float64, len(p.cells)), 1.0/3, h.rest[0])
	for k := range 4 {
		dx, dy := scale*l[model.X][k], scale*l[model.Y][k]
		plus, minus := p.picture(model.Pair{at[0] + dx, at[1] + dy}), p.picture(model.Pair{at[0] - dx, at[1] - dy})
		for i := range plus {
			plus[i], minus[i] = (plus[i]+minus[i])/2, (plus[i]-minus[i])/(2*scale)
		}
		floats.AddScaled(h.mean, 1.0/6, plus)
		h.rest, h.slopes[k] = append(h.rest, plus), minus
	}
	for j, column := range h.rest {
		floats.Sub(column, h.mean)
		floats.Scale(math.Sqrt([...]float64{1.0 / 3, 1.0 / 6}[min(j, 1)]), column)
	}

	// So far the slopes are along the columns of the root. Solve for the axes.
	for k := 3; k >= 0; k-- {
		for j := k + 1; j < 4; j++ {
			floats.AddScaled(h.slopes[k], -l[j][k], h.slopes[j])
		}
		if l[k][k] > 0 {
			floats.Scale(1/l[k][k], h.slopes[k])
		}
	}
	return h
}

// moments returns the mean of h over a state, and columns D with DDᵀ its
// covariance. The first four go with the columns of the state's root.
func (h linear) moments(state *model.Gaussian) (mean []float64, spread [][]float64) {
	mean = append(mean, h.mean...)
	l := state.Root()
	for k := range 4 {
		floats.AddScaled(mean, state.Mean[k]-h.about[k], h.slopes[k])
		column := make([]float64, len(mean))
		for j := k; j < 4; j++ {
			floats.AddScaled(column, l[j][k], h.slopes[j])
		}
		spread = append(spread, column)
	}
	return mean, append(spread, h.rest...)
}

// divergence returns KL(a ‖ b), over the axes along which b has any spread.
func divergence(a, b *model.Gaussian) (sum float64) {
	la, lb := a.Root(), b.Root()
	// Solve lb·x = each column of la, and the difference of the means.
	var x [4][5]float64
	for i := range 4 {
		if lb[i][i] == 0 || la[i][i] == 0 {
			continue
		}
		copy(x[i][:], la[i][:])
		x[i][4] = a.Mean[i] - b.Mean[i]
		for j := range x[i] {
			for k := range i {
				x[i][j] -= lb[i][k] * x[k][j]
			}
			x[i][j] /= lb[i][i]
			sum += x[i][j] * x[i][j] / 2
		}
		sum += math.Log(lb[i][i]/la[i][i]) - 0.5
	}
	return sum
}
