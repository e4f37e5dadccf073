package radar

import (
	"math"
	"slices"

	"faintrack/internal/read/navigation"
	"faintrack/model"
)

// Rotation is a frame of azimuth × range, whose first row is at the radar's zero. Lost spokes are missing cells.
type Rotation struct {
	Pixels        model.Pixels
	Rows, Columns int
	Bin           float64
	// The beam was half way round at a Unix Time by the radar's clock, and at Heard by that of its datagrams.
	Time, Heard float64
	// Period is the seconds that it took.
	Period  float64
	Compass navigation.Compass
}

// Antenna gathers spokes into rotations.
type Antenna struct {
	spokes []heard
	// samples counts theirs, and whole says that they began at the zero.
	samples int
	whole   bool
	// last has no pixels.
	last Rotation
}

type heard struct {
	Spoke
	time float64
}

// mostSamples bounds a rotation, even of an antenna that has stopped.
const mostSamples = 1 << 26

// Add takes a spoke that arrived at a Unix time. It returns the rotation that has thereby ended, or nil.
func (a *Antenna) Add(s Spoke, time float64) (ended *Rotation) {
	if n := len(a.spokes); n > 0 {
		// Datagrams may pass each other, so a small step back is no new turn, and a leap ahead is a spoke of the last.
		const slack = 1.0 / 8
		before := a.spokes[n-1]
		step, silent := s.Start-before.Start, a.last.Period > 0 && time-before.time > a.last.Period
		switch {
		case step > 1-slack && !silent:
			return nil
		case step < -slack || silent:
			ended, a.whole = a.rotation(), true
			a.spokes, a.samples = a.spokes[:0], 0
		case s.Bin != before.Bin || a.samples > mostSamples:
			a.spokes, a.samples = a.spokes[:0], 0
		}
	} else {
		a.whole = s.Start < 1.0/64
	}
	a.spokes, a.samples = append(a.spokes, heard{s, time}), a.samples+len(s.Samples)+navicoBins/8
	return ended
}

// Flush returns the last rotation of a capture, if that is complete.
func (a *Antenna) Flush() *Rotation {
	if n := len(a.spokes); n == 0 || a.spokes[n-1].Start < 1-1.0/64 {
		return nil
	}
	defer func() { a.spokes = nil }()
	return a.rotation()
}

// rotation is nil for one that began before the first datagram, or that has too little of the turn to be timed.
func (a *Antenna) rotation() *Rotation {
	first, last := a.spokes[0], a.spokes[len(a.spokes)-1]
	swept := last.Start - first.Start
	if !a.whole || swept < 1.0/8 {
		return nil
	}
	r := Rotation{Rows: a.rows(), Bin: first.Bin}
	middle := func(from, to float64) float64 { return from + (to-from)*(0.5-first.Start)/swept }
	r.Heard, r.Period = middle(first.time, last.time), (last.time-first.time)/swept
	r.Time = r.Heard
	const day = 86400
	if took := math.Remainder(last.Clock-first.Clock, day); first.Clock >= 0 && took > 0 {
		r.Time, r.Period = r.Heard+math.Remainder(middle(first.Clock, first.Clock+took)-r.Heard, day), took/swept
	}
	if first.Compass.Known && last.Compass.Known {
		turn := math.Remainder(last.Compass.Heading-first.Compass.Heading, 360)
		r.Compass = navigation.Compass{Known: true, Magnetic: first.Compass.Magnetic, Heading: middle(first.Compass.Heading, first.Compass.Heading+turn), Turn: turn / swept}
	}
	if r.Bin == a.last.Bin { // some radars leave out the empty end of a spoke
		r.Rows, r.Columns = a.last.Rows, a.last.Columns
	}
	for _, s := range a.spokes {
		r.Columns = max(r.Columns, s.First+len(s.Samples))
	}
	a.last = r
	r.Pixels = slices.Repeat(model.Pixels{float32(math.NaN())}, r.Rows*r.Columns)
	for _, s := range a.spokes {
		from := int(math.Round(s.Start * float64(r.Rows)))
		for row := from; row < max(from+1, int(math.Round((s.Start+s.Width)*float64(r.Rows)))); row++ {
			copy(r.Pixels[row%r.Rows*r.Columns+s.First:], s.Samples)
		}
	}
	return &r
}

// rows returns a power of two that gives each spoke about one.
func (a *Antenna) rows() int {
	const fewest, most = 256, 4096
	var widths []float64
	for i := 1; i < len(a.spokes); i++ {
		if step := a.spokes[i].Start - a.spokes[i-1].Start; step > 0 {
			widths = append(widths, step)
		}
	}
	slices.Sort(widths)
	return max(fewest, min(1<<int(math.Ceil(-math.Log2(widths[len(widths)/2])-0.1)), most))
}
