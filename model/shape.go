package model

import "math"

// Shape is how a target looks: an ellipse with a Gaussian profile, in cells. The zero value stands for a point
// of the run's sign, whose picture is the PSF.
type Shape struct {
	// Width and Length are the sigmas across the ellipse and along it.
	Width, Length float64
	// Angle is the direction of its length, in radians from the x axis towards the y axis, within ±π/2.
	Angle float64
	Dark  bool
}

// ShapeOf returns the bright shape that has some second moments.
func ShapeOf(xx, xy, yy float64) Shape {
	mean, split := (xx+yy)/2, math.Hypot((xx-yy)/2, xy)
	return Shape{Width: math.Sqrt(max(0, mean-split)), Length: math.Sqrt(max(0, mean+split)), Angle: math.Atan2(2*xy, xx-yy) / 2}
}

// Moments undoes ShapeOf.
func (s Shape) Moments() (xx, xy, yy float64) {
	sin, cos := math.Sincos(s.Angle)
	along, across := s.Length*s.Length, s.Width*s.Width
	return along*cos*cos + across*sin*sin, (along - across) * sin * cos, along*sin*sin + across*cos*cos
}

// Blurred returns the shape once it has been smoothed by a round Gaussian.
func (s Shape) Blurred(sigma float64) Shape {
	s.Width, s.Length = math.Hypot(s.Width, sigma), math.Hypot(s.Length, sigma)
	return s
}

// Sigmas returns the Mahalanobis distance of an offset from the shape's centre.
func (s Shape) Sigmas(dx, dy float64) float64 {
	sin, cos := math.Sincos(s.Angle)
	return math.Hypot((dx*cos+dy*sin)/s.Length, (dy*cos-dx*sin)/s.Width)
}

// Chord returns the offsets along x between which a row, at an offset along y, is within so many sigmas of the centre.
// They are equal if it passes by.
func (s Shape) Chord(dy, sigmas float64) (from, to float64) {
	if math.Abs(dy) >= sigmas*s.Length {
		return 0, 0
	}
	xx, xy, yy := s.Moments()
	middle, half := dy*xy/yy, math.Sqrt(max(0, (sigmas*sigmas-dy*dy/yy)*(xx-xy*xy/yy)))
	return middle - half, middle + half
}

// Size is the sigma of a round shape of the same area.
func (s Shape) Size() float64 { return math.Sqrt(s.Width * s.Length) }

// Sign is 1 for a bright shape and -1 for a dark one.
func (s Shape) Sign() float64 {
	if s.Dark {
		return -1
	}
	return 1
}

// Point returns the shape of a bright point.
func (p PSF) Point() Shape { return ShapeOf(p.Width[0]*p.Width[0], 0, p.Width[1]*p.Width[1]) }

// Resolves reports whether a shape is clearly larger than a point, and than two points that have merged. Two
// Gaussians merge until they are about four sigmas apart, and are then √5 sigmas long.
func (p PSF) Resolves(s Shape) bool {
	const wider, longer = 1.6, 2.24
	point := p.Point().Length
	return s.Width > wider*point || s.Length > longer*point
}

// FaintestSpot is the least SNR of a spot. Gaussian noise reaches it in about one cell of 200,000.
const FaintestSpot = 4.4

// Spot is something of any size that stands out in one frame.
type Spot struct {
	Position Pair
	Shape    Shape
	Look
}

// Look is what one frame shows of a spot, apart from its place and shape.
type Look struct {
	// Flux is its sum over the cells, in the sensor's own units, and is positive for either sign.
	Flux float64
	// SNR is its contrast over that of the clutter around it. It is 0 if there is no spot.
	SNR float64
	// Change is the share of its contrast that the reference image lacks: 0 for a part of the scene, and 1 for
	// what has come from elsewhere.
	Change float64
	// ChangeSNR is that change over the changes around it.
	ChangeSNR float64
}

// New reports whether the reference image lacks most of the spot.
func (l Look) New() bool { return l.Change > 0.5 }
