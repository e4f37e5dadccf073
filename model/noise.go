package model

import "math"

// Flashes counts the spots that look like targets but last one frame, per cell and
// frame. Element k counts those whose strength is above FlashStrength(k).
type Flashes [9]float64

// FlashStrength is a matched-filter SNR: 2.8, and √2 times as much for each step of k.
func FlashStrength(k int) float64 { return math.Exp2(float64(k+3) / 2) }

// Like returns the rate of the flashes that could pass for a spot of some strength.
func (f *Flashes) Like(strength float64) float64 {
	const weakest, second = 2 * math.Sqrt2, 4 // FlashStrength(0) and FlashStrength(1)
	last := len(f) - 1
	if strength <= second || *f == (Flashes{}) {
		return f[0]
	}
	k, share := math.Modf(2*math.Log2(strength/weakest) - 1)
	if k >= float64(last) {
		return f[last]
	}
	return (1-share)*f[int(k)] + share*f[int(k)+1]
}

// Signs are what ingest saw in a frame that may explain a poor run. No stage acts on them.
type Signs struct {
	// Blank says that a frame was all missing, or all one value after frames with noise.
	Blank bool
	// Lasting says that most of the frame's fine pattern was in the frame before too.
	Lasting bool
	// Noiseless says that it has no noise to speak of, as when a codec has left that out.
	Noiseless bool
	// Peaks and Troughs count the cells in clear spots of the sign looked for, and of the other.
	Peaks, Troughs int
	// Clear counts the spots that should get a track, and Still those that the scene holds.
	Clear, Still int
}
