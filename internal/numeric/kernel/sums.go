package kernel

import "math"

// This file has the kernels that add frames up along paths. They work in bytes, whose sums stop at
// the ends of their range, and their twins agree to the bit.

// Lanes divides the length of all that Stack and Pair work on.
const Lanes = 32

// A Tagged value is a float32 whose lowest byte holds its weight, from 0 to 255.
type Tagged = float32

// Tag turns each sum, of which a share was observed, into a tagged estimate of the whole. That is
// 0, with no weight, where the share is below a quarter.
func Tag(sums, shares []float32) { Fastest.Tag(sums, shares[:len(sums)]) }

// Narrow sets dst to value × weight × scale, rounded, and within ±limit, which is 127 at most.
func Narrow(dst []int8, values []Tagged, scale, limit float32) {
	Fastest.Narrow(dst, values[:len(dst)], scale, limit)
}

// Stack fills dst, row by row, with the sums of the pictures that begin at some offsets in src.
func Stack(dst []int8, width int, src []int8, stride int, offsets []int) {
	_ = offsets[0]
	for _, offset := range offsets {
		_ = src[offset:][(len(dst)/width-1)*stride+width-1]
	}
	Fastest.Stack(dst[:len(dst)/width*width], width, src, stride, offsets)
}

// Pair sets dst to a + b, or to half of that rounded up, and returns the highest.
func Pair(dst, a, b []int8, halve bool) int8 {
	n := len(dst) / Lanes * Lanes
	return Fastest.Pair(dst[:n], a[:n], b[:n], halve)
}

// Above returns the index of the first value above a threshold, or len(values).
func Above(values []int8, threshold int8) int { return Fastest.Above(values, threshold) }

func tag(sums, shares []float32) {
	for x, share := range shares {
		if share < 0.25 {
			sums[x] = 0
			continue
		}
		weight := uint32(math.RoundToEven(float64(255 * min(share, 1))))
		sums[x] = math.Float32frombits(math.Float32bits(sums[x]/share)&^0xff | weight)
	}
}

func narrow(dst []int8, values []Tagged, scale, limit float32) {
	for x, v := range values {
		bits := math.Float32bits(v)
		v = math.Float32frombits(bits&^0xff) * (float32(bits&0xff) * scale)
		dst[x] = int8(math.RoundToEven(float64(max(-limit, min(v, limit)))))
	}
}

func addBytes(a, b int8) int8 { return int8(max(math.MinInt8, min(int(a)+int(b), math.MaxInt8))) }

func stack(dst []int8, width int, src []int8, stride int, offsets []int) {
	clear(dst)
	for y := range len(dst) / width {
		row := dst[y*width:][:width]
		for _, offset := range offsets {
			for x, v := range src[offset+y*stride:][:len(row)] {
				row[x] = addBytes(row[x], v)
			}
		}
	}
}

func pair(dst, a, b []int8, halve bool) int8 {
	a, b = a[:len(dst)], b[:len(dst)]
	highest := int8(math.MinInt8)
	for x := range dst {
		sum := addBytes(a[x], b[x])
		if halve {
			sum = int8((int(a[x]) + int(b[x]) + 1) >> 1)
		}
		dst[x], highest = sum, max(highest, sum)
	}
	return highest
}

func above(values []int8, threshold int8) int {
	for x, v := range values {
		if v > threshold {
			return x
		}
	}
	return len(values)
}
