package smooth

import "faintrack/model"

// stepBack returns a filtered state given the smoothed one a time dt later:
//
//	G = P Fᵀ (F P Fᵀ + Q)⁻¹     x = (I - G F) x + G (later x - process noise)
//
// That form of the covariance stays positive.
func stepBack(filtered, later *model.Gaussian, motion model.Motion, dt float64) model.Gaussian {
	f, q := motion.Transition(dt)
	predicted := filtered.Transformed(&f, &q)
	root := predicted.Root()

	var gain, keep [4][4]float64
	for i := range 4 {
		for j := range 4 {
			for k := range 4 {
				gain[i][j] += filtered.Covariance[i][k] * f[j][k]
			}
		}
		solve(&root, &gain[i])
		keep[i][i] = 1
		for j := range 4 {
			for k := range 4 {
				keep[i][j] -= gain[i][k] * f[k][j]
			}
		}
	}
	noisy := *later
	for i := range 16 {
		noisy.Covariance[i/4][i%4] += q[i/4][i%4]
	}
	fromLater := noisy.Transformed(&gain, new([4][4]float64))
	smoothed := filtered.Transformed(&keep, &fromLater.Covariance)
	for i, v := range fromLater.Mean {
		smoothed.Mean[i] += v
	}
	return smoothed
}

// solve replaces b with (L Lᵀ)⁻¹ b, which is 0 along an axis that has no spread.
func solve(l *[4][4]float64, b *[4]float64) {
	divide := func(i int) {
		if l[i][i] > 0 {
			b[i] /= l[i][i]
		} else {
			b[i] = 0
		}
	}
	for i := range 4 {
		for k := range i {
			b[i] -= l[i][k] * b[k]
		}
		divide(i)
	}
	for i := 3; i >= 0; i-- {
		for k := i + 1; k < 4; k++ {
			b[i] -= l[k][i] * b[k]
		}
		divide(i)
	}
}
