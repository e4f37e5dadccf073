package scene

import (
	"image"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

// fitStep returns the simplest step that the sightings call for, and how many agree with it.
// A camera that stands still is then left exactly where it was.
func fitStep(seen []sighting, guess model.Similarity, centre complex128) (step model.Similarity, agreeing int) {
	// A move, and then a turn, must lower the cost by this much.
	const worthwhile = 7
	if len(seen) < fewestSightings {
		return step, 0
	}
	moved := refit(seen, centred(seen, step), centre, 2)
	if cost(seen, moved) < cost(seen, step)-worthwhile {
		step = moved
	}
	if guess.Turn != 0 {
		moved = centred(seen, guess)
	}
	if turned := refit(seen, moved, centre, 4); (len(seen) >= sureSightings || guess.Turn != 0) && cost(seen, turned) < cost(seen, step)-2*worthwhile {
		step = turned
	}
	var places []complex128
	for _, s := range seen {
		if s.surprise(step) < 12 || cmplx.Abs(s.misfit(step)) < 0.7 {
			places = append(places, s.from)
		}
	}
	if 3*len(places) < len(seen) || !spreadOut(places, centre) {
		return model.Similarity{}, 0
	}
	return step, len(places)
}

// spreadOut reports whether some places span a quarter of a frame. Those of one large target lie closer together.
func spreadOut(places []complex128, centre complex128) bool {
	var span image.Rectangle
	for _, at := range places {
		span = span.Union(image.Rect(0, 0, 1, 1).Add(image.Pt(int(real(at)), int(imag(at)))))
	}
	return float64(span.Dx()) >= real(centre)/2 || float64(span.Dy()) >= imag(centre)/2
}

// centred moves a step by the median misfit.
func centred(seen []sighting, step model.Similarity) model.Similarity {
	var xs, ys []float64
	for _, s := range seen {
		xs, ys = append(xs, real(s.misfit(step))), append(ys, imag(s.misfit(step)))
	}
	return step.Then(shift(kernel.Median(xs), kernel.Median(ys)))
}

func (s sighting) misfit(step model.Similarity) complex128 {
	return s.move - step.Move - step.Turn*s.from
}

// surprise is the squared Mahalanobis distance of a sighting from a step.
func (s sighting) surprise(step model.Similarity) float64 {
	x, y := real(s.misfit(step)), imag(s.misfit(step))
	return s.xx*x*x + 2*s.xy*x*y + s.yy*y*y
}

// tail is the surprise at which a sighting counts half. Some are of targets, or of nearer ground.
const tail = 6

// cost is the negative log likelihood of a step, under errors with heavy tails.
func cost(seen []sighting, step model.Similarity) (sum float64) {
	for _, s := range seen {
		sum += tail / 2 * math.Log1p(s.surprise(step)/tail)
	}
	return sum
}

// refit improves a step by reweighted least squares. With two unknowns it only moves, and with four it turns too.
func refit(seen []sighting, step model.Similarity, centre complex128, unknowns int) model.Similarity {
	const rounds = 8
	// Inverse variances of the change in a round, which keep what the sightings leave open as it is.
	stiffness := [4]float64{0.1, 0.1, 1e3, 1e3}
	for round := range rounds {
		// The first rounds are lenient, so that a turn is found by the far landmarks that it moved most.
		lenience := math.Pow(4, float64(max(0, unknowns-round)))
		normal, wanted := mat.NewSymDense(unknowns, nil), mat.NewVecDense(unknowns, nil)
		for _, s := range seen {
			arm, misfit, weight := s.from-centre, s.misfit(step), 1/(1+s.surprise(step)/(tail*lenience))
			effects := [4]complex128{1, 1i, arm, 1i * arm}
			inner := func(a, b complex128) float64 {
				return weight * (s.xx*real(a)*real(b) + s.xy*(real(a)*imag(b)+imag(a)*real(b)) + s.yy*imag(a)*imag(b))
			}
			for i := range unknowns {
				wanted.SetVec(i, wanted.AtVec(i)+inner(effects[i], misfit))
				for j := i; j < unknowns; j++ {
					normal.SetSym(i, j, normal.At(i, j)+inner(effects[i], effects[j]))
				}
			}
		}
		for i := range unknowns {
			normal.SetSym(i, i, normal.At(i, i)+stiffness[i])
		}
		var root mat.Cholesky
		var change mat.VecDense
		if !root.Factorize(normal) {
			break
		}
		_ = root.SolveVecTo(&change, wanted) // the error is about its condition
		c := append(change.RawVector().Data, 0, 0)
		turn := complex(c[2], c[3])
		step = model.Similarity{Move: step.Move + complex(c[0], c[1]) - turn*centre, Turn: step.Turn + turn}
	}
	return step
}
