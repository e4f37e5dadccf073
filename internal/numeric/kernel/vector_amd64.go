package kernel

import "golang.org/x/sys/cpu"

func fastest() (Set, bool) {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		return Plain, false
	}
	s := avx2()
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512BW && cpu.X86.HasBMI2 {
		s.Blend, s.Multiply, s.Pair = blendAVX512, multiplyAVX512, pairAVX512
	}
	return s, true
}

func avx2() Set {
	return Set{
		Combine: combineAVX2, Blend: blendAVX2, Subtract: subtractAVX2,
		Flatten: func(dst, src []float32, c Curve) { flattenAVX2(dst, src, c.Rows, c.Stride, &c.Weights) },
		Standardise: func(dst, src []float32, c Curve, noise []float32, sign float32) {
			standardiseAVX2(dst, src, c.Rows, c.Stride, &c.Weights, noise, sign)
		},
		Scale: scaleAVX2, Outside: outsideAVX2, Peak: peakAVX2, Sum: sumAVX2, Whiten: whitenAVX2, Multiply: multiplyAVX2, Bells: bellsAVX2,
		Square: squareAVX2, Brightest: brightestAVX2,
		Exponents: func(dst []float32, t Trials, mean, variance float32) float32 {
			return exponentsAVX2(dst, &t.S[0], &t.E[0], &t.Prior[0], mean, variance)
		},
		Spread: func(weights, x, y, area []float32, centre [2]float32) Scatter {
			var s [8]float32
			spreadAVX2(weights, x, y, area, centre[0], centre[1], &s)
			return Scatter{s[0], s[1], s[2], s[3], s[4], s[5], s[6]}
		},
		Weigh: func(weights, exponents []float32, t Trials, mean, variance, shift float32) (s Sums) {
			weighAVX2(weights, &exponents[0], &t.S[0], &t.E[0], mean, variance, shift, &s)
			return s
		},
		Moments: func(b Block, centre, scale float32) (count, sum, squares float32) {
			return momentsAVX2(b.Pixels, b.Width, b.Rows, b.Stride, centre, scale)
		},
		Widen8: fromBytes(widen8AVX2, widen8, 1), Widen16: fromBytes(widen16AVX2, widen16, 2), Unpack: fromBytes(unpackAVX2, unpack, 2),
		Even: evenAVX2, RobustWeights: robustWeightsAVX2, Accumulate: accumulateAVX2, Product: productAVX2, Average: averageAVX2,
		Shorten: shortenAVX2, Prefetch: func(b Block) { prefetch(b.Pixels, b.Width, b.Rows, b.Stride) },
		Pack: func(dst []byte, pixels []float32) bool {
			whole := len(pixels) &^ 7
			rest := pack(dst[2*whole:], pixels[whole:])
			return packAVX2(dst, pixels[:whole]) && rest
		},
		Extremum: extremumAVX2, Medians: mediansAVX2,
		Halve: func(dst, upper, lower []float32) {
			whole := len(dst) &^ 7
			halveAVX2(dst[:whole], upper, lower)
			halve(dst[whole:], upper[2*whole:], lower[2*whole:])
		},
		Profile: func(dst []float32, columns, rows int, e Ellipse, table []float32) {
			profileAVX2(dst, columns, rows, &e, table)
		},
		Dots: func(row, weights, four []float32) (sums [4]float32) {
			dotsAVX2(row, weights, four, &sums)
			return sums
		},
		Tag: tagAVX2, Stack: stackAVX2, Pair: pairAVX2,
		Narrow: func(dst []int8, values []Tagged, scale, limit float32) {
			whole := len(dst) &^ 7
			narrowAVX2(dst[:whole], values, scale, limit)
			narrow(dst[whole:], values[whole:], scale, limit)
		},
		Above: func(values []int8, threshold int8) int {
			whole := len(values) / Lanes * Lanes
			i := aboveAVX2(values[:whole], threshold)
			return i + above(values[i:], threshold)
		},
	}
}

// fromBytes leaves the last few samples to the plain twin, as there is no masked load of bytes.
func fromBytes(vector, plain func([]float32, []byte), size int) func([]float32, []byte) {
	return func(dst []float32, src []byte) {
		whole := len(dst) &^ 7
		vector(dst[:whole], src)
		plain(dst[whole:], src[size*whole:])
	}
}

func shortenAVX2(pixels []float32)
func packAVX2(dst []byte, pixels []float32) bool
func unpackAVX2(dst []float32, src []byte)
func combineAVX2(dst, src []float32, stride int, weights []float32)
func blendAVX2(dst, src []float32, stride int, weights []float32)
func subtractAVX2(dst, src, level []float32)
func scaleAVX2(pixels []float32, factor float32)
func momentsAVX2(pixels []float32, width, rows, stride int, centre, scale float32) (count, sum, squares float32)
func prefetch(pixels []float32, width, rows, stride int)
func outsideAVX2(pixels []float32, low, high float32) int
func peakAVX2(above, here, below []float32, threshold float32) int
func extremumAVX2(above, here, below []float32, threshold float32) int
func mediansAVX2(dst, src []float32, stride int)
func halveAVX2(dst, upper, lower []float32)
func sumAVX2(pixels []float32) float32
func widen8AVX2(dst []float32, src []byte)
func widen16AVX2(dst []float32, src []byte)
func bellsAVX2(dst []float32, columns int, origin, across, down float32)
func squareAVX2(values []float32)
func brightestAVX2(s, e []float32, floor float32) float32
func exponentsAVX2(dst []float32, s, e, prior *float32, mean, variance float32) float32
func multiplyAVX2(dst, a, b []float32, rows, inner, columns int)
func whitenAVX2(values, variances []float32, level, variance float32)
func evenAVX2(pixels, counts []float32)
func robustWeightsAVX2(weights, heights, trust, counts []float32, scale, young float32)
func accumulateAVX2(sums, pixels, weights []float32, scale float32)
func productAVX2(pixels, factors []float32)
func averageAVX2(means, counts, values, weights []float32, most, least float32)
func tagAVX2(sums, shares []float32)
func narrowAVX2(dst []int8, values []float32, scale, limit float32)
func stackAVX2(dst []int8, width int, src []int8, stride int, offsets []int)
func pairAVX2(dst, a, b []int8, halve bool) int8
func aboveAVX2(values []int8, threshold int8) int

func blendAVX512(dst, src []float32, stride int, weights []float32)
func multiplyAVX512(dst, a, b []float32, rows, inner, columns int)
func pairAVX512(dst, a, b []int8, halve bool) int8

// These are given addresses on the stack.

//go:noescape
func flattenAVX2(dst, src, rows []float32, stride int, weights *[4]float32)

//go:noescape
func standardiseAVX2(dst, src, rows []float32, stride int, weights *[4]float32, noise []float32, sign float32)

//go:noescape
func spreadAVX2(weights, x, y, area []float32, centreX, centreY float32, sums *[8]float32)

//go:noescape
func weighAVX2(weights []float32, exponents, s, e *float32, mean, variance, shift float32, sums *Sums)

//go:noescape
func profileAVX2(dst []float32, columns, rows int, e *Ellipse, table []float32)

//go:noescape
func dotsAVX2(row, weights, four []float32, sums *[4]float32)
