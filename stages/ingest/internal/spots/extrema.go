package spots

import (
	"image"
	"math"
	"slices"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

// ringRadius is where, in an octave's cells, the largest spot of that octave has fallen to its base. The clutter
// around it is measured out to annulusRadius.
const ringRadius, annulusRadius = 4, 12

// circle lists so many offsets at each of some radii. They are the same when mirrored or transposed.
func circle(count int, radii ...float64) (offsets []image.Point) {
	for k, radius := range radii {
		for i := range count {
			sin, cos := math.Sincos(2 * math.Pi * (float64(i) + float64(k%2)/2) / float64(count))
			offsets = append(offsets, image.Pt(int(math.Round(radius*cos)), int(math.Round(radius*sin))))
		}
	}
	return offsets
}

// The ring gives a spot's base, and the annulus the clutter around it.
var ring, annulus = circle(24, ringRadius), circle(16, 6, 8, 10, annulusRadius)

// seed is a peak or a pit of one octave's band that stands out from its surroundings.
type seed struct {
	of   pyramid
	k    int // the octave
	x, y int
	sign float32
	// These have the sign taken out: the band there, and the median and the highest of the ring.
	contrast, base, saddle float32
	snr                    float32
}

// seeds lists those of all octaves. The clutter around each is taken at a quantile.
func (p pyramid) seeds(share float64) (all []seed) {
	for k, o := range p {
		found := make([][]seed, kernel.Bands(o.rows))
		kernel.Rows(o.rows, o.columns, func(from, to int) {
			for y := max(from, 1); y < min(to, o.rows-1); y++ {
				above, here, below := o.band[(y-1)*o.columns:], o.band[y*o.columns:][:o.columns], o.band[(y+1)*o.columns:]
				for x := 0; ; {
					x += kernel.Extremum(above[x:], here[x:], below[x:], model.FaintestSpot*o.noise)
					if x == o.columns-1 {
						break
					}
					s := seed{of: p, k: k, x: x, y: y, sign: here[x] / abs(here[x]), contrast: abs(here[x])}
					if s.standsOut(share) {
						found[from/kernel.BandRows] = append(found[from/kernel.BandRows], s)
					}
				}
			}
		})
		all = append(all, slices.Concat(found...)...)
	}
	return all
}

// standsOut fills in the rest, and reports whether the seed is clear enough for a spot.
//
// A spot falls away on all sides, whereas an edge or a line stays high on some. So the contrast counts in full if the
// ring is everywhere below half of the height, and for less as the saddle nears the top.
func (s *seed) standsOut(share float64) bool {
	o := s.of[s.k]
	var space [24]float32
	heights, top := space[:0], s.sign*o.soft[s.y*o.columns+s.x]
	for _, offset := range ring {
		height := s.sign * o.soft[o.index(s.x+offset.X, s.y+offset.Y)]
		if height >= top {
			return false
		}
		heights = append(heights, height)
	}
	if o.drowns(s.x, s.y, s.contrast/model.FaintestSpot, share) {
		return false
	}
	s.saddle, s.base = slices.Max(heights), kernel.Quantile(heights, 0.5)
	prominent := s.contrast * min(1, 2*(top-s.saddle)/(top-s.base))
	if prominent < model.FaintestSpot*o.noise {
		return false
	}
	s.snr = prominent / o.clutter(s.x, s.y, share)
	return s.snr >= model.FaintestSpot
}

// drowns reports whether the clutter around a cell is surely above a size, which is quicker to count than to measure.
func (o *octave) drowns(x, y int, size float32, share float64) bool {
	if x < annulusRadius || y < annulusRadius || x >= o.columns-annulusRadius || y >= o.rows-annulusRadius {
		return false
	}
	limit, below := size*deviations(share), 0
	for _, offset := range annulus {
		step := 0
		if abs(o.band[(y+offset.Y)*o.columns+x+offset.X]) <= limit {
			step = 1
		}
		below += step
	}
	return below <= int(share*float64(len(annulus)))
}

// deviations returns those within which a share of Gaussian noise lies.
func deviations(share float64) float32 { return float32(math.Sqrt2 * math.Erfinv(share)) }

// clutter is the size of the band around a cell, as an order-statistic CFAR detector has it (Rohling, 1983).
func (o *octave) clutter(x, y int, share float64) float32 {
	var space [64]float32
	sizes := space[:0]
	for _, offset := range annulus {
		if u, v := x+offset.X, y+offset.Y; u >= 0 && v >= 0 && u < o.columns && v < o.rows {
			sizes = append(sizes, abs(o.band[v*o.columns+u]))
		}
	}
	if len(sizes) == 0 {
		return float32(math.Inf(1))
	}
	return max(o.noise, kernel.Quantile(sizes, share)/deviations(share))
}
