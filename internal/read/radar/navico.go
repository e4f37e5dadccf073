package radar

import (
	"encoding/binary"
	"math"
	"slices"

	"faintrack/internal/read/navigation"
)

// A Navico datagram has a header and up to 32 spokes. Each has a header, and samples of four bits.
const (
	navicoHeader, spokeHeader, navicoBins = 8, 24, 1024
	navicoSpoke                           = spokeHeader + navicoBins/2
	// Angles are in 4096ths of a turn, and a spoke is two of those wide.
	navicoTurn = 4096
)

// navico reads the spokes of a BR24, a 3G, a 4G or a Halo. It returns nil for any other datagram.
func navico(datagram []byte) (spokes []Spoke) {
	if len(datagram) < navicoHeader || (len(datagram)-navicoHeader)%navicoSpoke != 0 {
		return nil
	}
	for stored := range slices.Chunk(datagram[navicoHeader:], navicoSpoke) {
		field := func(at int) int { return int(binary.LittleEndian.Uint16(stored[at:])) }
		s := Spoke{Start: float64(field(8)/2*2) / navicoTurn, Width: 2.0 / navicoTurn, Bin: navicoRange(stored) / navicoBins, Clock: -1}
		if stored[0] != spokeHeader || s.Start >= 1 {
			return nil
		}
		if s.Bin == 0 { // the radar is changing its range
			continue
		}
		const isTrue = 1 << 14
		if heading := field(10); heading&^isTrue < navicoTurn {
			s.Compass = navigation.Compass{Known: true, Magnetic: heading&isTrue == 0, Heading: float64(heading&^isTrue) * 360 / navicoTurn}
		}
		s.Samples = make([]float32, 0, navicoBins)
		for _, pair := range stored[spokeHeader:] {
			s.Samples = append(s.Samples, float32(pair&15), float32(pair>>4))
		}
		spokes = append(spokes, s)
	}
	return spokes
}

// navicoRange returns the metres that a spoke spans, or 0.
func navicoRange(header []byte) float64 {
	const none = math.MaxUint16
	large, small := float64(binary.LittleEndian.Uint16(header[6:])), float64(binary.LittleEndian.Uint16(header[12:]))
	switch {
	case string(header[4:8]) == "\x00\x44\x0d\x0e": // the BR24's header
		return (small + 65536*float64(header[14])) * 10 / math.Sqrt2
	case large == 128 && small == none:
		return 0
	case small == none: // a 4G at a long range
		return large * 64
	}
	return large * small / 512
}
