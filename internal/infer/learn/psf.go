package learn

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat"

	"faintrack/internal/numeric/cluster"
	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

// Spots are measured within these widths, in cells.
const narrowest, widest = 0.4, 12

// alike is the most by which the widths of points differ.
const alike = 1.5

// choosePSF takes the usual width of the smaller spots, since nothing is sharper than a point.
func (l *Learner) choosePSF(s Sight) {
	const eachFrame, fewest, smaller = 16, 3, 0.25
	const noisy = 4 // the SNR of a fit to the noise on top of a wide spot
	spots := slices.DeleteFunc(slices.Clone(s.Seen), func(spot model.Spot) bool {
		return spot.Shape.Dark != l.learned.Dark || spot.Shape.Length > 2*spot.Shape.Blurred(1).Width
	})
	l.addWidths(s.Pixels, spots[:min(len(spots), eachFrame)], 0)
	if len(s.Seen) < fewest && !s.Camera.SceneRemoved { // the matched filter sees a little deeper
		l.addWidths(s.Prepared, s.Peaks[:min(len(s.Peaks), eachFrame)], noisy)
	}
	if len(l.widths) < fewest {
		return
	}
	widths := slices.Sorted(slices.Values(l.widths))
	widths = widths[:sort.SearchFloat64s(widths, alike*widths[int(smaller*float64(len(widths)))])]
	middle := widths[len(widths)/8 : len(widths)-len(widths)/8]
	if width := math.Round(100*stat.GeometricMean(middle, nil)) / 100; l.differs(width, l.learned.PSF, 1.03, 1.2) {
		l.learned.PSF = width
	}
}

// addWidths keeps those of the fits that explain more than a least amplitude.
func (l *Learner) addWidths(pixels model.Pixels, spots []model.Spot, least float64) {
	const kept, tries = 256, 3
	for _, spot := range spots {
		// A guess that is far too small gives a better one.
		width, ok := l.fitWidth(pixels, spot, least)
		for try := 1; try < tries && width > alike*spot.Shape.Size(); try++ {
			guess := min(width, 2*spot.Shape.Size())
			spot.Shape.Width, spot.Shape.Length = guess, guess
			width, ok = l.fitWidth(pixels, spot, least)
		}
		if ok {
			l.widths = latest(append(l.widths, width), kept)
		}
	}
}

// fitWidth fits a PSF on a flat base to the cells near a spot, by least squares. It fails if that is far from the
// spot's own size or place.
func (l *Learner) fitWidth(pixels model.Pixels, spot model.Spot, least float64) (width float64, ok bool) {
	grid, at, guess := l.sensor.Grid, spot.Position, max(spot.Shape.Size(), 0.6)
	if guess > widest {
		return 0, false
	}
	reach := 2 + 4*guess
	cells := cluster.Window(grid, at[0], at[1], model.Pair{reach, reach})
	// With the peak and base solved for, the best fit has the highest correlation.
	var picture []float32
	misfit := func(p []float64) float64 {
		psf := model.PSF{Shape: l.sensor.PSF.Shape, Width: model.Pair{math.Exp(p[2]), math.Exp(p[2])}}
		var n, h1, h2, z1, hz float64
		picture = kernel.Picture(picture, psf, cells, model.Pair{at[0] + p[0], at[1] + p[1]})
		for y := range cells.Dy() {
			heights := picture[y*cells.Dx():][:cells.Dx()]
			for x, v := range pixels[(cells.Min.Y+y)*grid.Columns+cells.Min.X:][:len(heights)] {
				if kernel.IsFinite(v) {
					h, z := float64(heights[x]), float64(v)
					n, h1, h2, z1, hz = n+1, h1+h, h2+h*h, z1+z, hz+h*z
				}
			}
		}
		return -spot.Shape.Sign() * (hz - h1*z1/n) / math.Sqrt(max(h2-h1*h1/n, 1e-9)) / spot.Flux
	}
	best, err := optimize.Minimize(optimize.Problem{Func: misfit}, []float64{0, 0, math.Log(guess)},
		&optimize.Settings{FuncEvaluations: 80}, &optimize.NelderMead{SimplexSize: 0.3})
	if err != nil || -best.F*spot.Flux < least {
		return 0, false
	}
	width = math.Exp(best.X[2])
	return width, width > max(narrowest, guess/2) && width < min(widest, 2.5*guess) && math.Hypot(best.X[0], best.X[1]) < guess+1
}
