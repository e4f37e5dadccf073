package kernel

// Quantile returns the value that has a share of the values below it. It reorders
// them. None may be NaN.
func Quantile(values []float32, share float64) float32 {
	k := int(share * float64(len(values)))
	for low, high := 0, len(values)-1; low < high; {
		pivot, i, j := values[k], low, high
		for i <= j {
			for values[i] < pivot {
				i++
			}
			for values[j] > pivot {
				j--
			}
			if i <= j {
				values[i], values[j] = values[j], values[i]
				i, j = i+1, j-1
			}
		}
		if j < k {
			low = i
		}
		if k < i {
			high = j
		}
	}
	return values[k]
}
