package background

import (
	"math"
	"slices"

	"faintrack/internal/numeric/kernel"
)

// GapLevel returns the level of a block that is mostly spots, from the gaps between them:
// the cells around which it is lowest. It takes the noise for white.
func GapLevel(b kernel.Block, _ Level) Level {
	level, _ := gaps(b)
	return level
}

var three = []float32{1, 1, 1}

// gaps also returns the mean of the 3 × 3 cells around each inner cell, row by row.
func gaps(b kernel.Block) (_ Level, means []float32) {
	const share, rounds = 0.1, 6
	width, rows := max(0, b.Width-2), max(0, b.Rows-2)
	cells := width * rows
	if cells < 16 {
		return ClippedLevel(b, Level{}), nil
	}
	space := make([]float32, 3*cells+b.Width)
	means, rests, present, columns := space[:cells], space[cells:][:cells], space[2*cells:][:0], space[3*cells:]
	for y := range rows {
		row := means[y*width:][:width]
		kernel.Blend(columns, b.Pixels[y*b.Stride:], b.Stride, three)
		kernel.Blend(row, columns, 1, three)
		for x, sum := range row {
			row[x] = sum/9 + 0*sum
			if rests[y*width+x] = b.Pixels[(y+1)*b.Stride+x+1] - row[x]; !kernel.IsNaN(row[x]) {
				present = append(present, row[x])
			}
		}
	}
	if len(present) < 16 {
		return ClippedLevel(b, Level{}), nil
	}
	// The floor is the lowest level that many means are near. They have a third of the noise.
	floor, near := Level{Mean: float64(kernel.Quantile(present, share))}, 0.0
	for round := range rounds {
		var count, sum, squares float64
		for i, mean := range means {
			if gap := float64(mean) - floor.Mean; round == 0 && gap <= 0 || round > 0 && math.Abs(gap) <= near {
				count, sum, squares = count+1, sum+gap, squares+float64(rests[i])*float64(rests[i])
			}
		}
		if count == 0 {
			break
		}
		if floor.Deviation = math.Sqrt(squares / count * 9 / 8); round > 0 {
			floor.Mean += sum / count
		}
		near = floor.Deviation / 2
	}
	return floor, means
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
	return spots >= 2 && 7*level > len(means) && 50*sunk < len(means)
}
