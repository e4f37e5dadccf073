package measure

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"faintrack/model"
)

// Displacements gathers the mean square displacement of one track, in any units.
type Displacements struct {
	recent []position
	lags   [MostLag]struct{ count, time, square float64 }
}

// MostLag is in frames.
const MostLag = 16

type position struct {
	frame    int
	time     float64
	at       model.Pair
	variance float64
}

// Add takes the next measurement, with its errors.
func (d *Displacements) Add(frame int, time float64, at, sigma model.Pair) {
	p := position{frame, time, at, sigma[0]*sigma[0] + sigma[1]*sigma[1]}
	for len(d.recent) > 0 && frame-d.recent[0].frame > MostLag {
		d.recent = d.recent[1:]
	}
	for _, q := range d.recent {
		lag, dx, dy := &d.lags[frame-q.frame-1], at[0]-q.at[0], at[1]-q.at[1]
		lag.count, lag.time, lag.square = lag.count+1, lag.time+time-q.time, lag.square+dx*dx+dy*dy-p.variance-q.variance
	}
	d.recent = append(d.recent, p)
}

// Curve returns the time and the mean square displacement at each lag that has enough pairs, less what the errors of position add.
func (d *Displacements) Curve() (curve []model.Pair) {
	for i, lag := range d.lags {
		if lag.count > 0 && (i < 2 || lag.count >= 2*float64(i+1)) {
			curve = append(curve, model.Pair{lag.time / lag.count, lag.square / lag.count})
		}
	}
	return curve
}

// Diffusion returns the constant, from the first two lags, and the exponent of the curve. Each is NaN if there is too little to tell.
func (d *Displacements) Diffusion() (constant, exponent float64) {
	const fewest, most = 3, 8 // lags
	var times, squares, weights []float64
	for i, p := range d.Curve() {
		if p[1] > 0 && i < most {
			times, squares, weights = append(times, math.Log(p[0])), append(squares, math.Log(p[1])), append(weights, most/float64(i+1))
		}
	}
	exponent = math.NaN()
	if len(times) >= fewest {
		_, exponent = stat.LinearRegression(times, squares, weights, false)
	}
	return max(0, (d.lags[0].square+d.lags[1].square/2)/(4*(d.lags[0].time+d.lags[1].time/2))), exponent
}
