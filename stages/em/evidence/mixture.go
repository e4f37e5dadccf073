package evidence

import (
	"cmp"
	"math"
	"slices"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

// appendPosterior turns the weighted nodes into hypotheses of total weight 1: one
// for each of the highest peaks, and one for all the rest.
func (w *worker) appendPosterior(h *model.Hypothesis, p *placement, best int, total float64) {
	const peakRadius = 1.6 // in PSF widths
	width := w.sensor.PSF.Width
	n, left := &w.nodes, 1.0
	for peaks := min(w.hypotheses-1, 3); left > 1e-6; peaks-- {
		weights := n.weight
		if peaks > 0 && left > 0.02 {
			w.peak = n.takePeak(w.peak, float32(peakRadius*width[0]), float32(peakRadius*width[1]))
			weights = w.peak
		} else {
			left = 0
		}
		weight, offset, spread := n.summarise(weights, best)
		if weight == 0 {
			return
		}
		centre := model.Pair{p.centre[0] + offset[0], p.centre[1] + offset[1]}
		w.after = append(w.after, model.Hypothesis{Weight: weight / total, Manoeuvring: h.Manoeuvring, State: w.relocate(&h.State, p, centre, spread)})
		left -= weight / total
	}
}

// takePeak moves the weights within an ellipse around the densest node to taken.
func (n *nodes) takePeak(taken []float32, radiusX, radiusY float32) []float32 {
	top := 0
	for i, weight := range n.weight {
		if weight*n.area[top] > n.weight[top]*n.area[i] {
			top = i
		}
	}
	taken = kernel.Resized(taken, len(n.weight))
	clear(taken)
	for i := range taken {
		if dx, dy := (n.x[i]-n.x[top])/radiusX, (n.y[i]-n.y[top])/radiusY; dx*dx+dy*dy < 1 {
			taken[i], n.weight[i] = n.weight[i], 0
		}
	}
	return taken
}

// summarise returns the total, mean and covariance of the nodes under some weights.
// Measuring from a node in the highest peak keeps the digits of a narrow one.
func (n *nodes) summarise(weights []float32, best int) (total float64, mean model.Pair, spread moments) {
	s := kernel.Spread(weights, n.x, n.y, n.area, [2]float32{n.x[best], n.y[best]})
	total = float64(s.Weight)
	x, y := float64(s.X)/total, float64(s.Y)/total
	// No peak is known more finely than the nodes lie.
	least := float64(s.Area) / total / 12
	return total, model.Pair{float64(n.x[best]) + x, float64(n.y[best]) + y}, moments{
		max(float64(s.XX)/total-x*x, least), 0.99 * (float64(s.XY)/total - x*y), max(float64(s.YY)/total-y*y, least),
	}
}

// reduce divides the weights by their total, and merges hypotheses until there
// are at most limit in each regime and no two are alike. It works in place.
func reduce(mixture []model.Hypothesis, total float64, limit int) []model.Hypothesis {
	const (
		alike = 1    // squared Mahalanobis distance
		faint = 1e-3 // weight that earns no hypothesis of its own
	)
	if limit > 1 {
		slices.SortStableFunc(mixture, func(a, b model.Hypothesis) int { return cmp.Compare(b.Weight, a.Weight) })
	}
	kept := mixture[:0]
	for _, h := range mixture {
		if h.Weight /= total; h.Weight < 1e-12 {
			continue
		}
		nearest, least, peers := -1, math.Inf(1), 0
		for k := range kept {
			if kept[k].Manoeuvring != h.Manoeuvring {
				continue
			}
			if peers++; limit == 1 {
				nearest = k
			} else if d := distance(&h.State, &kept[k].State); d < least || nearest < 0 {
				nearest, least = k, d
			}
		}
		if nearest >= 0 && (peers == limit || least < alike || h.Weight < faint) {
			kept[nearest].Absorb(&h)
		} else {
			kept = append(kept, h)
		}
	}
	return kept
}

// distance is small if two states agree, axis by axis, in mean and in spread.
func distance(a, b *model.Gaussian) (sum float64) {
	for i := range 4 {
		if va, vb := a.Covariance[i][i], b.Covariance[i][i]; va > 0 && vb > 0 {
			gap := a.Mean[i] - b.Mean[i]
			sum += gap*gap/(va+vb) + (va/vb+vb/va-2)/4
		}
	}
	return sum
}
