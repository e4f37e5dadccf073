package locate

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

// longestLag is in cells.
const longestLag = 12

// Correlation is the autocorrelation of some frames. It shows the shape of spots that are too faint to show it one by one,
// where a fit would find the shape of the noise that has lifted them.
type Correlation struct {
	// sums and counts are by the square of the lag.
	sums, counts [longestLag*longestLag + 1]float64
}

// Add takes a frame, which it changes.
func (c *Correlation) Add(pixels model.Pixels, columns int) {
	const clip = 5 // so that no bright thing outweighs the faint ones
	for i, v := range pixels {
		pixels[i] = max(-clip, min(v, clip))
		if kernel.IsNaN(v) {
			pixels[i] = 0
		}
	}
	sums := make([]float32, 1024)
	for dy := range longestLag + 1 {
		for dx := -longestLag; dx <= longestLag; dx++ {
			square, lag := dx*dx+dy*dy, dy*columns+dx
			if square >= len(c.sums) || lag <= 0 || lag >= len(pixels) || 2*max(dx, -dx) > columns {
				continue
			}
			clear(sums)
			for from := 0; from < len(pixels)-lag; from += len(sums) {
				kernel.Accumulate(sums[:min(len(sums), len(pixels)-lag-from)], pixels[from:], pixels[from+lag:], 1)
			}
			c.sums[square], c.counts[square] = c.sums[square]+float64(kernel.Sum(sums)), c.counts[square]+float64(len(pixels)-lag)
		}
	}
}

// fit returns the height of the correlation of spots that have two sigmas and lie any way, and how much of the chi-square it explains.
func (c *Correlation) fit(length, width float64) (height, explained float64) {
	const angles = 8
	var shapes, values, weights []float64
	for square, count := range c.counts {
		if count == 0 {
			continue
		}
		var shape float64
		for k := range angles {
			sin, cos := math.Sincos(math.Pi / 2 * (float64(k) + 0.5) / angles)
			shape += math.Exp(-float64(square)/4*(cos*cos/(length*length)+sin*sin/(width*width))) / angles
		}
		shapes, values, weights = append(shapes, shape), append(values, c.sums[square]/count), append(weights, count)
	}
	if len(shapes) < 3 {
		return 0, 0
	}
	base, height := stat.LinearRegression(shapes, values, weights, false)
	mean := stat.Mean(values, weights)
	for i, shape := range shapes {
		explained += weights[i] * square(base+height*shape-mean)
	}
	return height, math.Copysign(explained, height)
}

// Faint reports whether the usual spot is too faint to show its shape.
func (m *Model) Faint() bool { return m.SNR() < 6 }

// Correlate returns the model with the shape that explains a correlation best. It fails if the correlation is not clear, or is
// far more than the model's spots could give, as that of smooth noise is.
func (m *Model) Correlate(c *Correlation) (shaped Model, ok bool) {
	const clear, price, most = 25, 4, 30 // two chi-squares, the second for being long; and a factor
	var highest, correlation float64
	for _, aspect := range []float64{1, 2, 2.8, 4} {
		for size := 0.7; size < longestLag/3; size *= 1.04 {
			length, width := size*math.Sqrt(aspect), size/math.Sqrt(aspect)
			height, explained := c.fit(length, width)
			explained -= price * math.Ceil(1-1/aspect)
			if explained > highest {
				shaped, highest, correlation = *m, explained, height
				shaped.PSF.Width, shaped.Turns, shaped.wings, shaped.Height = model.Pair{length, width}, aspect > 1, [2]float64{}, m.Height*m.size()/size
			}
		}
	}
	return shaped, highest > clear && correlation < most*m.Density*m.SNR()*m.SNR()
}

func square(v float64) float64 { return v * v }
