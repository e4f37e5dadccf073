package model

import "math"

// The order of the elements of a state.
const (
	X = iota
	VX
	Y
	VY
)

// Gaussian is a density over the state (x, vx, y, vy).
type Gaussian struct {
	Mean       [4]float64
	Covariance [4][4]float64
}

// Position returns the mean position.
func (g *Gaussian) Position() Pair { return Pair{g.Mean[X], g.Mean[Y]} }

// Transformed returns the density of F·state + noise, where the noise has
// covariance q.
func (g *Gaussian) Transformed(f, q *[4][4]float64) (out Gaussian) {
	dot := func(a, b *[4]float64) float64 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] + a[3]*b[3] }
	p := &g.Covariance
	for i := range f {
		out.Mean[i] = dot(&f[i], &g.Mean)
		fp := [4]float64{dot(&f[i], &p[0]), dot(&f[i], &p[1]), dot(&f[i], &p[2]), dot(&f[i], &p[3])}
		for j := range i + 1 {
			sum := q[i][j] + dot(&fp, &f[j])
			out.Covariance[i][j], out.Covariance[j][i] = sum, sum
		}
	}
	return out
}

// Root returns the lower Cholesky factor of the covariance. An axis with no
// spread of its own, such as a random walk's velocity, gets a column of zeros.
func (g *Gaussian) Root() (l [4][4]float64) {
	for j := range 4 {
		for i := j; i < 4; i++ {
			sum := g.Covariance[i][j]
			for k := range j {
				sum -= l[i][k] * l[j][k]
			}
			switch {
			case i == j && sum > 1e-14*g.Covariance[j][j]:
				l[j][j] = math.Sqrt(sum)
			case l[j][j] > 0:
				l[i][j] = sum / l[j][j]
			}
		}
	}
	return l
}
