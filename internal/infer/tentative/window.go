package tentative

import (
	"image"
	"math"

	"faintrack/internal/numeric/kernel"
)

const mostCells = (2*Reach + 1) * (2*Reach + 1)

// window is the scratch space for the cells around one prediction.
type window struct {
	Band
	values, ones, priors, x, y, exponents, weights [mostCells]float32
}

// update sums the likelihood ratio of a track over the cells that its prediction allows, and integrates it over the
// amplitude, which has some weight. It reports whether the track stays tentative. If not, the track is of no more use.
func (w *window) update(t *track, weight float32) bool {
	// The first is the probability that a target is not drawn. A narrower prediction than the second would fall between the cells.
	const absent, narrowest = 0.02, 0.25
	spread := max(t.xx, narrowest)
	reach := sigmas * float32(math.Sqrt(float64(spread)))
	if !(reach < Reach-0.5) {
		return false
	}
	cells := image.Rect(int(t.x-reach+1), int(t.y-reach+1), int(t.x+reach+1), int(t.y+reach+1))
	if !cells.Inset(-1).In(w.Cells) {
		return false
	}
	trials := w.gather(t, cells, spread)
	if kernel.Outside(trials.S, -dim, dim) < len(trials.S) {
		return false
	}
	n := len(trials.S)
	clear(w.weights[:n])
	kernel.Exponents(w.exponents[:n], trials, t.amplitude, t.variance)
	sums := kernel.Weigh(w.weights[:n], w.exponents[:n], trials, t.amplitude, t.variance, 0)
	places := kernel.Spread(w.weights[:n], w.x[:], w.y[:], w.ones[:], [2]float32{})

	// The posterior is a mixture of its having been drawn and of the prediction, merged into one Gaussian.
	seen := weight * (1 - absent) / (2 * math.Pi * spread)
	ratio := seen*sums.Weight + absent
	seen /= ratio
	unseen := absent / ratio
	dx, dy, gap := seen*places.X, seen*places.Y, seen*sums.Gap
	xx := max((seen*(places.XX+places.YY)-dx*dx-dy*dy)/2+unseen*t.xx, 1.0/12)
	gain := t.xv / spread
	t.x, t.y, t.vx, t.vy = t.x+dx, t.y+dy, t.vx+gain*dx, t.vy+gain*dy
	t.xx, t.xv, t.vv = xx, gain*xx, t.vv+gain*gain*(xx-spread)
	t.amplitude, t.variance = t.amplitude+gap, seen*(sums.GapSquared+t.variance*sums.Narrowing)+unseen*t.variance-gap*gap
	t.ratio *= ratio
	return t.ratio < earned
}

// gather returns the trials of some cells, with the log of a Gaussian of peak 1 around the track for their prior.
func (w *window) gather(t *track, cells image.Rectangle, spread float32) kernel.Trials {
	if w.ones[0] == 0 {
		kernel.Fill(w.ones[:], 1)
	}
	n, fall := 0, -0.5/spread
	for row := cells.Min.Y; row < cells.Max.Y; row++ {
		dx, dy := float32(cells.Min.X)-t.x, float32(row)-t.y
		for _, v := range w.Values[(row-w.Cells.Min.Y)*w.Cells.Dx()+cells.Min.X-w.Cells.Min.X:][:cells.Dx()] {
			w.values[n], w.x[n], w.y[n], w.priors[n] = v, dx, dy, fall*(dx*dx+dy*dy)
			n, dx = n+1, dx+1
		}
	}
	return kernel.Trials{S: w.values[:n], E: w.ones[:n], Prior: w.priors[:n]}
}
