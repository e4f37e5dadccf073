package evidence

import (
	"math"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

// This file keeps one target from making two tracks where the PSF does not fit
// it, or where its amplitude could be split between two, and keeps lines and
// edges from making any.

// duplicate is the most evidence that a frame gives to a duplicate.
const duplicate = -2

// onShoulder reports whether the frame rises from a place towards one of the
// spots that were subtracted near it. What is left there is then part of that
// spot, for a target of its own would have a valley between.
func (w *worker) onShoulder(at model.Pair) bool {
	const stride, level = 2, 0.8 // in PSF widths, and as a share of the place's own height
	width, own := w.sensor.PSF.Width, w.height(at)
	for _, j := range w.near {
		other := w.members[j].shown
		dx, dy := other.at[0]-at[0], other.at[1]-at[1]
		share := stride / math.Hypot(dx/width[0], dy/width[1])
		if other.peak > own/3 && (share >= 1 || w.height(model.Pair{at[0] + share*dx, at[1] + share*dy}) > level*own) {
			return true
		}
	}
	return false
}

// againstLine is the log likelihood ratio of a point at a place against a line through it, of any direction. The line is
// as high as the lowest of four places along it. It may go on where nothing was observed, but must be seen to on one side.
func (w *worker) againstLine(at model.Pair) float64 {
	const directions = 8
	strides := [...]float64{4, -4, 2.2, -2.2} // in PSF widths
	width, own, line := w.sensor.PSF.Width, w.height(at), 0.0
	for direction := range directions {
		sin, cos := math.Sincos(math.Pi * float64(direction) / directions)
		lowest, seen := own, false
		for k := 0; k < len(strides) && lowest > line; k++ {
			place := model.Pair{at[0] + strides[k]*cos*width[0], at[1] + strides[k]*sin*width[1]}
			if !w.sensor.Grid.Contains(w.sensor.Grid.Position(place[0], place[1])) {
				continue
			}
			if height := w.height(place); !math.IsNaN(height) {
				lowest, seen = min(lowest, height), seen || k < 2
			}
		}
		if seen && lowest > line {
			line = lowest
		}
	}
	if line == 0 {
		return math.Inf(1)
	}
	sum := own + float64(len(strides))*line
	return (own*own - sum*sum/float64(1+len(strides))) * w.energy / 2
}

// height is the peak of the PSF that best fits the cells nearest to a place. It is
// NaN if none was observed.
func (w *worker) height(at model.Pair) float64 {
	var s, e float32
	cells := w.around(at, w.sensor.PSF.Reach(0.3), model.Pair{})
	w.patch.picture = kernel.Picture(w.patch.picture, w.sensor.PSF, cells, at)
	for y := range cells.Dy() {
		row := w.pixels[(cells.Min.Y+y)*w.sensor.Grid.Columns+cells.Min.X:]
		for x, h := range w.patch.picture[y*cells.Dx():][:cells.Dx()] {
			if v := row[x]; !kernel.IsNaN(v) {
				s, e = s+h*v, e+h*h
			}
		}
	}
	return float64(s / e)
}

// dropTwins counts the frame against the younger of two members that agree in
// position and velocity, unless it holds enough for both.
func (w *worker) dropTwins(cluster []int) {
	if len(cluster) == 1 {
		return
	}
	for _, i := range cluster {
		m := &w.members[i]
		w.near = w.drawn.Overlapping(w.near[:0], w.around(m.fitted.at, model.Pair{}, model.Pair{}))
		for _, j := range w.near {
			other := &w.members[j]
			if other.cluster == m.cluster && other.prior.Serial < m.prior.Serial && other.existence() > established && w.twins(m, other) {
				m.posterior.Evidence = min(m.posterior.Evidence, duplicate)
			}
		}
	}
}

func (u *Update) twins(younger, older *member) bool {
	// An amplitude is known after so many frames, and a pair shows this much of their sum.
	const proven, enough = 8, 0.7
	a, b := &younger.posterior.State, &older.posterior.State
	var apart, parting float64
	spread := u.sensor.Spread()
	for axis, p := range [...]int{model.X, model.Y} {
		d, dv := (a.Mean[p]-b.Mean[p])/spread[axis], a.Mean[p+1]-b.Mean[p+1]
		apart += d * d
		if dv != 0 {
			parting += dv * dv / (a.Covariance[p+1][p+1] + b.Covariance[p+1][p+1])
		}
	}
	both := younger.fitted.peak+older.fitted.peak > enough*(younger.prior.Amplitude.Mean+older.prior.Amplitude.Mean)
	distinct := both && (u.amplitude != nil || younger.prior.Age >= proven)
	return apart < 1 && parting < 2 && !distinct
}

// standsClear reports whether a bright spot at a place has a valley all round it. What is
// on the rim of its patch is then other spots, as in a crowd, and no ground that it could be part of.
func (w *worker) standsClear(at model.Pair) bool {
	const bright, away, valley = 10, 3.2, 0.35 // an SNR, PSF widths, and a share of the spot's height
	own := w.height(at)
	return own*math.Sqrt(w.energy) > bright && !w.risesAround(at, away, valley*own)
}

// risesAround reports whether the frame is above a level anywhere on a ring around a place.
func (w *worker) risesAround(at model.Pair, widths, level float64) bool {
	const directions = 12
	for k := range directions {
		sin, cos := math.Sincos(2 * math.Pi * float64(k) / directions)
		if w.height(model.Pair{at[0] + widths*cos*w.sensor.PSF.Width[0], at[1] + widths*sin*w.sensor.PSF.Width[1]}) > level {
			return true
		}
	}
	return false
}
