// Package kernel holds the innermost loops: those over every pixel of a frame, to which NaN is a missing pixel,
// and those over the places where a target is tried. It imports only numeric and model.
//
// Each has a plain Go form and, for processors with AVX2 and FMA, a vector twin. The hottest have one for
// NEON too, and three for AVX-512. The twins agree to rounding, not to the bit. GODEBUG=cpu.avx2=off selects the
// plain ones.
package kernel

import (
	"iter"
	"slices"
)

// Set is one implementation of every kernel. The functions of the same names
// describe them, and check their arguments for them.
type Set struct {
	Combine       func(dst, src []float32, stride int, weights []float32)
	Blend         func(dst, src []float32, stride int, weights []float32)
	Subtract      func(dst, src, level []float32)
	Flatten       func(dst, src []float32, level Curve)
	Standardise   func(dst, src []float32, level Curve, noise []float32, sign float32)
	Scale         func(pixels []float32, factor float32)
	Moments       func(b Block, centre, scale float32) (count, sum, squares float32)
	Prefetch      func(b Block)
	Outside       func(pixels []float32, low, high float32) int
	Peak          func(above, here, below []float32, threshold float32) int
	Sum           func(pixels []float32) float32
	Widen8        func(dst []float32, src []byte)
	Widen16       func(dst []float32, src []byte)
	Shorten       func(pixels []float32)
	Pack          func(dst []byte, pixels []float32) bool
	Unpack        func(dst []float32, src []byte)
	Whiten        func(values, variances []float32, level, variance float32)
	Multiply      func(dst, a, b []float32, rows, inner, columns int)
	Bells         func(dst []float32, columns int, origin, across, down float32)
	Square        func(values []float32)
	Brightest     func(s, e []float32, floor float32) float32
	Exponents     func(dst []float32, t Trials, mean, variance float32) float32
	Spread        func(weights, x, y, area []float32, centre [2]float32) Scatter
	Weigh         func(weights, exponents []float32, t Trials, mean, variance, shift float32) Sums
	Even          func(pixels, counts []float32)
	RobustWeights func(weights, heights, trust, counts []float32, scale, young float32)
	Accumulate    func(sums, pixels, weights []float32, scale float32)
	Product       func(pixels, factors []float32)
	Average       func(means, counts, values, weights []float32, most, least float32)
	Tag           func(sums, shares []float32)
	Narrow        func(dst []int8, values []Tagged, scale, limit float32)
	Stack         func(dst []int8, width int, src []int8, stride int, offsets []int)
	Pair          func(dst, a, b []int8, halve bool) int8
	Above         func(values []int8, threshold int8) int
	Extremum      func(above, here, below []float32, threshold float32) int
	Profile       func(dst []float32, columns, rows int, e Ellipse, table []float32)
	Medians       func(dst, src []float32, stride int)
	Halve         func(dst, upper, lower []float32)
	Dots          func(row, weights, four []float32) [4]float32
}

// Plain runs anywhere. Fastest is what the functions of this package use, and
// Vectorised says whether it is any different.
var (
	Plain = Set{
		combine, blend, subtract, flatten, standardise, scale, moments, func(Block) {}, outside, peak, sum,
		widen8, widen16, shorten, pack, unpack, whiten, multiply, bells, square, brightest, exponents, spread, weigh,
		even, robustWeights, accumulate, product, average, tag, narrow, stack, pair, above, extremum, profile, medians, halve, dots,
	}
	Fastest, Vectorised = fastest()
)

// IsNaN reports whether v is not a number.
func IsNaN(v float32) bool { return v != v }

// IsFinite reports whether v is neither infinite nor NaN.
func IsFinite[T float32 | float64](v T) bool { return v*0 == 0 }

// Combine sets dst[x] to Σ weights[k]·src[k·stride + x], with NaN taken for 0.
func Combine(dst, src []float32, stride int, weights []float32) {
	if len(weights) == 0 {
		clear(dst)
		return
	}
	Fastest.Combine(dst, src[:(len(weights)-1)*stride+len(dst)], stride, weights)
}

// Blend is Combine, and faster, for at least one weight and no NaN.
func Blend(dst, src []float32, stride int, weights []float32) {
	_ = weights[0]
	Fastest.Blend(dst, src[:(len(weights)-1)*stride+len(dst)], stride, weights)
}

// Medians sets dst[x] to the median of src[x], src[x + stride] and src[x + 2·stride]. None may be NaN. The two may start together.
func Medians(dst, src []float32, stride int) { Fastest.Medians(dst, src[:len(dst)+2*stride], stride) }

// Halve sets dst to the means of the squares of four pixels in two rows.
func Halve(dst, upper, lower []float32) { Fastest.Halve(dst, upper[:2*len(dst)], lower[:2*len(dst)]) }

