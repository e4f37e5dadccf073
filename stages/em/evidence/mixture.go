package evidence

import (
	"cmp"
	"math"
	"slices"

	"faintrack/model"
)

// appendPosterior turns the weighted nodes into hypotheses of total weight 1: one
// for each of the highest peaks, and one for all the rest.
func (w *worker) appendPosterior(h *model.Hypothesis, p *placement, total float64) {
	const peakRadius = 1.6 // in PSF widths
	width := w.sensor.PSF.Width
	nodes, left := w.nodes, 1.0
	for peaks := min(w.hypotheses-1, 3); len(nodes) > 0; peaks-- {
		taken := len(nodes)
		if peaks > 0 && left > 0.02 {
			top := slices.MaxFunc(nodes, func(a, b node) int { return cmp.Compare(a.weight/a.area, b.weight/b.area) })
			taken = 0
			for i, n := range nodes {
				if dx, dy := (n.at[0]-top.at[0])/width[0], (n.at[1]-top.at[1])/width[1]; dx*dx+dy*dy < peakRadius*peakRadius {
					nodes[taken], nodes[i] = n, nodes[taken]
					taken++
				}
			}
		}
		if weight, centre, spread := summarise(nodes[:taken]); weight > 0 {
			w.after = append(w.after, model.Hypothesis{Weight: weight / total, Manoeuvring: h.Manoeuvring, State: w.relocate(&h.State, p, centre, spread)})
			left -= weight / total
		}
		nodes = nodes[taken:]
	}
}

// summarise returns the weight, mean and covariance of nodes.
func summarise(nodes []node) (weight float64, centre model.Pair, spread moments) {
	var area float64
	for i := range nodes {
		n := &nodes[i]
		weight, area = weight+n.weight, area+n.weight*n.area
		centre = model.Pair{centre[0] + n.weight*n.at[0], centre[1] + n.weight*n.at[1]}
	}
	centre = model.Pair{centre[0] / weight, centre[1] / weight}
	for i := range nodes {
		n := &nodes[i]
		share, dx, dy := n.weight/weight, n.at[0]-centre[0], n.at[1]-centre[1]
		spread = moments{spread.xx + share*dx*dx, spread.xy + share*dx*dy, spread.yy + share*dy*dy}
	}
	// No peak is known more finely than the nodes lie.
	least := area / weight / 12
	spread.xx, spread.yy = max(spread.xx, least), max(spread.yy, least)
	spread.xy *= 0.99
	return weight, centre, spread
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
