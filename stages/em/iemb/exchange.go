package iemb

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"faintrack/model"
)

// exchange is what the components of a cluster are predicted to add to the
// frame: the mean Σ r·ȳ, and the covariance UUᵀ = Σ r·S + r(1-r)·ȳȳᵀ.
type exchange struct {
	residual []float64     // the frame less that mean
	shares   [][]float64   // r·ȳ of each component
	columns  [][]float64   // U, component by component
	inverse  *mat.SymDense // of G = I + UᵀU
}

func newExchange(filter Filter, members []*model.Bernoulli, predicted []linear, frame []float64) *exchange {
	e := &exchange{residual: append([]float64(nil), frame...)}
	if len(members) == 1 {
		return e
	}
	scaled := func(weight float64, v []float64) []float64 { return floats.ScaleTo(make([]float64, len(v)), weight, v) }
	for i, c := range members {
		r := c.Existence
		mean, spread := predicted[i].moments(&c.State)
		e.shares = append(e.shares, scaled(r, mean))
		floats.Sub(e.residual, e.shares[i])
		e.columns = append(e.columns, scaled(math.Sqrt(r*(1-r)), mean))
		for k := 0; filter.exchangeSpread && k < len(spread); k++ {
			e.columns = append(e.columns, scaled(math.Sqrt(r), spread[k]))
		}
	}
	e.inverse, _ = invertPlusIdentity(gram(e.columns))
	return e
}

// others is the Gaussian density of the frame if one component is absent.
type others struct {
	*exchange
	residual []float64
	// The absent component's columns of U, and the inverse of their block of G⁻¹.
	from, to int
	block    mat.Dense
}

func (e *exchange) without(member int) *others {
	o := &others{exchange: e, residual: append([]float64(nil), e.residual...)}
	if e.inverse == nil {
		return o
	}
	floats.Add(o.residual, e.shares[member])
	each := len(e.columns) / len(e.shares)
	o.from, o.to = member*each, (member+1)*each
	_ = o.block.Inverse(e.inverse.SliceSym(o.from, o.to)) // positive definite; the error is about its condition
	return o
}

// products returns VᵀΣ⁻¹V for the others' covariance Σ. By the Woodbury identity
// that is VᵀV - TᵀG⁻¹T with T = UᵀV, and the absent component is taken back out
// of G⁻¹ by a Schur complement.
func (o *others) products(vectors [][]float64) mat.Matrix {
	if o.inverse == nil {
		return gram(vectors)
	}
	t := mat.NewDense(len(o.columns), len(vectors), nil)
	for i, u := range o.columns {
		for j := 0; (i < o.from || i >= o.to) && j < len(vectors); j++ {
			t.Set(i, j, floats.Dot(u, vectors[j]))
		}
	}
	var solved, all, own, result mat.Dense
	solved.Mul(o.inverse, t)
	all.Mul(t.T(), &solved)
	rows := solved.Slice(o.from, o.to, 0, len(vectors))
	own.Product(rows.T(), &o.block, rows)
	result.Sub(gram(vectors), &all)
	result.Add(&result, &own)
	return &result
}

// update returns the Kalman update of a component that is present, and the log
// likelihood ratio of its being so.
//
// With e the residual, d = e - ȳ, S = DDᵀ, M = I + DᵀΣ⁻¹D and b = DᵀΣ⁻¹d, that is
// (eᵀΣ⁻¹e - dᵀΣ⁻¹d + bᵀM⁻¹b - log|M|) / 2. With L the prior's root, the mean moves
// by L·M⁻¹b and the covariance becomes L·M⁻¹Lᵀ.
func (o *others) update(prior *model.Gaussian, h linear) (model.Gaussian, float64) {
	mean, spread := h.moments(prior)
	n := len(spread)
	w := o.products(append(spread, mean, o.residual))
	m, b := mat.NewSymDense(n, nil), mat.NewVecDense(n, nil)
	for i := range n {
		b.SetVec(i, w.At(i, n+1)-w.At(i, n))
		for j := range i + 1 {
			m.SetSym(i, j, w.At(i, j))
		}
	}
	inverse, logDet := invertPlusIdentity(m)
	var step mat.VecDense
	step.MulVec(inverse, b)
	evidence := w.At(n, n+1) + (mat.Dot(b, &step)-w.At(n, n)-logDet)/2

	var whitened model.Gaussian
	for i := range 4 {
		whitened.Mean[i] = step.AtVec(i)
		for j := range 4 {
			whitened.Covariance[i][j] = inverse.At(i, j)
		}
	}
	posterior := whitened.Transformed(new(prior.Root()), new([4][4]float64))
	floats.Add(posterior.Mean[:], prior.Mean[:])
	return posterior, evidence
}

func gram(vectors [][]float64) *mat.SymDense {
	g := mat.NewSymDense(len(vectors), nil)
	for i, a := range vectors {
		for j, b := range vectors[:i+1] {
			g.SetSym(j, i, floats.Dot(a, b))
		}
	}
	return g
}

// invertPlusIdentity returns the inverse and log determinant of I + g, where g
// is positive semidefinite but for rounding. It overwrites g.
func invertPlusIdentity(g *mat.SymDense) (inverse *mat.SymDense, logDet float64) {
	// The slack outweighs the rounding in a matrix whose elements dwarf the identity.
	const slack = 1 + 1e-13
	n := g.SymmetricDim()
	for i := range n {
		g.SetSym(i, i, slack*max(g.At(i, i), 0)+1)
	}
	var root mat.Cholesky
	inverse = mat.NewSymDense(n, nil)
	if !root.Factorize(g) { // only its diagonal can be trusted
		for i := range n {
			inverse.SetSym(i, i, 1/g.At(i, i))
			logDet += math.Log(g.At(i, i))
		}
		return inverse, logDet
	}
	_ = root.InverseTo(inverse) // the error is about its condition
	return inverse, root.LogDet()
}
