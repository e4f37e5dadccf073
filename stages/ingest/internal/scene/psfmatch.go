package scene

import (
	"cmp"
	"image"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"faintrack/internal/numeric/kernel"
	"faintrack/internal/numeric/parallel"
)

const (
	// blurReach is how far a blur carries light, in steps of the view's spacing.
	blurReach = 4
	// fewestPatches is the number of places in which a change must show to be the lens's.
	fewestPatches = 5
	// blurredFrom is the contrast from which the ground is blurred. The rest may be the sensor's own texture.
	blurredFrom = 1.5
)

// A blur moves light along four lines through each cell, which is enough to widen a star, to
// sharpen it, and to trail it in any direction. Each term is what one step along a line adds.
var (
	lines = [4]image.Point{{1, 0}, {0, 1}, {1, 1}, {-1, 1}}
	terms = func() (all []term) {
		for line := range lines {
			all = append(all, term{line, 1, 1}, term{line, 2, 1}, term{line, blurReach, 1})
		}
		return append(all, term{0, 1, -1}, term{1, 1, -1}, term{0, 3, -1}, term{1, 3, -1})
	}()
)

// term is the cell some steps ahead on a line, plus or minus the one as far behind, less
// what keeps the sum of the light the same.
type term struct {
	line, steps int
	sign        float32
}

// psfMatch is the PSF matching (Alard and Lupton, 1998) that takes the view to the frame in hand: haze or the camera's gain, and
// seeing, focus or shake.
type psfMatch struct {
	gain    float32
	blurred bool
	// blur has the taps along each line. They add to what the gain gives.
	blur [len(lines)][2*blurReach + 1]float32
}

// drawRow puts a row of the view, as the frame shows it, in dst. Scratch has a row more than there are lines.
func (o *psfMatch) drawRow(dst, scratch []float32, v *view, y int) {
	first := v.index(0, y)
	kernel.Blend(dst, v.ground.cells[first:], 0, []float32{o.gain})
	if !o.blurred {
		return
	}
	contrast := v.contrast.row(y / v.side)
	for i := 0; i < len(contrast); i++ {
		from := i * v.side
		for i < len(contrast) && contrast[i] > blurredFrom {
			i++
		}
		run := dst[from:min(i*v.side, len(dst))]
		if len(run) == 0 {
			continue
		}
		for k, line := range lines {
			stride := v.stride(line)
			kernel.Blend(scratch[k*len(run):][:len(run)], v.ground.cells[first+from-blurReach*stride:], stride, o.blur[k][:])
		}
		copy(scratch[len(lines)*len(run):], run)
		kernel.Blend(run, scratch, len(run), []float32{1, 1, 1, 1, 1})
	}
}

func (v *view) stride(line image.Point) int { return v.spacing * (line.Y*v.ground.columns + line.X) }

// matchPSF fits the gain and the blur on some patches of the frame, by least squares. A
// patch counts for less the worse it fits, as those of saturated stars and of targets do. If too few show, as through
// cloud, it takes a rough gain, unless that is 0.
func matchPSF(frame plane, a *reference, v *view, patches []image.Rectangle, noise, roughGain float32) psfMatch {
	const cellVisitsEach = 5000
	all := make([]*mat.SymDense, len(patches))
	scratch := make([][]float32, parallel.Workers(cellVisitsEach*len(all)))
	parallel.Each(len(scratch), len(all), func(worker, i int) { all[i] = patchProducts(frame, a, v, patches[i], noise, &scratch[worker]) })
	all = slices.DeleteFunc(all, func(products *mat.SymDense) bool { return products == nil })
	o := psfMatch{gain: 1}
	if len(all) < fewestPatches {
		return psfMatch{gain: cmp.Or(roughGain, 1)}
	}
	// The blur must earn its place, for it adds to the reference image's noise.
	const worthwhile, mostGain = 0.08, 1000 // in the mean log of the misfit
	// The pull towards no change is in units of the view, which a long exposure shows far above the noise.
	stiffness := 0.05 / math.Pow(float64(max(1, roughGain)), 2)
	best, misfit := solvePatches(all, 1, stiffness)
	if full, less := solvePatches(all, 1+len(terms), stiffness); less < misfit-worthwhile {
		best, o.blurred = full, true
	}
	if o.gain += float32(best[0]); !(o.gain > 1.0/mostGain && o.gain < mostGain) {
		return psfMatch{gain: 1}
	}
	for k, size := range best[1:] {
		t, size := terms[k], float32(size)
		o.blur[t.line][blurReach+t.steps] += size
		o.blur[t.line][blurReach-t.steps] += t.sign * size
		o.blur[t.line][blurReach] -= (1 + t.sign) * size
	}
	return o
}

