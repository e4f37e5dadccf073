package kernel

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
