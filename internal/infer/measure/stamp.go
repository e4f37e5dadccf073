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
		if from, to := max(0, s.left), min(grid.Columns, s.left+s.side); from < to {
			copy(s.values[(y-s.top)*s.side+from-s.left:], pixels[y*grid.Columns+from:y*grid.Columns+to])
		}
	}
	kernel.Scale(s.values, float32(sign))
	for i := range kernel.AllOutside(s.values, -math.MaxFloat32, math.MaxFloat32) {
		s.values[i] = missing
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

// outer returns how many cells at each end of a row of a square show its background. It is more than half if all do.
func outer(side, y int) int {
	half := side / 2
	room := (half-rim)*(half-rim) - (y-half)*(y-half)
	if room < 0 {
		return half + 1
	}
	return half - int(math.Sqrt(float64(room)))
}

// rough returns the median of some of the outer cells of a square, and how far from that a cell stands out. It is not ok if there are too few.
func rough(values []float32, side int, scratch *[]float32) (level, limit float32, ok bool) {
	const quartile, clip, enough = 0.6745, 3, 64
	cells := (*scratch)[:0]
	for y := range side {
		row, ends := values[y*side:][:side], outer(side, y)
		cells = append(append(cells, row[:ends]...), row[max(ends, side-ends):]...)
	}
	*scratch = cells
	if kernel.IsNaN(kernel.Sum(cells)) {
		cells = slices.DeleteFunc(cells, kernel.IsNaN)
	}
	if len(cells) < 2*rim {
		return 0, 0, false
	}
	// These are only where the clipped fit starts, so a sample will do.
	sample, stride := cells[:0], len(cells)/enough|1
	for i := 0; i < len(cells); i += stride {
		sample = append(sample, cells[i])
	}
	level = kernel.Quantile(sample, 0.5)
	for i, v := range sample {
		sample[i] = float32(math.Abs(float64(v - level)))
	}
	limit = clip * kernel.Quantile(sample, 0.5) / quartile
	if limit == 0 { // in sparse counts most cells are at the level
		limit = math.MaxFloat32
	}
	return level, limit, true
}

// background fits a plane to the outer cells of a square, without those that stand out.
func background(values []float32, side int, scratch *[]float32) (p plane) {
	level, limit, ok := rough(values, side, scratch)
	if !ok {
		return plane{noise: math.Inf(1), count: 1}
	}
	p.level = float64(level)
	var n, sx, sy, sxx, syy, sv, svx, svy, svv, products float64
	for y := range side {
		row, ends, dy := values[y*side:][:side], outer(side, y), float64(y-side/2)
		var count, sum, before float64
		for x := 0; x < side; x++ {
			if x == ends && ends <= side/2 {
				x, before = side-ends, 0
			}
			v, dx := float64(row[x]-level), float64(x-side/2)
			if !(math.Abs(v) <= float64(limit)) {
				before = 0
				continue
			}
			count, sx, sxx = count+1, sx+dx, sxx+dx*dx
			sum, svx, svv, products, before = sum+v, svx+v*dx, svv+v*v, products+v*before, v
		}
		n, sy, syy, sv, svy = n+count, sy+count*dy, syy+count*dy*dy, sv+sum, svy+sum*dy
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
	st := s.stamp
	scratch := make([]float32, 0, len(st.values))
	s.background, s.prior = background(st.values, st.side, &scratch), broad(s.look)
	s.p = parameters{alongX: s.expected[0], alongY: s.expected[1]}
	copy(s.p[logWidth:], s.prior.mean[:])
	s.p[height] = max(st.highest(-1)-s.background.level-s.background.noise, 0)
	if !kernel.IsFinite(s.p[height]) {
		s.p[height] = 0
	}
}