// patchProducts returns the covariances, over a patch and in units of the noise, of the
// view, each term, and last the frame less the view. It is nil unless the two look alike.
func patchProducts(frame plane, a *reference, v *view, cells image.Rectangle, noise float32, scratch *[]float32) *mat.SymDense {
	// The sums have float32's rounding, which must not make terms that are nearly alike seem to have no inverse.
	const alike, rounding = 0.6, 1e-6
	side, ground, last := cells.Dx(), v.ground.cells, len(terms)+1
	*scratch = kernel.Resized(*scratch, (last+2)*side*side)
	clear(*scratch)
	// The last row is 1 for the cells that count, so it gives the sums as well as the weights.
	rows, scale := plane{*scratch, side * side, last + 2}, 1/noise
	present, cells := rows.row(last+1), cells.Intersect(frame.bounds())
	var level, offset, count float32
	taps := []float32{0, 0, scale}
	for y := range cells.Dy() {
		first, counts := v.index(cells.Min.X, cells.Min.Y+y), present[y*side:][:cells.Dx()]
		a.counts.pick(counts, cells.Min.X, cells.Min.Y+y, a.onto, 0)
		for x, value := range frame.row(cells.Min.Y + y)[cells.Min.X:cells.Max.X] {
			if !kernel.IsFinite(value) || counts[x] == 0 {
				counts[x] = 0
				continue
			}
			if count == 0 {
				level, offset = ground[first+x], value-ground[first+x]
			}
			count, counts[x] = count+1, 1
			rows.row(0)[y*side+x], rows.row(last)[y*side+x] = scale*(ground[first+x]-level), scale*(value-ground[first+x]-offset)
		}
		for k, t := range terms {
			away := t.steps * v.stride(lines[t.line])
			taps[0], taps[1] = scale*t.sign, -scale*(1+t.sign)
			kernel.Blend(rows.row(k + 1)[y*side:][:cells.Dx()], ground[first-away:], away, taps)
		}
	}
	if 2*int(count) < side*side {
		return nil
	}
	sums := newPlane(rows.rows, rows.rows)
	kernel.Gram(sums.cells, rows.cells, present)
	products, n := mat.NewSymDense(last+1, nil), float64(count)
	for i, total := range sums.row(last + 1)[:last+1] {
		for j, sum := range sums.row(i)[:i+1] {
			products.SetSym(j, i, float64(sum)/n-float64(total)*float64(sums.row(last + 1)[j])/(n*n))
		}
		products.SetSym(i, i, products.At(i, i)*(1+rounding))
	}
	own, shared := products.At(0, 0), products.At(0, 0)+products.At(0, last)
	if !(shared > alike*math.Sqrt(own*(shared+products.At(0, last)+products.At(last, last)))) {
		return nil
	}
	return products
}

// solvePatches fits the first so many unknowns, and returns the mean log of what is left.
func solvePatches(patches []*mat.SymDense, unknowns int, stiffness float64) (sizes []float64, misfit float64) {
	const rounds = 4
	last := len(terms) + 1
	solution := mat.NewVecDense(unknowns, nil)
	left := func(p *mat.SymDense) float64 {
		square := p.At(last, last)
		for i := range unknowns {
			square -= 2 * solution.AtVec(i) * p.At(i, last)
			for j := range unknowns {
				square += solution.AtVec(i) * solution.AtVec(j) * p.At(i, j)
			}
		}
		return max(square, 1)
	}
	for range rounds {
		normal, wanted := mat.NewSymDense(unknowns, nil), mat.NewVecDense(unknowns, nil)
		for _, p := range patches {
			weight := 1 / left(p)
			for i := range unknowns {
				wanted.SetVec(i, wanted.AtVec(i)+weight*p.At(i, last))
				for j := i; j < unknowns; j++ {
					normal.SetSym(i, j, normal.At(i, j)+weight*p.At(i, j))
				}
				normal.SetSym(i, i, normal.At(i, i)+weight*stiffness)
			}
		}
		var root mat.Cholesky
		if !root.Factorize(normal) {
			break
		}
		_ = root.SolveVecTo(solution, wanted) // the error is about its condition
	}
	for _, p := range patches {
		misfit += math.Log(left(p)) / float64(len(patches))
	}
	return solution.RawVector().Data, misfit
}
