package runinfo

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// The older systems of right ascension and declination.
const (
	FK4 = "FK4"
	FK5 = "FK5"
)

const arcsecond = radian / 3600

// toICRS takes a place in degrees.
func toICRS(ra, dec float64, system string, equinox float64) (float64, float64) {
	if system == "" {
		return ra, dec
	}
	sin, cos := math.Sincos(dec * radian)
	v := r3.Vec{X: cos * math.Cos(ra*radian), Y: cos * math.Sin(ra*radian), Z: sin}
	if system == FK4 {
		v, equinox = fromFK4(v, equinox), 2000
	}
	// These are the angles of the IAU's precession of 2006, and then those between the FK5 and the ICRS.
	t := (equinox - 2000) / 100
	v = unprecess(v, 2.650545+t*(2306.083227+t*(0.2988499+t*0.01801828)), t*(2004.191903-t*(0.4294934+t*0.04182264)), -2.650545+t*(2306.077181+t*(1.0927348+t*0.01826837)))
	v = r3.Add(v, r3.Cross(r3.Scale(arcsecond, r3.Vec{X: 0.0199, Y: 0.0091, Z: -0.0229}), v))
	return math.Mod(math.Atan2(v.Y, v.X)/radian+360, 360), math.Atan2(v.Z, math.Hypot(v.X, v.Y)) / radian
}

// unprecess undoes a precession by three angles in arcseconds.
func unprecess(v r3.Vec, zeta, theta, z float64) r3.Vec {
	pole := r3.Vec{Z: 1}
	return r3.Rotate(r3.Rotate(r3.Rotate(v, -z*arcsecond, pole), theta*arcsecond, r3.Vec{Y: 1}), -zeta*arcsecond, pole)
}

// fromFK4 goes to the equinox B1950 by Newcomb's precession, takes off the elliptic aberration, and turns to the FK5 of J2000.
func fromFK4(v r3.Vec, equinox float64) r3.Vec {
	t := (equinox - 1950) / 100
	v = unprecess(v, t*(2304.948+t*(0.302+t*0.018)), t*(2004.255-t*(0.426+t*0.042)), t*(2304.948+t*(1.093+t*0.019)))
	v = r3.Unit(r3.Sub(v, r3.Vec{X: -1.62557e-6, Y: -0.31919e-6, Z: -0.13843e-6}))
	return r3.NewMat([]float64{
		0.9999256794956877, -0.0111814832204662, -0.0048590038153592,
		0.0111814832391717, 0.9999374848933135, -0.0000271625947142,
		0.0048590037723143, -0.0000271702937440, 0.9999881946023742,
	}).MulVec(v)
}
