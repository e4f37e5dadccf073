package scene

import "math"

// octaves is the number of doublings of contrast that are told apart.
const octaves = 24

// contrastCurve gives, for each octave of contrast, the variance that the ground adds to
// the filtered residual, per unit of squared contrast.
type contrastCurve [octaves]float32

// octave is 0 for contrasts below 2.
func octave(contrast float32) int { return clamp(int(math.Float32bits(contrast)>>23)-127, octaves) }

func (c *contrastCurve) excess(contrast float32) float32 {
	return c[octave(contrast)] * contrast * contrast
}

// fitContrast measures the curve on one frame's blocks, each with its highest square. An
// octave with too few blocks, which might all be one target's, is taken to add twice what the one below does.
func fitContrast(contrast, power plane) (curve contrastCurve) {
	const (
		fewest = 40
		share  = 0.85
		// Noise gives this power at that share, with a margin for chance.
		usual, chance = 4.2, 10
		// Powers are counted in quarters of an octave, from 1 up.
		classes = 160
	)
	var tallies [octaves][classes]int32
	var counts, squares [octaves]float32
	for i, c := range contrast.cells {
		if k := octave(c); k > 0 {
			tallies[k][clamp(int(math.Float32bits(power.cells[i])>>21)-127*4, classes)]++
			counts[k], squares[k] = counts[k]+1, squares[k]+c*c
		}
	}
	for k := 1; k < octaves; k++ {
		if curve[k] = curve[k-1] / 2; counts[k] < fewest {
			continue
		}
		class := 0
		for below := tallies[k][0]; float32(below) < share*counts[k]; below += tallies[k][class] {
			class++
		}
		typical := math.Float32frombits(uint32(class+127*4)<<21 | 1<<20)
		excess := max(0, typical-usual-chance/float32(math.Sqrt(float64(counts[k])))) / 2
		curve[k] = max(excess/(squares[k]/counts[k]), curve[k-1]/4)
	}
	return curve
}
