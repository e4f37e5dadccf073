package runinfo

import (
	"math"
	"math/cmplx"
	"strings"

	"faintrack/model"
)

// Physical is what a run's files say of the world. The zero value says nothing.
type Physical struct {
	// The files' clock reads Origin + Step × time, in seconds. Step is 0 if they have none.
	Origin, Step float64
	// Pixel is the size of one along x and y, in Unit, which is empty if that is not known.
	Pixel model.Pair
	Unit  string
	// Skies has one for all the frames, or one for each, or none.
	Skies []Sky
}

// The units of a pixel's size.
const (
	Micron    = "um"
	Metre     = "m"
	Arcsecond = "arcsec"
)

var metres = map[string]float64{
	"nm": 1e-9, "nanometer": 1e-9, "nanometre": 1e-9, "å": 1e-10, "angstrom": 1e-10,
	"um": 1e-6, "µm": 1e-6, "μm": 1e-6, `\u00b5m`: 1e-6, "micron": 1e-6, "micrometer": 1e-6, "micrometre": 1e-6,
	"mm": 1e-3, "millimeter": 1e-3, "millimetre": 1e-3, "cm": 1e-2, "centimeter": 1e-2, "centimetre": 1e-2,
	"m": 1, "meter": 1, "metre": 1, "km": 1e3, "kilometer": 1e3, "kilometre": 1e3, "ft": 0.3048, "feet": 0.3048, "nmi": 1852,
}

var arcseconds = map[string]float64{"mas": 1e-3, "arcsec": 1, "arcsecond": 1, "arcmin": 60, "deg": 3600, "degree": 3600}

var seconds = map[string]float64{
	"ns": 1e-9, "nanosecond": 1e-9, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "usec": 1e-6, "microsecond": 1e-6, "ms": 1e-3, "msec": 1e-3, "millisecond": 1e-3,
	"s": 1, "sec": 1, "second": 1, "min": 60, "minute": 60, "h": 3600, "hr": 3600, "hour": 3600, "d": 86400, "day": 86400,
}

func lookUp(sizes map[string]float64, unit string) float64 {
	unit = strings.ToLower(strings.TrimSpace(unit))
	if singular, plural := strings.CutSuffix(unit, "s"); sizes[unit] == 0 && plural && len(singular) > 1 {
		unit = singular
	}
	return sizes[unit]
}

// Seconds returns those in a unit of time, or 0 if it is none.
func Seconds(unit string) float64 { return lookUp(seconds, unit) }

// Convert returns how many of one unit of length, or of angle, there are in another. It is 0 if they are not alike.
func Convert(from, to string) float64 {
	for _, sizes := range []map[string]float64{metres, arcseconds} {
		if a, b := lookUp(sizes, from), lookUp(sizes, to); a > 0 && b > 0 {
			return a / b
		}
	}
	return 0
}

// Sky is a gnomonic (TAN) projection.
type Sky struct {
	// Centre is the right ascension and declination, in degrees, of the column and row Reference.
	Centre, Reference model.Pair
	// Matrix takes columns and rows from there to degrees east and north.
	Matrix [2]model.Pair
}

// At returns the right ascension and declination of a column and row, in degrees.
func (s Sky) At(cell model.Pair) (ra, dec float64) {
	const radian = math.Pi / 180
	x, y := cell[0]-s.Reference[0], cell[1]-s.Reference[1]
	east, north := (s.Matrix[0][0]*x+s.Matrix[0][1]*y)*radian, (s.Matrix[1][0]*x+s.Matrix[1][1]*y)*radian
	sin, cos := math.Sincos(s.Centre[1] * radian)
	along := cos - north*sin
	ra = math.Mod(s.Centre[0]+math.Atan2(east, along)/radian+720, 360)
	return ra, math.Atan2(sin+north*cos, math.Hypot(east, along)) / radian
}

// cell undoes At, for a place in the same half of the sky as the centre.
func (s Sky) cell(ra, dec float64) model.Pair {
	const radian = math.Pi / 180
	sin0, cos0 := math.Sincos(s.Centre[1] * radian)
	sin, cos := math.Sincos(dec * radian)
	across, along := math.Sincos((ra - s.Centre[0]) * radian)
	towards, m := (sin0*sin+cos0*cos*along)*radian, s.Matrix
	east, north, det := cos*across/towards, (cos0*sin-sin0*cos*along)/towards, m[0][0]*m[1][1]-m[0][1]*m[1][0]
	return model.Pair{s.Reference[0] + (m[1][1]*east-m[0][1]*north)/det, s.Reference[1] + (m[0][0]*north-m[1][0]*east)/det}
}

// Onto returns the similarity that takes the cells near one to those of another projection. It is zero if there is none.
func (s Sky) Onto(other Sky, near model.Pair) model.Similarity {
	const furthest = 1e6 // cells
	here, next := other.cell(s.At(near)), other.cell(s.At(model.Pair{near[0] + 1, near[1]}))
	from, to, turn := complex(near[0], near[1]), complex(here[0], here[1]), complex(next[0]-here[0], next[1]-here[1])-1
	if scale := cmplx.Abs(1 + turn); s == other || !(cmplx.Abs(to) < furthest && scale > 0.5 && scale < 2) {
		return model.Similarity{}
	}
	return model.Similarity{Move: to - from - turn*from, Turn: turn}
}
