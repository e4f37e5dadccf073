package advice

import (
	"math"
	"slices"

	"faintrack/model"
)

// span is the number of frames after which the tracks are looked at.
const span = 10

// stillness finds out whether most tracks keep their places among each other, as stars and ground do and targets do not.
type stillness struct {
	sensor model.Sensor
	// places holds where each track was at the end of the last span, in PSF widths.
	places map[int]complex128
}

// add takes the last frame of a span, and reports whether that was so in it. Like spots that flow together are targets.
func (s *stillness) add(tracks model.Tracks) (still bool) {
	const (
		fewest = 8
		// A track that keeps its place does so within this many PSF widths, and the second share of them must.
		near, most = 0.6, 0.6
		// The stars of a field differ by more than this factor, between the quartiles.
		unlike = 1.5
	)
	before, width := s.places, s.sensor.PSF.Width
	s.places = map[int]complex128{}
	var rates []float64
	var last complex128
	var stayed, inStep float64
	for _, c := range tracks.Confirmed() {
		column, row := s.sensor.Grid.Locate(c.State.Position())
		s.places[c.ID] = complex(column/width[0], row/width[1])
		from, known := before[c.ID]
		if !known {
			continue
		}
		move := s.places[c.ID] - from
		if math.Hypot(real(move), imag(move)) < near {
			stayed++
		}
		if math.Hypot(real(move-last), imag(move-last)) < math.Sqrt2*near {
			inStep++
		}
		last, rates = move, append(rates, c.Rate)
	}
	slices.Sort(rates)
	n := len(rates)
	return n >= fewest && (stayed > most*float64(n) || inStep > most*float64(n) && rates[3*n/4] > unlike*rates[n/4])
}
