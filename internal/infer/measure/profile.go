package measure

import (
	"math"
	"sync"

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

// profile is a spot made ready for drawing. The squared distance of an offset is xx·dx² + 2·xy·dx·dy + yy·dy².
type profile struct {
	xx, xy, yy, scale, mean float64
	lower, upper            *table
	between                 float32
}

func (p *parameters) profile() profile {
	scale, mean := math.Exp(-2*p[logWidth]), math.Sqrt(1+p[axial]*p[axial]+p[diagonal]*p[diagonal])
	index, between := math.Modf((p[wings] - leastWings) / wingsStep)
	all := tables()
	return profile{scale * (mean - p[axial]), -scale * p[diagonal], scale * (mean + p[axial]), scale, mean, &all[int(index)], &all[int(index)+1], float32(between)}
}

// at returns the height at a squared distance below furthest, and its derivatives by that and by the wings.
func (f *profile) at(q float32) (value, slope, byWings float32) {
	k := int(q * knotsPerUnit)
	change := f.upper[k] - f.lower[k]
	value = f.lower[k] + f.between*change
	slope = (f.lower[k+1] + f.between*(f.upper[k+1]-f.lower[k+1]) - value) * knotsPerUnit
	return value + slope*(q-float32(k)*(1.0/knotsPerUnit)), slope, change * (1 / wingsStep)
}

// chord returns the columns of a stamp's row that are within a squared distance of a spot, which is dy from that row.
func (f *profile) chord(s *stamp, x, dy, reach float64) (from, to int) {
	room := f.xy*f.xy*dy*dy - f.xx*(f.yy*dy*dy-reach)
	if !(room > 0) {
		return 0, 0
	}
	middle, half, side := x-float64(s.left)-f.xy*dy/f.xx, math.Sqrt(room)/f.xx, float64(s.side)
	return int(max(0, min(math.Ceil(middle-half), side))), int(max(0, min(math.Floor(middle+half)+1, side)))
}

// draw adds a spot, times a factor, to the cells of a stamp in which its light is above a level.
func (p *parameters) draw(values []float32, s *stamp, factor, level float64) {
	f, peak, reach := p.profile(), factor*p[height], 4.0
	for reach < furthest/2 {
		if value, _, _ := f.at(float32(reach)); math.Abs(peak)*float64(value) < level {
			break
		}
		reach *= 1.5
	}
	for y := range s.side {
		dy := float64(s.top+y) - p[alongY]
		from, to := f.chord(s, p[alongX], dy, reach)
		for x := from; x < to; x++ {
			dx := float64(s.left+x) - p[alongX]
			value, _, _ := f.at(float32((f.xx*dx+2*f.xy*dy)*dx + f.yy*dy*dy))
			values[y*s.side+x] += float32(peak) * value
		}
	}
}

// reach is how far from its middle a sighting's light may matter, if it has the wings of a star.
func (s *sighting) reach() float64 {
	const slight, beta, core = 0.15, 3.5, 2.5 // a share of the noise; Moffat's beta, and his alpha in sigmas
	fall := min(max(s.p[height]/(slight*s.background.noise), 20), 1e5)
	return s.look.Length * core * math.Sqrt(math.Pow(fall, 1/beta)-1)
}
