package measure

import (
	"math"
	"slices"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

var missing = float32(math.NaN())

// stamp is a square of a frame. The cells outside the circle that lies within its rim show the background.
type stamp struct {
	left, top, side int
	values          []float32
}

// rim is in cells.
const rim = 3

// cut returns the surroundings of a spot of some length, times a sign.
func cut(pixels model.Pixels, grid model.Grid, at model.Pair, length, sign float64) *stamp {
	const sigmas, largest = 4.5, 128
	half := int(min(math.Ceil(sigmas*length), largest)) + rim
	within := func(v float64, cells int) int { return int(math.Round(max(-largest, min(v, float64(cells+largest))))) }
	s := &stamp{left: within(at[0], grid.Columns) - half, top: within(at[1], grid.Rows) - half, side: 2*half + 1}
	s.values = make([]float32, s.side*s.side)
	kernel.Fill(s.values, missing)
	for y := max(0, s.top); y < min(grid.Rows, s.top+s.side); y++ {
		for x := max(0, s.left); x < min(grid.Columns, s.left+s.side); x++ {
			if v := pixels[y*grid.Columns+x]; kernel.IsFinite(v) {
				s.values[(y-s.top)*s.side+x-s.left] = float32(sign) * v
			}
		}
	}
	return s
}

// plane is a background, about the middle of a stamp.
type plane struct {
	level, alongX, alongY float64
	// noise is the deviation of the cells around it, count their number, and correlation that of each with the next.
	noise, count, correlation float64
}

func (p *plane) at(dx, dy int) float64 { return p.level + p.alongX*float64(dx) + p.alongY*float64(dy) }

// background fits a plane to the outer cells of a square, without those that stand out.
func background(values []float32, side int, scratch *[]float32) (p plane) {
	const quartile, clip = 0.6745, 3
	half, outer := side/2, (*scratch)[:0]
	inner := (half - rim) * (half - rim)
	for y := range side {
		for x, v := range values[y*side:][:side] {
			if (x-half)*(x-half)+(y-half)*(y-half) > inner && !kernel.IsNaN(v) {
				outer = append(outer, v)
			}
		}
	}
	*scratch = outer
	if len(outer) < 2*rim {
		return plane{noise: math.Inf(1), count: 1}
	}
	p.level = float64(kernel.Quantile(outer, 0.5))
	for i, v := range outer {
		outer[i] = float32(math.Abs(float64(v) - p.level))
	}
	// In sparse counts most cells are at the level.
	limit := clip * float64(kernel.Quantile(outer, 0.5)) / quartile
	if limit == 0 {
		limit = float64(slices.Max(outer))
	}

	var n, sx, sy, sxx, syy, sv, svx, svy, svv, products float64
	for y := range side {
		before := 0.0
		for x, cell := range values[y*side:][:side] {
			v, dx, dy := float64(cell)-p.level, float64(x-half), float64(y-half)
			if (x-half)*(x-half)+(y-half)*(y-half) <= inner || !(math.Abs(v) <= limit) {
				before = 0
				continue
			}
			n, sx, sy, sxx, syy = n+1, sx+dx, sy+dy, sxx+dx*dx, syy+dy*dy
			sv, svx, svy, svv, products, before = sv+v, svx+v*dx, svy+v*dy, svv+v*v, products+v*before, v
		}
	}
	p.alongX, p.alongY = (svx-sv*sx/n)/(sxx-sx*sx/n+1), (svy-sv*sy/n)/(syy-sy*sy/n+1)
	smooth := sv*sv/n + p.alongX*(svx-sv*sx/n) + p.alongY*(svy-sv*sy/n)
	p.level += (sv - p.alongX*sx - p.alongY*sy) / n
	// No cell is known better than a float32 holds it.
	const clipped, rounding = 0.973, 1e-7 // the first is the share of a Gaussian's variance that the clip leaves
	p.count, p.noise = n, max(math.Sqrt(max(svv-smooth, 0)/(n*clipped)), rounding*math.Abs(p.level), math.SmallestNonzeroFloat32)
	p.correlation = (products - smooth) / (n * p.noise * p.noise)
	return p
}

// ceilings are the highest values of the usual converters.
var ceilings = []float64{255, 1023, 4095, 16383, 32767, 65535}

// highest returns the highest cell within so many of the middle.
func (s *stamp) highest(reach float64) float64 {
	top, half := math.Inf(-1), s.side/2
	near := min(half, 1+int(reach))
	for y := half - near; y <= half+near; y++ {
		for _, v := range s.values[y*s.side+half-near:][:2*near+1] {
			if float64(v) > top {
				top = float64(v)
			}
		}
	}
	return top
}

// hideSaturated makes missing the top of a spot if that is flat, or at the limit of its frame's converter, and reports whether it was.
func (s *sighting) hideSaturated(pixels model.Pixels) bool {
	const flat, bright = 0.005, 10 // a share of its height, and an SNR
	top := s.stamp.highest(s.look.Width)
	height := top - s.background.level
	if !(height > bright*s.background.noise) {
		return false
	}
	from, to, count := float32(top-flat*height), float32(top+flat*height), 0.0
	for _, v := range s.stamp.values {
		if v >= from && v <= to {
			count++
		}
	}
	// The top of a Gaussian has 2π × flat × width × length such cells, and one that lies between four cells has those.
	level := count > 4+4*math.Pi*flat*s.look.Width*s.look.Length && s.stamp.highest(2*s.look.Width) <= float64(to)
	beyond := func(v float32) bool { return s.sign*float64(v) > top }
	if !level && (!slices.Contains(ceilings, top) && (s.sign > 0 || top != 0) || slices.ContainsFunc(pixels, beyond)) {
		return false
	}
	for i, v := range s.stamp.values {
		if v >= from {
			s.stamp.values[i] = missing
		}
	}
	return true
}

// begin makes a first guess from the cells at the track's place.
func (s *sighting) begin() {
	var scratch []float32
	st := s.stamp
	s.background, s.prior = background(st.values, st.side, &scratch), broad(s.look)
	s.p = parameters{alongX: s.expected[0], alongY: s.expected[1]}
	copy(s.p[logWidth:], s.prior.mean[:])
	s.p[height] = max(st.highest(-1)-s.background.level-s.background.noise, 0)
	if !kernel.IsFinite(s.p[height]) {
		s.p[height] = 0
	}
}
