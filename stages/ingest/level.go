package ingest

import (
	"math"
	"slices"

	"faintrack/internal/kernel"
)

// level is the mean and standard deviation of some pixels. Both are NaN if there are none.
type level struct{ mean, deviation float64 }

// estimator gives the level of a block. A guess, such as the level of the next block, may save time.
type estimator func(b kernel.Block, guess level) level

// clippedLevel returns the level of a block once outliers, which are mostly
// targets, are left out. The deviation is 0 if only one value is then left.
func clippedLevel(b kernel.Block, guess level) level {
	const (
		clip = 3
		// Clipping Gaussian noise again and again leaves this much of its spread.
		shrinkage = 0.9848
	)
	l, guessed := guess, guess.deviation > 0
	if !guessed {
		l = roughLevel(b)
	}
	for pass := 0; pass < 16 && l.deviation > 0; pass++ {
		centre, scale := float32(l.mean), float32(min(1/(clip*l.deviation), math.MaxFloat32))
		count, sum, squares := kernel.Moments(b, centre, scale)
		if guessed && pass == 0 && (count < 0.9*float32(b.Width*b.Rows) || squares < 0.02*count) {
			return clippedLevel(b, level{})
		}
		if count == 0 {
			break
		}
		mean := float64(sum / count)
		variance := float64(squares/count) - mean*mean
		before := l.deviation
		if l = (level{float64(centre) + mean/float64(scale), 0}); variance > 1e-4*mean*mean {
			l.deviation = math.Sqrt(variance) / float64(scale)
		}
		if math.Abs(mean) < 0.1 && math.Abs(l.deviation/before-1) < 0.08 {
			break
		}
	}
	l.deviation /= shrinkage
	return l
}

// roughLevel is a first guess from a few pixels, or from all if those few say nothing.
func roughLevel(b kernel.Block) level {
	var space [12]float32
	few := space[:0]
	for i := range space {
		if v := b.Pixels[i*b.Rows/len(space)*b.Stride+i*5%len(space)*b.Width/len(space)]; !kernel.IsNaN(v - v) {
			few = append(few, v)
		}
	}
	slices.Sort(few)
	if n := len(few); n > 6 && few[n-2] > few[1] && few[n-3] > few[2] {
		return level{float64(few[n/2]), (float64(few[n-2]) - float64(few[1])) / 2}
	}
	return plainLevel(b, level{})
}

func plainLevel(b kernel.Block, _ level) level {
	var origin, count, sum, squares float64
	for y := range b.Rows {
		for _, v := range b.Pixels[y*b.Stride:][:b.Width] {
			if kernel.IsNaN(v - v) {
				continue
			}
			if count == 0 {
				origin = float64(v)
			}
			d := float64(v) - origin
			count, sum, squares = count+1, sum+d, squares+d*d
		}
	}
	return level{origin + sum/count, math.Sqrt(max(0, squares/count-sum/count*sum/count))}
}

// sampleStep returns the step that visits about so many of the cells, in every
// column alike.
func sampleStep(cells, columns, samples int) int {
	step := max(1, cells/samples)
	for gcd(step, columns) != 1 {
		step++
	}
	return step
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
