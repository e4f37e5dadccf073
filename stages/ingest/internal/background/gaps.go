package background

import (
	"math"
	"slices"

	"faintrack/internal/kernel"
)

// GapLevel returns the level of a block that is mostly spots, from the gaps between them:
// the quarter of its cells around which it is lowest. It takes the noise for white.
func GapLevel(b kernel.Block, _ Level) Level {
	level, _ := gaps(b)
	return level
}

// gaps also returns the mean of the 3 × 3 cells around each inner cell, row by row.
func gaps(b kernel.Block) (_ Level, means []float32) {
	const share = 0.25
	var rests, present []float32
	for y := 1; y < b.Rows-1; y++ {
		for i := y*b.Stride + 1; i < y*b.Stride+b.Width-1; i++ {
			var sum float32
			for _, middle := range [...]int{i - b.Stride, i, i + b.Stride} {
				sum += b.Pixels[middle-1] + b.Pixels[middle] + b.Pixels[middle+1]
			}
			if means, rests = append(means, sum/9+0*sum), append(rests, b.Pixels[i]-sum/9); !kernel.IsNaN(0 * sum) {
				present = append(present, sum/9)
			}
		}
	}
	if len(present) < 16 {
		return ClippedLevel(b, Level{}), nil
	}
	highest := kernel.Quantile(present, share)
	var count, squares float64
	for i, mean := range means {
		if mean <= highest {
			count, squares = count+1, squares+float64(rests[i])*float64(rests[i])
		}
	}
	return Level{float64(highest), math.Sqrt(squares / count * 9 / 8)}, means
}

// Crowded reports whether a block has so many clear spots, on a level floor, that
// ClippedLevel would take them for noise.
func Crowded(b kernel.Block) bool {
	// In deviations of the noise, which gives the means a third of one.
	const clear, onFloor = 3, 1
	floor, means := gaps(b)
	if means == nil || !(ClippedLevel(b, Level{}).Deviation > 1.2*floor.Deviation) {
		return false
	}
	spots, level, sunk, width := 0, 0, 0, b.Width-2
	for i, mean := range means {
		switch height := (float64(mean) - floor.Mean) / floor.Deviation; {
		case math.Abs(height) < onFloor:
			level++
		case height < 0:
			sunk++ // the noise is not white, or the floor is not level
		case height > clear && i > width && i < len(means)-width-1 && i%width > 0 && i%width < width-1:
			if mean >= max(slices.Max(means[i-width-1:][:3]), means[i-1], means[i+1], slices.Max(means[i+width-1:][:3])) {
				spots++
			}
		}
	}
	return spots >= 2 && 4*level > len(means) && 50*sunk < len(means)
}
