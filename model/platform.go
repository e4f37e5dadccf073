package model

import "math"

// Platform is where a radar was, and how it lay, in the middle of a rotation. The zero value says nothing. Angles are
// in degrees, and each Pair is in metres east and north.
type Platform struct {
	// Oriented says that the frame's first row has a known Heading, clockwise from north. The platform turned by
	// Turn during the rotation. The picture of such a frame has north up.
	Oriented      bool
	Heading, Turn float64
	// Located says that the rest is known. The place is on WGS 84, and it changed by Travel during the rotation.
	Located             bool
	Latitude, Longitude float64
	Travel              Pair
	// Moved is from the frame that was tracked before this one, and Offset from the first.
	Moved, Offset Pair
}

const (
	degree = math.Pi / 180
	// These are the equatorial radius of WGS 84, and its eccentricity squared.
	earthRadius, eccentricity = 6378137, 6.69437999014e-3
)

// radii returns those of the Earth's curvature at a latitude, towards the east and towards the north.
func radii(latitude float64) (east, north float64) {
	sin := math.Sin(latitude * degree)
	w := 1 - eccentricity*sin*sin
	return earthRadius / math.Sqrt(w), earthRadius * (1 - eccentricity) / (w * math.Sqrt(w))
}

// From returns the way to the platform from a place nearby.
func (p Platform) From(latitude, longitude float64) Pair {
	middle := (p.Latitude + latitude) / 2
	east, north := radii(middle)
	return Pair{math.Remainder(p.Longitude-longitude, 360) * degree * east * math.Cos(middle*degree), (p.Latitude - latitude) * degree * north}
}

// After returns the platform with its motion since that of an earlier frame.
func (p Platform) After(earlier Platform) Platform {
	p.Moved = Pair{}
	if p.Located && earlier.Located {
		p.Moved = p.From(earlier.Latitude, earlier.Longitude)
	}
	p.Offset = Pair{earlier.Offset[0] + p.Moved[0], earlier.Offset[1] + p.Moved[1]}
	return p
}

// At returns the place of an echo, by the great circle from the platform.
func (p Platform) At(echo Pair) (latitude, longitude float64) {
	east, north := radii(p.Latitude)
	bearing := math.Atan2(echo[0], echo[1])
	sinArc, cosArc := math.Sincos(math.Hypot(echo[0], echo[1]) / east)
	sin, cos := math.Sincos(p.Latitude * degree)
	sinThere := max(-1, min(sin*cosArc+cos*sinArc*math.Cos(bearing), 1))
	latitude = p.Latitude + (math.Asin(sinThere)/degree-p.Latitude)*east/north
	longitude = p.Longitude + math.Atan2(math.Sin(bearing)*sinArc*cos, cosArc-sin*sinThere)/degree
	return max(-90, min(latitude, 90)), math.Remainder(longitude, 360)
}
