package runinfo

import (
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
