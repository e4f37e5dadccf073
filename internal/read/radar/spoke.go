// Package radar makes frames of a radar's datagrams: Navico spokes, and ASTERIX category 240 video. It only ever
// listens. Of the project it imports only navigation, limits and model.
package radar

import "faintrack/internal/read/navigation"

// Spoke is the echoes along one bearing.
type Spoke struct {
	// Start and Width are in turns, clockwise from the radar's zero.
	Start, Width float64
	// Bin is the metres in each of the Samples, which begin so many bins out.
	Bin     float64
	First   int
	Samples []float32
	// Compass has no Turn.
	Compass navigation.Compass
	// Clock is the radar's own seconds since midnight, if it is not negative.
	Clock float64
	// Radar tells apart those that share a sender.
	Radar int
}

// mostBins is the longest spoke.
const mostBins = 1 << 14

// Decode returns the spokes of a datagram. It is not valid if it is short, garbled or of some other kind.
func Decode(datagram []byte) (spokes []Spoke, valid bool) {
	if spokes = navico(datagram); spokes != nil {
		return spokes, true
	}
	return asterix(datagram)
}
