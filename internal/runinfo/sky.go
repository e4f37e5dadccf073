package runinfo

import (
	"cmp"
	"math"
	"math/cmplx"

	"faintrack/model"
)

const radian = math.Pi / 180

// Sky is a plate solution.
type Sky struct {
	Tangent
	Refinement
}

// Tangent is a gnomonic (TAN) projection.
type Tangent struct {
	// Centre is the right ascension and declination, in degrees, of the column and row Reference.
	Centre, Reference model.Pair
	// Matrix takes columns and rows from there to degrees east and north.
	Matrix [2]model.Pair
}

// Refinement is what a solution has beyond its projection. The zero value is nothing.
type Refinement struct {
	// Distortion is nil if there is none.
	Distortion *Distortion
	// Turn is the angle, in degrees, by which the pole is not at the top of the projection.
	Turn float64
	// System is FK4 or FK5, with its Equinox as a year, or else empty for the ICRS.
	System  string
	Equinox float64
	// Borrowed says that its frame has no solution, and that this is another's.
	Borrowed bool
}

// Distortion has polynomials. Those of SIP are added to the columns and to the rows, and those of TPV take the place of east and north.
type Distortion struct{ SIP, TPV [2][]Term }

// Term is Factor·x^P·y^Q·r^R, where r is the distance from the origin.
type Term struct {
	Factor  float64
	P, Q, R int
}

func sum(terms []Term, x, y float64) (total float64) {
	for _, t := range terms {
		total += t.Factor * math.Pow(x, float64(t.P)) * math.Pow(y, float64(t.Q)) * math.Pow(math.Hypot(x, y), float64(t.R))
	}
	return total
}

// At returns the right ascension and declination of a column and row, in degrees in the ICRS.
func (s Sky) At(cell model.Pair) (ra, dec float64) {
	x, y := cell[0]-s.Reference[0], cell[1]-s.Reference[1]
	d := cmp.Or(s.Distortion, new(Distortion))
	x, y = x+sum(d.SIP[0], x, y), y+sum(d.SIP[1], x, y)
	east, north := s.Matrix[0][0]*x+s.Matrix[0][1]*y, s.Matrix[1][0]*x+s.Matrix[1][1]*y
	if d.TPV[0] != nil {
		east, north = sum(d.TPV[0], east, north), sum(d.TPV[1], east, north)
	}
	turned := complex(east, north) * cmplx.Rect(1, -s.Turn*radian)
	ra, dec = s.deproject(real(turned), imag(turned))
	return toICRS(ra, dec, s.System, s.Equinox)
}

// deproject takes degrees east and north of the centre.
func (t Tangent) deproject(east, north float64) (ra, dec float64) {
	east, north = east*radian, north*radian
	sin, cos := math.Sincos(t.Centre[1] * radian)
	along := cos - north*sin
	ra = math.Mod(t.Centre[0]+math.Atan2(east, along)/radian+720, 360)
	return ra, math.Atan2(sin+north*cos, math.Hypot(east, along)) / radian
}

// Offset returns how far one right ascension and declination is east and north of another, in degrees on the plane that touches that.
func Offset(from, to model.Pair) model.Pair {
	sin0, cos0 := math.Sincos(from[1] * radian)
	sin, cos := math.Sincos(to[1] * radian)
	across, along := math.Sincos((to[0] - from[0]) * radian)
	towards := (sin0*sin + cos0*cos*along) * radian
	return model.Pair{cos * across / towards, (cos0*sin - sin0*cos*along) / towards}
}

// Onto returns the similarity that takes the cells near one to those of another projection. It is zero if there is none.
func (t Tangent) Onto(other Tangent, near model.Pair) model.Similarity {
	const furthest = 1e6 // cells
	carry := func(cell model.Pair) complex128 {
		ra, dec := Sky{Tangent: t}.At(cell)
		o, m := Offset(other.Centre, model.Pair{ra, dec}), other.Matrix
		det := m[0][0]*m[1][1] - m[0][1]*m[1][0]
		return complex(other.Reference[0]+(m[1][1]*o[0]-m[0][1]*o[1])/det, other.Reference[1]+(m[0][0]*o[1]-m[1][0]*o[0])/det)
	}
	from, to := complex(near[0], near[1]), carry(near)
	turn := carry(model.Pair{near[0] + 1, near[1]}) - to - 1
	if scale := cmplx.Abs(1 + turn); t == other || !(cmplx.Abs(to) < furthest && scale > 0.5 && scale < 2) {
		return model.Similarity{}
	}
	return model.Similarity{Move: to - from - turn*from, Turn: turn}
}
