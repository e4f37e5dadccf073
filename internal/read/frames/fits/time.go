package fits

import (
	"math"
	"regexp"
	"strconv"
	"strings"

	"faintrack/internal/read/date"
	"faintrack/internal/read/frames/array"
)

const day = 86400

// instants are the keywords of one moment of an exposure.
type instants struct {
	// A date may lack its time of day, which is then in a keyword of its own.
	dates, timesOfDay, julian []string
}

var (
	starts = instants{
		[]string{"DATE-OBS", "DATE_OBS", "DATE-BEG"},
		[]string{"TIME-OBS", "TIME_OBS", "UTC-OBS", "UT-OBS", "UTSTART", "UT-START", "UTCSTART", "UTC", "UT"},
		[]string{"MJD-OBS", "MJD_OBS", "MJD-BEG", "MJD", "EXPSTART", "JD", "JD-OBS", "JD_UTC", "JULIAN", "JULDATE"},
	}
	middles = instants{dates: []string{"DATE-AVG", "DATE-MID"}, julian: []string{"MJD-AVG", "MJD-MID", "EXPMID", "JD-MID"}}
	ends    = instants{dates: []string{"DATE-END"}, julian: []string{"MJD-END", "EXPEND"}}

	oldDate = regexp.MustCompile(`^(\d\d)/(\d\d)/(\d\d)$`)
)

// clocks returns each account of when the exposure began, in UTC.
func (h *header) clocks(f *array.Facts) []array.Clock {
	if _, known := date.ToUTC(0, h.inherited("TIMESYS")); !known {
		f.Notes = append(f.Notes, "TIMESYS names a time scale that is not known, so the times are taken to be in UTC")
	}
	clocks := h.accounts(starts)
	for share, moment := range []instants{middles, ends} {
		for _, clock := range h.accounts(moment) {
			clock.Seconds[0] -= float64(share+1) / 2 * f.Seconds
			clocks = append(clocks, clock)
		}
	}
	return clocks
}

// middle returns that of the exposure, if the header says more of it than half its length would, or else 0.
func (h *header) middle() float64 {
	finest := func(moment instants) (best array.Clock) {
		for _, clock := range h.accounts(moment) {
			if best.Seconds == nil && clock.Resolution <= 1 || clock.Resolution < best.Resolution/100 {
				best = clock
			}
		}
		return best
	}
	if middle := finest(middles); middle.Seconds != nil {
		return middle.Seconds[0]
	}
	// The end may be that of the readout.
	if start, end := finest(starts), finest(ends); start.Seconds != nil && end.Seconds != nil && h.exposure().Seconds == 0 {
		return (start.Seconds[0] + end.Seconds[0]) / 2
	}
	return 0
}

func (h *header) accounts(moment instants) (clocks []array.Clock) {
	add := func(name string, seconds, resolution float64) {
		if !strings.Contains(name, "UT") {
			seconds, _ = date.ToUTC(seconds, h.inherited("TIMESYS"))
		}
		clocks = append(clocks, array.Clock{Name: name, Seconds: []float64{seconds}, Resolution: resolution, Dated: true, Daily: strings.Contains(name, " and ")})
	}
	for _, keyword := range moment.dates {
		seconds, resolution, ok := date.Parse(oldDate.ReplaceAllString(h.inherited(keyword), "19$3-$2-$1"))
		if !ok {
			continue
		}
		for _, other := range moment.timesOfDay {
			if within, finer, ok := date.TimeOfDay(h.inherited(other)); ok && finer <= resolution {
				add(keyword+" and "+other, math.Floor(seconds/day)*day+within, finer)
			}
		}
		add(keyword, seconds, resolution)
	}
	for _, keyword := range moment.julian {
		if seconds, resolution, ok := parseJulian(h.inherited(keyword)); ok {
			add(keyword, seconds, resolution)
		}
	}
	return clocks
}

// parseJulian takes a Julian date, or a modified one.
func parseJulian(written string) (seconds, resolution float64, ok bool) {
	const unixEpoch, finest = 40587, 1e-4 // a float64 holds a Julian date to no fewer seconds
	days, ok := parseNumber(written)
	resolution = array.Sample{Kind: array.Float, Size: 4}.Resolution(days)
	if _, fraction, _ := strings.Cut(strconv.FormatFloat(days, 'f', -1, 64), "."); float64(float32(days)) != days || resolution < math.Pow10(-len(fraction)) {
		resolution = math.Pow10(-len(fraction))
	}
	if days > 2_400_000 {
		days -= 2_400_000.5
	}
	return (days - unixEpoch) * day, max(resolution*day, finest), ok && days > 0 && days < 100_000
}
