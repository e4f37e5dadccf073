package navigation

import (
	"bufio"
	"bytes"
	"math"
	"strconv"
	"strings"
	"time"

	"faintrack/model"
)

// Logged is the time to give with the sentences of a log, which go by the times of its fixes.
var Logged = math.NaN()

// Hear takes lines that arrived at a Unix time, and reports whether any was a sentence.
func (n *Navigator) Hear(lines string, arrived float64) (heard bool) {
	n.mutex.Lock()
	defer n.mutex.Unlock()
	for line := range strings.FieldsFuncSeq(lines, isLineEnd) {
		if fields := fieldsOf(line); fields != nil {
			n.take(fields, arrived)
			heard = true
		}
	}
	return heard
}

func isLineEnd(r rune) bool { return r == '\r' || r == '\n' }

// ScanLines is a [bufio.SplitFunc] for a stream of sentences, whose lines may end in CR, LF or both.
func ScanLines(data []byte, atEOF bool) (advance int, line []byte, err error) {
	if end := bytes.IndexFunc(data, isLineEnd); end >= 0 {
		return end + 1, data[:end], nil
	}
	return bufio.ScanLines(data, atEOF)
}

// fields has at least as many as any sentence that is read.
type fields []string

// fieldsOf returns nil for a line with no sentence, or with one that does not match its checksum.
func fieldsOf(line string) fields {
	_, sentence, found := strings.Cut(strings.TrimSpace(line), "$")
	body, stated, checked := strings.Cut(sentence, "*")
	sum, err := strconv.ParseUint(stated[:min(2, len(stated))], 16, 8)
	for _, b := range []byte(body) {
		sum ^= uint64(b)
	}
	if !found || checked && (err != nil || sum != 0) || strings.IndexByte(body, ',') != 5 {
		return nil
	}
	return append(strings.Split(body[2:], ","), make([]string, 12)...)
}

// number is NaN for a field that has none.
func (f fields) number(i int) float64 {
	value, err := strconv.ParseFloat(f[i], 64)
	if err != nil || math.IsInf(value, 0) {
		return math.NaN()
	}
	return value
}

// signed takes its sign from the field after it.
func (f fields) signed(i int) float64 {
	if f[i+1] == "S" || f[i+1] == "W" {
		return -f.number(i)
	}
	return f.number(i)
}

// place reads a latitude and a longitude in degrees and minutes.
func (f fields) place(i int) (place model.Pair, valid bool) {
	for k := range place {
		degrees, minutes := math.Modf(f.signed(i+2*k) / 100)
		place[k] = degrees + minutes*100/60
	}
	return place, math.Abs(place[0]) <= 90 && math.Abs(place[1]) <= 180
}

func (n *Navigator) take(f fields, arrived float64) {
	placeAt, clockAt, heading := 0, 1, math.NaN()
	switch {
	case f[0] == "RMC" && f[2] == "A":
		placeAt = 3
		n.vary(f.signed(10))
		if day, err := time.Parse("020106", f[9]); err == nil {
			n.day, n.clock = float64(day.Unix()), 0
		}
	case f[0] == "GGA" && f.number(6) > 0:
		placeAt = 2
	case f[0] == "GLL" && f[6] != "V":
		placeAt, clockAt = 1, 5
	case f[0] == "HDT", f[0] == "THS" && f[2] != "V":
		heading = f.number(1)
	case f[0] == "HDG":
		n.vary(f.signed(4))
		if deviation := f.signed(2); n.variation != nil && math.IsNaN(deviation) {
			heading = f.number(1) + *n.variation
		} else if n.variation != nil {
			heading = f.number(1) + deviation + *n.variation
		}
	}
	if hhmmss := f.number(clockAt); placeAt > 0 && hhmmss >= 0 && hhmmss < 24e4 {
		hours, minutes := math.Floor(hhmmss/1e4), math.Floor(math.Mod(hhmmss, 1e4)/100)
		clock := n.day + 3600*hours + 60*minutes + math.Mod(hhmmss, 100)
		if clock < n.clock-43200 { // past midnight
			n.day, clock = n.day+86400, clock+86400
		}
		if clock == n.clock && len(n.places) > 0 {
			return // it repeats the fix before
		}
		n.clock = clock
	}
	if math.IsNaN(arrived) {
		arrived = n.clock
	}
	if place, valid := f.place(placeAt); valid && placeAt > 0 {
		n.places.add(arrived, place)
	} else if math.Abs(heading) <= 720 {
		n.headings.add(arrived, model.Pair{heading})
	}
}

func (n *Navigator) vary(variation float64) {
	if math.Abs(variation) <= 180 {
		n.variation = &variation
	}
}
