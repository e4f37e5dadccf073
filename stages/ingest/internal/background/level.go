package background

import (
	"math"

	"faintrack/internal/numeric/kernel"
)

// Level is the mean and standard deviation of some pixels. Both are NaN if there are none.
type Level struct{ Mean, Deviation float64 }

// Estimator gives the level of a block. A guess, such as the level of the next block, may save time.
type Estimator func(b kernel.Block, guess Level) Level

// ClippedLevel returns the level of a block once outliers, which are mostly
// targets, are left out. The deviation is 0 if only one value is then left.
func ClippedLevel(b kernel.Block, guess Level) Level {
	const (
		clip = 3
		// Clipping Gaussian noise again and again leaves this much of its spread.
		shrinkage = 0.9848
	)
	l, guessed := guess, guess.Deviation > 0
	if !guessed {
		l = roughLevel(b)
	}
	for pass := 0; pass < 16 && l.Deviation > 0; pass++ {
		centre, scale := float32(l.Mean), float32(min(1/(clip*l.Deviation), math.MaxFloat32))
		count, sum, squares := kernel.Moments(b, centre, scale)
		if guessed && pass == 0 && (count < 0.9*float32(b.Width*b.Rows) || squares < 0.02*count) {
			return ClippedLevel(b, Level{})
		}
		if count == 0 {
			break
		}
		mean := float64(sum / count)
		variance := float64(squares/count) - mean*mean
		before := l.Deviation
		if l = (Level{float64(centre) + mean/float64(scale), 0}); variance > 1e-4*mean*mean {
			l.Deviation = math.Sqrt(variance) / float64(scale)
		}
		if math.Abs(mean) < 0.1 && math.Abs(l.Deviation/before-1) < 0.08 {
			break
		}
	}
	l.Deviation /= shrinkage
	return l
}

// roughLevel is a first guess from a few pixels, or from all if those few say nothing.
func roughLevel(b kernel.Block) Level {
	var space [12]float32
	few := space[:0]
	for i := range space {
		if v := b.Pixels[i*b.Rows/len(space)*b.Stride+i*5%len(space)*b.Width/len(space)]; !kernel.IsNaN(v - v) {
			few = append(few, v)
		}
	}
	sortFew(few)
	if n := len(few); n > 6 && few[n-2] > few[1] && few[n-3] > few[2] {
		return Level{float64(few[n/2]), (float64(few[n-2]) - float64(few[1])) / 2}
	}
	return PlainLevel(b, Level{})
}

// sortFew sorts finite numbers with no branch that noise could mislead, as whole numbers that have their order.
func sortFew(values []float32) {
	var keys [12]int32
	order := func(bits int32) int32 { return bits ^ (bits >> 31 & math.MaxInt32) }
	for i, v := range values {
		key := order(int32(math.Float32bits(v)))
		for j, other := range keys[:i] {
			keys[j], key = min(key, other), max(key, other)
		}
		keys[i] = key
	}
	for i := range values {
		values[i] = math.Float32frombits(uint32(order(keys[i])))
	}
}

// PlainLevel returns the level of all the pixels of a block.
func PlainLevel(b kernel.Block, _ Level) Level {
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
	return Level{origin + sum/count, math.Sqrt(max(0, squares/count-sum/count*sum/count))}
}
