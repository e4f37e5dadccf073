package date

import (
	"math"
	"strings"
	"time"
)

// leaps are the years and months that began after a leap second. TAI was ten seconds ahead of UTC before the first.
var leaps = [][2]int{
	{1972, 7}, {1973, 1}, {1974, 1}, {1975, 1}, {1976, 1}, {1977, 1}, {1978, 1}, {1979, 1}, {1980, 1}, {1981, 7}, {1982, 7}, {1983, 7}, {1985, 7}, {1988, 1},
	{1990, 1}, {1991, 1}, {1992, 7}, {1993, 7}, {1994, 7}, {1996, 1}, {1997, 7}, {1999, 1}, {2006, 1}, {2009, 1}, {2012, 7}, {2015, 7}, {2017, 1},
}

// ToUTC takes a time that was counted like a Unix time but on another scale, by its name in FITS, and reports whether it knows that.
func ToUTC(seconds float64, scale string) (float64, bool) {
	// The coordinate times agreed with TT at the start of 1977, and have gained on it since.
	const ttAhead, gpsBehind, agreed, geocentric, barycentric = 32.184, 19, 220924832.184, 6.969290134e-10, 1.550519768e-8
	// TDB swings about TT with the Earth's distance from the Sun.
	swing := 0.001657 * math.Sin((357.53+0.98560028*(seconds-946728000)/86400)*math.Pi/180)
	name, _, _ := strings.Cut(strings.ToUpper(scale), "(")
	switch strings.TrimSpace(name) {
	case "", "UTC", "UT", "UT1", "GMT":
		return seconds, true
	case "TAI", "IAT":
	case "GPS":
		seconds += gpsBehind
	case "TT", "TDT", "ET":
		seconds -= ttAhead
	case "TDB":
		seconds -= ttAhead + swing
	case "TCG":
		seconds -= ttAhead + geocentric*(seconds-agreed)
	case "TCB":
		seconds -= ttAhead + swing + barycentric*(seconds-agreed)
	default:
		return seconds, false
	}
	seconds -= 10
	for _, leap := range leaps {
		if seconds >= float64(time.Date(leap[0], time.Month(leap[1]), 1, 0, 0, 1, 0, time.UTC).Unix()) {
			seconds--
		}
	}
	return seconds, true
}

// Format returns a Unix time in ISO 8601, to the millisecond.
func Format(seconds float64) string {
	return time.UnixMilli(int64(math.Round(1000 * seconds))).UTC().Format("2006-01-02T15:04:05.000Z")
}