// Subtract sets dst to src - level.
func Subtract(dst, src, level []float32) { Fastest.Subtract(dst, src[:len(dst)], level[:len(dst)]) }

// Curve is a row that is the weighted sum of four others, Stride apart.
type Curve struct {
	Rows    []float32
	Stride  int
	Weights [4]float32
}

func (c Curve) cut(length int) Curve {
	c.Rows = c.Rows[:3*c.Stride+length]
	return c
}

// Flatten is Subtract for a level that is worked out while src is fetched.
func Flatten(dst, src []float32, level Curve) {
	Fastest.Flatten(dst, src[:len(dst)], level.cut(len(dst)))
}

// Limit bounds a standardised pixel, so that its square fits a float32.
const Limit = 1e9

// Standardise sets dst to sign·(src - level) / noise, within ±Limit, or to NaN
// where src is infinite. The two must not overlap.
func Standardise(dst, src []float32, level Curve, noise []float32, sign float32) {
	Fastest.Standardise(dst, src[:len(dst)], level.cut(len(dst)), noise[:len(dst)], sign)
}

// Scale multiplies pixels by a factor.
func Scale(pixels []float32, factor float32) { Fastest.Scale(pixels, factor) }

// Block is a rectangle of a frame: Rows runs of Width pixels, Stride apart.
type Block struct {
	Pixels              []float32
	Width, Rows, Stride int
}

// Moments takes the pixels of a block for which d = (pixel - centre)·scale lies
// within ±1, and returns their number, Σd and Σd².
func Moments(b Block, centre, scale float32) (count, sum, squares float32) {
	if b.Rows < 1 {
		return 0, 0, 0
	}
	b.Pixels = b.Pixels[:(b.Rows-1)*b.Stride+b.Width]
	return Fastest.Moments(b, centre, scale)
}

// Prefetch has a block brought into the cache, while other work goes on.
func Prefetch(b Block) { Fastest.Prefetch(b) }

// Outside returns the index of the first pixel below low or above high, or len(pixels).
func Outside(pixels []float32, low, high float32) int { return Fastest.Outside(pixels, low, high) }

// AllOutside yields the index of each pixel below low or above high.
func AllOutside(pixels []float32, low, high float32) iter.Seq[int] {
	return func(yield func(int) bool) {
		for i := Outside(pixels, low, high); i < len(pixels) && yield(i); {
			i += 1 + Outside(pixels[i+1:], low, high)
		}
	}
}

// Blank reports whether no pixel is finite, or else whether all that are not missing have one value.
func Blank(pixels []float32) (empty, flat bool) {
	first := slices.IndexFunc(pixels, func(v float32) bool { return !IsNaN(v - v) })
	return first < 0, first >= 0 && Outside(pixels, pixels[first], pixels[first]) == len(pixels)
}

// Peak returns the index of the first peak in a row, here, that is higher than a
// threshold; or len(here) - 1. The first and last pixels are only neighbours. A peak is
// above its four neighbours, though of equal ones the first in memory counts. None may be NaN.
func Peak(above, here, below []float32, threshold float32) int {
	_ = here[1]
	return Fastest.Peak(above[:len(here)], here, below[:len(here)], threshold)
}

// Extremum is Peak for a pixel of either sign that is further from 0, on its own side, than a threshold and its eight neighbours.
func Extremum(above, here, below []float32, threshold float32) int {
	_ = here[1]
	return Fastest.Extremum(above[:len(here)], here, below[:len(here)], threshold)
}

// Sum adds up pixels. It is NaN if any is missing.
func Sum(pixels []float32) float32 { return Fastest.Sum(pixels) }

// Widen8 fills dst from unsigned bytes.
func Widen8(dst []float32, src []byte) { Fastest.Widen8(dst, src[:len(dst)]) }

// Widen16 fills dst from little-endian unsigned 16-bit numbers.
func Widen16(dst []float32, src []byte) { Fastest.Widen16(dst, src[:2*len(dst)]) }

// Shorten rounds pixels, which must be finite or NaN, to the upper 16 bits of a float32.
func Shorten(pixels []float32) { Fastest.Shorten(pixels) }

// Pack puts the upper 16 bits of each pixel in dst, little-endian, and reports
// whether the lower ones were all 0.
func Pack(dst []byte, pixels []float32) bool { return Fastest.Pack(dst[:2*len(pixels)], pixels) }

// Unpack undoes Pack. An infinite pixel becomes NaN.
func Unpack(dst []float32, src []byte) { Fastest.Unpack(dst, src[:2*len(dst)]) }

// Fill sets every element of values.
func Fill[T any](values []T, value T) {
	const few = 16 // after which copying is quicker
	for i := range values[:min(few, len(values))] {
		values[i] = value
	}
	for filled := few; filled < len(values); filled *= 2 {
		copy(values[filled:], values[:filled])
	}
}
