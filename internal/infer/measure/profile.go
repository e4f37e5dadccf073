package measure

import (
	"image"
	"math"
	"sync"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

// The parameters of a spot: an elliptical Moffat profile. The last four are its shape.
const (
	alongX = iota
	alongY
	height
	// logWidth is that of the sigma of a Gaussian which is as wide at half its height.
	logWidth
	// The two parts of its ellipticity: along the axes, and along the diagonals.
	axial
	diagonal
	// wings is the inverse of Moffat's beta. It is 0 for a Gaussian.
	wings
	parameterCount
)

type parameters [parameterCount]float64

// halfHeight is the squared distance, in widths, at which every profile has half its height.
const halfHeight = 2 * math.Ln2

// The profiles are tabled by the squared distance. Wings below 0 are there so that noise may err both ways.
const (
	leastWings, mostWings, wingsStep = -0.225, 0.525, 0.05
	knotsPerUnit, furthest           = 16, 144
)

type table [knotsPerUnit*furthest + 1]float32

var tables = sync.OnceValue(func() (all []table) {
	for g := leastWings; g < mostWings+wingsStep; g += wingsStep {
		var t table
		for k := range t {
			t[k] = float32(math.Pow(max(0, 1+(math.Exp2(g)-1)*float64(k)/knotsPerUnit/halfHeight), -1/g))
		}
		all = append(all, t)
	}
	return append(all, all[len(all)-1])
})

// area is the flux of a spot of unit height.
func (p *parameters) area() float64 {
	g, ratio := p[wings], 1/math.Ln2
	if math.Abs(g) > 1e-6 {
		ratio = g / (math.Exp2(g) - 1)
	}
	return math.Pi * math.Exp(2*p[logWidth]) * halfHeight * ratio / (1 - g)
}

// shapeOf returns the last four parameters for a Gaussian.
func shapeOf(s model.Shape) shape {
	xx, xy, yy := s.Moments()
	area := s.Width * s.Length
	return shape{math.Log(area) / 2, (xx - yy) / (2 * area), xy / area, 0}
}

// profile is a spot made ready for drawing. Its offsets u and v, in widths, are a·dx + b·dy and c·dy.
type profile struct {
	x, y, a, b, c, scale, mean float64
	lower, upper               *table
	between                    float32
}

func (p *parameters) profile() profile {
	scale, mean := math.Exp(-2*p[logWidth]), math.Sqrt(1+p[axial]*p[axial]+p[diagonal]*p[diagonal])
	index, between := math.Modf((p[wings] - leastWings) / wingsStep)
	all, a := tables(), math.Sqrt(scale*(mean-p[axial]))
	return profile{p[alongX], p[alongY], a, -scale * p[diagonal] / a, scale / a, scale, mean, &all[int(index)], &all[int(index)+1], float32(between)}
}

// cells returns those of a stamp that may be within a squared distance of the spot.
func (f *profile) cells(s *stamp, reach float64) image.Rectangle {
	wide, tall := math.Sqrt(reach*(f.b*f.b+f.c*f.c))/(f.a*f.c), math.Sqrt(reach)/f.c
	within := func(v float64) int { return int(max(0, min(math.Ceil(v), float64(s.side)))) }
	x, y := f.x-float64(s.left), f.y-float64(s.top)
	return image.Rect(within(x-wide), within(y-tall), within(x+wide), within(y+tall)).Intersect(image.Rect(0, 0, s.side, s.side))
}

// paint returns the planes of the lower table and then those of the upper one, on some cells of a stamp.
func (f *profile) paint(planes []float32, s *stamp, cells image.Rectangle, reach float64) []float32 {
	dx, dy, length := float64(s.left+cells.Min.X)-f.x, float64(s.top+cells.Min.Y)-f.y, kernel.Planes*kernel.Whole(cells.Dx())*cells.Dy()
	e := kernel.Ellipse{
		U: [3]float32{float32(f.a*dx + f.b*dy), float32(f.a), float32(f.b)}, V: [3]float32{float32(f.c * dy), 0, float32(f.c)},
		Reach: float32(reach), Knots: knotsPerUnit,
	}
	planes = kernel.Resized(planes, 2*length)
	kernel.Profile(planes, cells.Dx(), cells.Dy(), e, f.lower[:])
	kernel.Profile(planes[length:], cells.Dx(), cells.Dy(), e, f.upper[:])
	return planes
}

// draw adds a spot, times a factor, to the cells of a stamp in which its light is above a level.
func (f *fitter) draw(p *parameters, values []float32, s *stamp, factor, level float64) {
	shape, peak, reach := p.profile(), float32(factor*p[height]), 4.0
	lower, upper := peak*(1-shape.between), peak*shape.between
	for ; reach < furthest/2; reach *= 1.5 {
		if k := int(reach * knotsPerUnit); math.Abs(float64(lower*shape.lower[k]+upper*shape.upper[k])) < level {
			break
		}
	}
	cells := shape.cells(s, reach)
	f.planes = shape.paint(f.planes, s, cells, reach)
	for y, width := 0, cells.Dx(); y < cells.Dy(); y++ {
		row, first := values[(cells.Min.Y+y)*s.side+cells.Min.X:][:width], y*kernel.Whole(width)
		low, high := f.planes[first:][:width], f.planes[len(f.planes)/2+first:][:width]
		for x := range row {
			row[x] += lower*low[x] + upper*high[x]
		}
	}
}

// reach is how far from its middle a sighting's light may matter, if it has the wings of a star.
func (s *sighting) reach() float64 {
	const slight, beta, core = 0.15, 3.5, 2.5 // a share of the noise; Moffat's beta, and his alpha in sigmas
	fall := min(max(s.p[height]/(slight*s.background.noise), 20), 1e5)
	return s.look.Length * core * math.Sqrt(math.Pow(fall, 1/beta)-1)
}
