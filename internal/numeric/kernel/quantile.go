package kernel

import (
	"cmp"
	"math"
	"slices"
)

// Quantile returns the value that has a share of the values below it. It reorders
// them, so that those come first. None may be NaN.
func Quantile(values []float32, share float64) float32 {
	k := int(share * float64(len(values)))
	for {
		a, b, c := values[0], values[k], values[len(values)-1]
		pivot := max(min(a, b), min(max(a, b), c))
		below := partition(values, pivot)
		if k < below {
			values = values[:below]
			continue
		}
		if below == 0 { // the pivot is the least, so put its equals first
			if below = partition(values, math.Nextafter32(pivot, float32(math.Inf(1)))); k < below || below == 0 {
				return pivot
			}
		}
		values, k = values[below:], k-below
	}
}

// partition puts the values below a limit first, and returns their number. It
// compiles to no branch that noise could mislead.
func partition(values []float32, limit float32) (below int) {
	for i, v := range values {
		values[i], values[below] = values[below], v
		step := 0
		if v < limit {
			step = 1
		}
		below += step
	}
	return below
}

// Median returns the upper one of some values, and leaves them as they are.
func Median[T cmp.Ordered](values []T) T { return slices.Sorted(slices.Values(values))[len(values)/2] }
