package scene

import (
	"cmp"
	"image"
	"math"
	"math/cmplx"
	"slices"

	"faintrack/model"
)

// This file finds a frame anywhere on a reference image, by the pattern of their sharpest places. Each pair of
// places in one, taken for a pair in the other, gives a similarity, and the rest vote on it (Fischler and Bolles, 1981).

const (
	// Pairs are made of the first leaders among the features, and all of mostFeatures vote.
	leaders, mostFeatures = 24, 96
	// mostZoom is the share by which the scale may have changed.
	mostZoom = 0.06
	// plainly is a sharpness, in deviations of the noise, that noise does not give.
	plainly = 5
)

// features returns the middles of the places that stand out plainly in a picture, sharpest first. Seen is 0 where it has none.
func (c *camera) features(picture, seen plane, noise float32) (features []complex128) {
	for _, p := range c.places(picture, seen, picture.bounds()) {
		if len(features) == mostFeatures || !(p.sharpness > plainly*noise) {
			break
		}
		if p.sharpness <= plainly*c.noiseAround(picture, p.at) {
			continue
		}
		at := centroid(picture, p.at, c.side/4)
		if !slices.ContainsFunc(features, func(other complex128) bool { return cmplx.Abs(other-at) < float64(c.side)/4 }) {
			features = append(features, at)
		}
	}
	return features
}

// centroid returns that of the square of the detail around a cell.
func centroid(picture plane, at image.Point, reach int) complex128 {
	patch := detail(picture, image.Rectangle{at, at.Add(image.Pt(1, 1))}.Inset(-reach))
	var sum complex128
	for i, v := range patch.cells {
		sum += complex(float64(i%patch.columns-reach), float64(i/patch.columns-reach)) * complex(float64(v)*float64(v), 0)
	}
	return complex(float64(at.X), float64(at.Y)) + sum/complex(patch.energy()+1e-70, 0)
}

// tolerance is how far, in cells, a feature may be from where a pair of others puts it.
func (c *camera) tolerance(frame plane) float64 {
	const distortion = 0.002 // of a lens, as a share of the frame
	return float64(c.side)/12 + distortion*float64(max(frame.columns, frame.rows))
}

// pair is the line from one feature to another.
type pair struct {
	from, along complex128
	length      float64
}

// pairsOf lists those of the leaders in both directions, shortest first.
func pairsOf(features []complex128, shortest float64) (pairs []pair) {
	features = features[:min(len(features), leaders)]
	for _, from := range features {
		for _, to := range features {
			if length := cmplx.Abs(to - from); length > shortest {
				pairs = append(pairs, pair{from, to - from, length})
			}
		}
	}
	slices.SortStableFunc(pairs, func(a, b pair) int { return cmp.Compare(a.length, b.length) })
	return pairs
}

// matchPattern returns the similarity that lays most of the known features on those seen in a frame.
func matchPattern(known, seen []complex128, frame plane, tolerance float64) (best model.Similarity, ok bool) {
	// A map of the frame, in squares of the tolerance, names the feature that is in or beside each.
	names := newPlane(int(float64(frame.columns)/tolerance)+1, int(float64(frame.rows)/tolerance)+1)
	for i, at := range slices.Backward(seen) {
		for k := range 9 {
			names.row(clamp(int(imag(at)/tolerance)+k/3-1, names.rows))[clamp(int(real(at)/tolerance)+k%3-1, names.columns)] = float32(i + 1)
		}
	}
	var from, to []complex128
	pairUp := func(s model.Similarity) {
		from, to = from[:0], to[:0]
		for _, p := range known {
			q := p + s.Move + s.Turn*p
			if at := image.Pt(int(real(q)/tolerance), int(imag(q)/tolerance)); at.In(names.bounds()) && names.row(at.Y)[at.X] > 0 {
				from, to = append(from, p), append(to, seen[int(names.row(at.Y)[at.X])-1])
			}
		}
	}

	shortest, most := 16*tolerance, fewestSightings
	others := pairsOf(seen, shortest)
	for _, p := range pairsOf(known, shortest) {
		if real(p.along) < 0 { // the other list has both directions
			continue
		}
		first, _ := slices.BinarySearchFunc(others, (1-mostZoom)*p.length, func(q pair, length float64) int { return cmp.Compare(q.length, length) })
		for _, q := range others[first:] {
			if q.length > (1+mostZoom)*p.length {
				break
			}
			turn := q.along/p.along - 1
			if pairUp(model.Similarity{Move: q.from - p.from - turn*p.from, Turn: turn}); len(from) > most {
				most, best, ok = len(from), fitSimilarity(from, to), true
			}
		}
	}
	if pairUp(best); ok && len(from) >= most {
		best = fitSimilarity(from, to)
	}
	return best, ok && math.Abs(cmplx.Abs(1+best.Turn)-1) < 2*mostZoom
}

// fitSimilarity returns that which takes some places nearest to others, by least squares.
func fitSimilarity(from, to []complex128) model.Similarity {
	var meanFrom, meanTo, products, squares complex128
	count := complex(float64(len(from)), 0)
	for i := range from {
		meanFrom, meanTo = meanFrom+from[i]/count, meanTo+to[i]/count
	}
	for i := range from {
		arm := from[i] - meanFrom
		products, squares = products+(to[i]-meanTo)*cmplx.Conj(arm), squares+arm*cmplx.Conj(arm)
	}
	return model.Similarity{Move: meanTo - products/squares*meanFrom, Turn: products/squares - 1}
}
