package smooth

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// The positions of a path are a Gaussian process, so its quadratic log likelihoods can be taken in all at once.
func TestTheSmootherIsTheDenseFormula(t *testing.T) {
	const n, speed = 12, 2.0
	random := rand.New(rand.NewPCG(1, 2))
	for _, motion := range []Motion{{}, {Noise: [2]float64{0.05, 0.05}}, {Noise: [2]float64{0.3, 0.3}, Walks: true}} {
		times, knots := make([]float64, n), make([]Knot, n)
		bends, slopes, constant := mat.NewDiagDense(n, nil), mat.NewVecDense(n, nil), 0.0
		for i := range times {
			if i > 0 {
				times[i] = times[i-1] + 0.2 + random.Float64()
			}
			one := Quadratic{At: random.NormFloat64(), Slope: random.NormFloat64(), Bend: 2 * random.Float64()}
			knots[i].Likelihood[0] = one
			bends.SetDiag(i, one.Bend)
			slopes.SetVec(i, one.Slope+one.Bend*one.At)
			constant -= one.At * (one.Slope + one.Bend*one.At/2)
		}
		prior := mat.NewDense(n, n, nil)
		prior.Apply(func(i, j int, _ float64) float64 {
			early, late := min(times[i], times[j]), max(times[i], times[j])
			if motion.Walks {
				return 100 + motion.Noise[0]*early
			}
			return 100 + speed*speed*early*late + motion.Noise[0]*early*early*(3*late-early)/6
		}, prior)
		var widening, posterior mat.Dense
		widening.Mul(prior, bends)
		for i := range n {
			widening.Set(i, i, widening.At(i, i)+1)
		}
		if err := posterior.Solve(&widening, prior); err != nil {
			t.Fatal(err)
		}
		var mean mat.VecDense
		mean.MulVec(&posterior, slopes)
		want := constant + mat.Dot(&mean, slopes)/2 - math.Log(mat.Det(&widening))/2

		path := Path(func(i int) (*Knot, *Motion) { return &knots[i], &motion })
		if got := path.Smooth(Belief{{XX: 100, VV: speed * speed}}, times); math.Abs(got-want) > 1e-8 {
			t.Errorf("%+v: the evidence is %g, want %g", motion, got, want)
		}
		for i, knot := range knots {
			if a := knot.Belief[0]; math.Abs(a.X-mean.AtVec(i)) > 1e-8 || math.Abs(a.XX-posterior.At(i, i)) > 1e-7 {
				t.Errorf("%+v: point %d is %g with the variance %g, want %g and %g", motion, i, a.X, a.XX, mean.AtVec(i), posterior.At(i, i))
			}
		}
	}
}
