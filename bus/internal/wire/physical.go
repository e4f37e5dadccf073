package wire

import (
	"cmp"
	"encoding/binary"
	"errors"
	"slices"

	"faintrack/internal/runinfo"
	"faintrack/model"
)

type wirePhysical struct {
	Origin float64    `msgpack:"origin"`
	Step   float64    `msgpack:"step"`
	Pixel  model.Pair `msgpack:"pixel"`
	Unit   string     `msgpack:"unit"`
	// Skies has eight little-endian float64s for each.
	Skies []byte `msgpack:"skies"`
}

func toWirePhysical(p runinfo.Physical) *wirePhysical {
	if p.Step == 0 && p.Unit == "" && len(p.Skies) == 0 {
		return nil
	}
	skies, _ := binary.Append(nil, binary.LittleEndian, p.Skies) // they have only floats
	return &wirePhysical{p.Origin, p.Step, p.Pixel, p.Unit, skies}
}

func (w *wirePhysical) physical() (p runinfo.Physical, err error) {
	if w == nil {
		return p, nil
	}
	p = runinfo.Physical{Origin: w.Origin, Step: w.Step, Pixel: w.Pixel, Unit: w.Unit}
	values := make([]float64, len(w.Skies)/8)
	if count := len(values) / 8; count > 0 {
		p.Skies = make([]runinfo.Sky, count)
		_, _ = binary.Decode(w.Skies, binary.LittleEndian, p.Skies) // there are enough bytes for both
		_, _ = binary.Decode(w.Skies, binary.LittleEndian, values)
	}
	for _, v := range append(values, p.Origin, p.Step, p.Pixel[0], p.Pixel[1]) {
		err = cmp.Or(err, checkRange("physical", v, -1e30, 1e30))
	}
	if !slices.Contains([]string{"", runinfo.Micron, runinfo.Metre, runinfo.Arcsecond}, p.Unit) {
		err = errors.New("it has a unit that this release does not know")
	}
	return p, err
}
