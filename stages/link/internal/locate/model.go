// Package locate measures the spots of one frame, with no regard to their motion. It imports only model and numeric.
//
// Spots that overlap are fitted together by weighted least squares, and one is added or dropped as the evidence for it
// asks, as DAOPHOT does (Stetson, 1987). What the spots look like is learned from themselves. Positions are in cells,
// and heights in units of the noise.
package locate

import (
	"math"

	"faintrack/model"
)

// Spot is a measurement.
type Spot struct {
	At model.Pair
	// XX, XY and YY are the covariance of At.
	XX, XY, YY float64
	// Height is the peak that the pixels alone give it, and HeightVariance the variance of the log of that.
	Height, HeightVariance float64
	// Angle is the direction of its length, if the model Turns.
	Angle, AngleVariance float64
	// SNR is that of the matched filter. Evidence is the log likelihood ratio of a spot here against none, summed over
	// its places in square cells.
	SNR, Evidence float64
	// Probability is that it is a target. The frame alone sets it, and a caller who knows better may change it.
	Probability float64

	// fitted is its height with the prior taken in.
	fitted float64
}

// Model is what the spots of a recording look like.
type Model struct {
	// PSF has its widths along and across the spot's length if the model Turns.
	PSF   model.PSF
	Turns bool
	// Height is the usual one, Spread the scale of its log, and Density the number of spots in a cell.
	Height, Spread, Density float64

	// wings are the shares of the second and third Gauss-Laguerre functions in the profile (Massey and Refregier, 2005).
	wings [2]float64
	// The background is at level. The variance of a cell under so much light is floor·(1 + gain·light + mismatch·light²).
	level, floor, gain, mismatch float64
}

// Shape returns that of a spot.
func (m *Model) Shape(s *Spot) model.Shape {
	if !m.Turns {
		return m.PSF.Point()
	}
	return model.Shape{Length: m.PSF.Width[0], Width: m.PSF.Width[1], Angle: math.Remainder(s.Angle, math.Pi)}
}

func (m *Model) size() float64 { return math.Sqrt(m.PSF.Width[0] * m.PSF.Width[1]) }

// snrPerHeight is the matched-filter SNR of a faint spot of unit height.
func (m *Model) snrPerHeight() float64 { return math.SqrtPi * m.size() / math.Sqrt(m.floor) }

// degrees are those of the Student t by which the log of a height is distributed. Its tail lets any height pass at a price.
const degrees = 4

// heightPrior returns the log prior of a height, less that of the usual one, and the precision of its log there.
func (m *Model) heightPrior(height float64) (log, precision float64) {
	off, scale := math.Log(height/m.Height), degrees*m.Spread*m.Spread
	return -(degrees + 1) / 2.0 * math.Log1p(off*off/scale), (degrees + 1) / (scale + off*off)
}

const (
	// A spot ends at the squared distance of reach, in its widths, where a Gaussian has fallen to 0.001.
	reach = 14
	knots = 1024
)

// profile is the height of a spot, by the squared distance from the middle.
type profile [knots + 2]float32

func laguerre(q float64) [2]float64 {
	return [2]float64{(q*q - 4*q + 2) / 2, (6 - q*(18-q*(9-q))) / 6}
}

func (m *Model) profile() *profile {
	at := func(q float64) float64 {
		l := laguerre(q)
		return math.Exp(-q/2) * (1 + m.wings[0]*l[0] + m.wings[1]*l[1]) / (1 + m.wings[0] + m.wings[1])
	}
	p := new(profile)
	for k := range p {
		p[k] = float32(at(float64(k) * reach / knots))
	}
	return p
}

// SNR is that of the matched filter on a spot of the usual height.
func (m *Model) SNR() float64 { return m.Height * m.snrPerHeight() }

// Measurable reports whether the usual spot is bright enough for its height to have been learned.
func (m *Model) Measurable() bool { return m.SNR() > faintest*(1+leastSpread) }
