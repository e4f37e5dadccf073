// Package nmea gives tracks to chart plotters, as the TTM and TLL sentences of NMEA 0183. It imports nothing above write.
package nmea

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"faintrack/internal/runinfo"
	"faintrack/model"
)

const (
	nauticalMile = 1852 // metres
	// maxNumber is the highest target number. Plotters of before 2010 take only 99, so low ones are used first.
	maxNumber = 999
	// Times from this one on are Unix times.
	unixTimes = 1e9
)

// Encoder writes the sentences of one radar, which is at the middle of its picture. Positions are in metres, and times in seconds.
type Encoder struct {
	// HeadUp says that the top of the picture is the bow, and not north.
	HeadUp bool

	targets map[int]target // by id
	// In the latest frame the radar's heading was taken out of the picture, and the radar had its own velocity.
	northUp bool
	own     model.Pair
}

type target struct {
	number int
	// Both are east and north.
	position, velocity model.Pair
	place              *runinfo.Mapped
}

// Encode returns a sentence for each confirmed track of a frame, and one for each that has just been lost.
func (e *Encoder) Encode(tracks model.Tracks, sensor model.Sensor) (sentences []byte) {
	grid, platform := sensor.Grid, tracks.Frame.Platform
	e.northUp, e.own = platform.Oriented, model.Pair{platform.Travel[0] / sensor.Period, platform.Travel[1] / sensor.Period}
	middle := model.Pair{grid.Origin[0] + grid.Cell[0]*float64(grid.Columns-1)/2, grid.Origin[1] + grid.Cell[1]*float64(grid.Rows-1)/2}
	used := map[int]bool{}
	for _, t := range e.targets {
		used[t.number] = true
	}
	now, free := map[int]target{}, 1
	for _, c := range tracks.Confirmed() {
		t, known := e.targets[c.ID]
		if !known {
			for used[free] {
				free++
			}
			t.number, used[free] = free, true
		}
		if t.number > maxNumber {
			continue
		}
		m := &c.State.Mean
		t.position, t.velocity = model.Pair{m[model.X] - middle[0], middle[1] - m[model.Y]}, model.Pair{m[model.VX], -m[model.VY]}
		t.place = runinfo.OnMap(platform, &c)
		now[c.ID] = t
		sentences = e.add(sentences, c.ID, t, 'T', tracks.Frame.Time)
	}
	for _, id := range slices.Sorted(maps.Keys(e.targets)) {
		if _, lives := now[id]; !lives {
			sentences = e.add(sentences, id, e.targets[id], 'L', tracks.Frame.Time)
		}
	}
	e.targets = now
	return sentences
}

func (e *Encoder) add(sentences []byte, id int, t target, status rune, at float64) []byte {
	reference := 'T'
	if e.HeadUp && !e.northUp {
		reference = 'R'
	}
	p, v, approach := t.position, model.Pair{t.velocity[0] - e.own[0], t.velocity[1] - e.own[1]}, ","
	if until := -(p[0]*v[0] + p[1]*v[1]) / (v[0]*v[0] + v[1]*v[1]); math.Abs(until) < 999*60 {
		approach = fmt.Sprintf("%.2f,%.1f", math.Hypot(p[0]+until*v[0], p[1]+until*v[1])/nauticalMile, until/60)
	}
	clock := ""
	if at >= unixTimes && at < 10*unixTimes {
		clock = time.UnixMilli(int64(1000 * at)).UTC().Format("150405.00")
	}
	v = t.velocity
	sentences = appendSentence(sentences, fmt.Sprintf("RATTM,%02d,%.3f,%.1f,%c,%.1f,%.1f,%c,%s,N,%d,%c,,%s,A",
		t.number, math.Hypot(p[0], p[1])/nauticalMile, bearing(p), reference, math.Hypot(v[0], v[1])/runinfo.Knot, bearing(v), reference, approach, id, status, clock))
	if on := t.place; on != nil {
		body := fmt.Sprintf("RATLL,%02d,%s,%s,%d,%s,%c,", t.number, angle(on.Latitude, 2, "NS"), angle(on.Longitude, 3, "EW"), id, clock, status)
		sentences = appendSentence(sentences, body)
	}
	return sentences
}

// angle writes so many digits of degrees, then minutes, and the first of two signs unless it is negative.
func angle(degrees float64, digits int, signs string) string {
	const perMinute = 10_000
	units, sign := int(math.Round(math.Abs(degrees)*60*perMinute)), signs[0]
	if degrees < 0 {
		sign = signs[1]
	}
	return fmt.Sprintf("%0*d%02d.%04d,%c", digits, units/(60*perMinute), units/perMinute%60, units%perMinute, sign)
}

func appendSentence(sentences []byte, body string) []byte {
	var checksum byte
	for _, b := range []byte(body) {
		checksum ^= b
	}
	return fmt.Appendf(sentences, "$%s*%02X\r\n", body, checksum)
}

// bearing is in degrees clockwise from north, below 360 even when it is printed to a tenth.
func bearing(p model.Pair) float64 {
	return math.Mod(math.Round(math.Atan2(p[0], p[1])*1800/math.Pi)+3600, 3600) / 10
}
