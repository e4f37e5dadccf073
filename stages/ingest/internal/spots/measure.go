package spots

import (
	"image"
	"math"

	"faintrack/model"
)

// top returns the shares of its sum and of its variance that a Gaussian has above a share of its height.
func top(height float64) (sum, variance float64) {
	log := math.Log(height)
	sum = 1 - height + height*log
	return sum, 1 - height*log*log/2/sum
}

// measure returns the spot of a seed, in cells. It takes the moments of the cells that are joined to the seed above
// half of its height, as SExtractor does with an isophote (Bertin and Arnouts, 1996), in the next finer octave.
func (f *Finder) measure(s *seed) model.Spot {
	own, fine := s.of[s.k], s.of[max(0, s.k-1)]
	scale := int(own.step / fine.step)
	level := max((s.sign*own.soft[s.y*own.columns+s.x]+s.base)/2, s.saddle)
	window := image.Rect(s.x, s.y, s.x+1, s.y+1).Inset(-ringRadius)
	window = image.Rectangle{window.Min.Mul(scale), window.Max.Mul(scale)}.Intersect(image.Rect(0, 0, fine.columns, fine.rows))

	var visited [4 * (2*ringRadius + 1) * (2*ringRadius + 1)]bool
	var highest, sum, sumX, sumY, xx, xy, yy float64
	f.queue = f.queue[:0]
	for k := range scale * scale {
		f.queue = append(f.queue, image.Pt(s.x*scale+k%scale, s.y*scale+k/scale))
	}
	for len(f.queue) > 0 {
		p := f.queue[len(f.queue)-1]
		if f.queue = f.queue[:len(f.queue)-1]; !p.In(window) {
			continue
		}
		been := &visited[(p.Y-window.Min.Y)*window.Dx()+p.X-window.Min.X]
		weight := float64(s.sign*fine.soft[p.Y*fine.columns+p.X] - level)
		if *been || weight <= 0 {
			continue
		}
		*been, highest = true, max(highest, weight)
		x, y := float64(p.X-s.x*scale), float64(p.Y-s.y*scale)
		sum, sumX, sumY, xx, xy, yy = sum+weight, sumX+weight*x, sumY+weight*y, xx+weight*x*x, xy+weight*x*y, yy+weight*y*y
		f.queue = append(f.queue, p.Add(image.Pt(1, 0)), p.Add(image.Pt(-1, 0)), p.Add(image.Pt(0, 1)), p.Add(image.Pt(0, -1)))
	}
	if sum == 0 {
		return model.Spot{}
	}
	// A body of several parts has peaks far above its outline, which say nothing of its size.
	topSum, topVariance := top(max(0.25, min(float64(level-s.base)/(float64(level-s.base)+highest), 0.5)))
	x, y, area := sumX/sum, sumY/sum, fine.step*fine.step
	shape := model.ShapeOf((xx/sum-x*x)*area/topVariance-fine.blur, (xy/sum-x*y)*area/topVariance, (yy/sum-y*y)*area/topVariance-fine.blur)
	shape.Width, shape.Length, shape.Dark = max(shape.Width, narrowest), max(shape.Length, narrowest), s.sign < 0
	return model.Spot{
		Position: model.Pair{fine.inFrame(float64(s.x*scale) + x), fine.inFrame(float64(s.y*scale) + y)},
		Shape:    shape, Look: model.Look{Flux: sum * area / topSum, SNR: float64(s.snr)},
	}
}

// isSpike reports whether a seed has put no light on the cells beside it, along some axis. Optics always do.
func (s *seed) isSpike() bool {
	const spilt = 0.1
	if s.k > 0 {
		return false
	}
	o := s.of[0]
	height := func(dx, dy int) float32 { return s.sign*o.plain[o.index(s.x+dx, s.y+dy)] - s.base }
	return min(height(-1, 0)+height(1, 0), height(0, -1)+height(0, 1)) < 2*spilt*height(0, 0)
}
