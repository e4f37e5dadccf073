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
func (g *Gaussian) Transformed(f, q *[4][4]float64) Gaussian {
	var out Gaussian
	var fp [4][4]float64
	for i := range 4 {
		for k := range 4 {
			out.Mean[i] += f[i][k] * g.Mean[k]
			for j := range 4 {
				fp[i][j] += f[i][k] * g.Covariance[k][j]
			}
		}
	}
	for i := range 4 {
		for j := range i + 1 {
			sum := q[i][j]
			for k := range 4 {
				sum += fp[i][k] * f[j][k]
			}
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
