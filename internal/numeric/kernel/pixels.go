package kernel

func combine(dst, src []float32, stride int, weights []float32) {
	clear(dst)
	for k, weight := range weights {
		for x, v := range src[k*stride:][:len(dst)] {
			if !IsNaN(v) {
				dst[x] += weight * v
			}
		}
	}
}

func blend(dst, src []float32, stride int, weights []float32) {
	clear(dst)
	for k, weight := range weights {
		for x, v := range src[k*stride:][:len(dst)] {
			dst[x] += weight * v
		}
	}
}

func medians(dst, src []float32, stride int) {
	for x := range dst {
		a, b, c := src[x], src[x+stride], src[x+2*stride]
		dst[x] = max(min(a, b), min(max(a, b), c))
	}
}

func halve(dst, upper, lower []float32) {
	for x := range dst {
		dst[x] = ((upper[2*x] + lower[2*x]) + (upper[2*x+1] + lower[2*x+1])) / 4
	}
}

func subtract(dst, src, level []float32) {
	dst, level = dst[:len(src)], level[:len(src)]
	for x, v := range src {
		dst[x] = v - level[x]
	}
}

func flatten(dst, src []float32, level Curve) {
	row := func(k int) []float32 { return level.Rows[k*level.Stride:][:len(src)] }
	a, b, c, d, w := row(0), row(1), row(2), row(3), level.Weights
	for x, v := range src {
		dst[x] = v - (w[0]*a[x] + w[1]*b[x] + w[2]*c[x] + w[3]*d[x])
	}
}

func standardise(dst, src []float32, level Curve, noise []float32, sign float32) {
	flatten(dst, src, level)
	dst, noise = dst[:len(src)], noise[:len(src)]
	for x, v := range src {
		v = sign*(dst[x]/noise[x]) + 0*v
		if v > Limit {
			v = Limit
		} else if v < -Limit {
			v = -Limit
		}
		dst[x] = v
	}
}

func scale(pixels []float32, factor float32) {
	for x := range pixels {
		pixels[x] *= factor
	}
}

func moments(b Block, centre, scale float32) (count, sum, squares float32) {
	for y := range b.Rows {
		for _, v := range b.Pixels[y*b.Stride:][:b.Width] {
			if d := (v - centre) * scale; d*d <= 1 {
				count, sum, squares = count+1, sum+d, squares+d*d
			}
		}
	}
	return count, sum, squares
}

func sum(pixels []float32) (total float32) {
	for _, v := range pixels {
		total += v
	}
	return total
}

func outside(pixels []float32, low, high float32) int {
	for x, v := range pixels {
		if v < low || v > high {
			return x
		}
	}
	return len(pixels)
}

func peak(above, here, below []float32, threshold float32) int {
	for i := 1; i < len(here)-1; i++ {
		if v := here[i]; v > threshold && v > above[i] && v > here[i-1] && v >= here[i+1] && v >= below[i] {
			return i
		}
	}
	return len(here) - 1
}

func extremum(above, here, below []float32, threshold float32) int {
	for i := 1; i < len(here)-1; i++ {
		v, sign := here[i], float32(1)
		if v < 0 {
			v, sign = -v, -1
		}
		before := v > threshold && v > sign*here[i-1] && v > sign*above[i-1] && v > sign*above[i] && v > sign*above[i+1]
		if before && v >= sign*here[i+1] && v >= sign*below[i-1] && v >= sign*below[i] && v >= sign*below[i+1] {
			return i
		}
	}
	return len(here) - 1
}
