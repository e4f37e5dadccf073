package kernel

import "golang.org/x/sys/cpu"

// The hottest kernels have NEON twins. Those take whole registers, and leave the rest to the plain ones.
func fastest() (Set, bool) {
	if !cpu.ARM64.HasASIMD {
		return Plain, false
	}
	s := Plain
	s.Combine, s.Blend, s.Flatten, s.Standardise, s.Moments, s.Outside = combineArm, combineArm, flattenArm, standardiseArm, momentsArm, outsideArm
	s.Multiply, s.Bells, s.Exponents, s.Weigh, s.Stack, s.Pair = multiplyArm, bellsArm, exponentsArm, weighArm, stackArm, pairArm
	return s, true
}

func combineArm(dst, src []float32, stride int, weights []float32) {
	whole := len(dst) &^ 3
	if whole > 0 {
		combineNEON(dst[:whole], src, stride, weights)
	}
	if whole < len(dst) {
		combine(dst[whole:], src[whole:], stride, weights)
	}
}

func (c Curve) from(x int) Curve {
	c.Rows = c.Rows[x:]
	return c
}

func flattenArm(dst, src []float32, level Curve) {
	whole := len(dst) &^ 3
	if whole > 0 {
		flattenNEON(dst[:whole], src, level.Rows, level.Stride, &level.Weights)
	}
	flatten(dst[whole:], src[whole:], level.from(whole))
}

func standardiseArm(dst, src []float32, level Curve, noise []float32, sign float32) {
	whole := len(dst) &^ 3
	if whole > 0 {
		flattenNEON(dst[:whole], src, level.Rows, level.Stride, &level.Weights)
		divideNEON(dst[:whole], src, noise, sign, Limit)
	}
	standardise(dst[whole:], src[whole:], level.from(whole), noise[whole:], sign)
}

func momentsArm(b Block, centre, scale float32) (count, sum, squares float32) {
	whole := b.Width &^ 3
	if whole > 0 {
		count, sum, squares = momentsNEON(b.Pixels, whole, b.Rows, b.Stride, centre, scale)
	}
	c, s, q := moments(Block{b.Pixels[whole:], b.Width - whole, b.Rows, b.Stride}, centre, scale)
	return count + c, sum + s, squares + q
}

func outsideArm(pixels []float32, low, high float32) (i int) {
	if len(pixels) >= 4 {
		i = withinNEON(pixels[:len(pixels)&^3], low, high)
	}
	return i + outside(pixels[i:], low, high)
}

// multiplyArm lets each row run into the next, and the last into the slack.
func multiplyArm(dst, a, b []float32, rows, inner, columns int) {
	for row := range rows {
		combineNEON(dst[row*columns:][:(columns+3)&^3], b, columns, a[row*inner:][:inner])
	}
}

func bellsArm(dst []float32, columns int, origin, across, down float32) {
	for row := 0; row*columns < len(dst); row++ {
		for column := range columns {
			dst[row*columns+column] = origin - float32(row)*down + float32(column)*across
		}
	}
	if len(dst) > 0 {
		bellNEON(dst[:(len(dst)+3)&^3])
	}
}

func (t *Trials) from(i int) Trials { return Trials{t.S[i:], t.E[i:], t.Prior[i:]} }

func exponentsArm(dst []float32, t Trials, mean, variance float32) float32 {
	whole := len(dst) &^ 3
	top := exponents(dst[whole:], t.from(whole), mean, variance)
	if whole > 0 {
		top = max(top, exponentsNEON(dst[:whole], &t.S[0], &t.E[0], &t.Prior[0], mean, variance, 0.5/variance))
	}
	return top
}

func weighArm(weights, exponents []float32, t Trials, mean, variance, shift float32) (s Sums) {
	whole := len(weights) &^ 3
	if whole > 0 {
		weighNEON(weights[:whole], &exponents[0], &t.S[0], &t.E[0], mean, variance, shift, &s)
	}
	rest := weigh(weights[whole:], exponents[whole:], t.from(whole), mean, variance, shift)
	return Sums{s.Weight + rest.Weight, s.Gap + rest.Gap, s.GapSquared + rest.GapSquared, s.Narrowing + rest.Narrowing}
}

func stackArm(dst []int8, width int, src []int8, stride int, offsets []int) {
	if width%16 != 0 {
		stack(dst, width, src, stride, offsets)
		return
	}
	for y := range len(dst) / width {
		stackNEON(dst[y*width:][:width], src[y*stride:], offsets)
	}
}

func pairArm(dst, a, b []int8, halve bool) int8 {
	if len(dst) == 0 {
		return pair(dst, a, b, halve)
	}
	return pairNEON(dst, a, b, halve)
}

func combineNEON(dst, src []float32, stride int, weights []float32)
func divideNEON(dst, src, noise []float32, sign, limit float32)
func momentsNEON(pixels []float32, width, rows, stride int, centre, scale float32) (count, sum, squares float32)
func bellNEON(distances []float32)
func exponentsNEON(dst []float32, s, e, prior *float32, mean, variance, half float32) float32
func stackNEON(dst, src []int8, offsets []int)
func pairNEON(dst, a, b []int8, halve bool) int8

// withinNEON returns how many pixels, in fours, come before any that is outside.
func withinNEON(pixels []float32, low, high float32) int

// These are given addresses on the stack.

//go:noescape
func flattenNEON(dst, src, rows []float32, stride int, weights *[4]float32)

//go:noescape
func weighNEON(weights []float32, exponents, s, e *float32, mean, variance, shift float32, sums *Sums)
