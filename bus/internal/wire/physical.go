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
	// Refinements has one for each of those, or none.
	Refinements []wireRefinement `msgpack:"refinements,omitempty"`
}

type wireRefinement struct {
	// Terms has five little-endian float64s for each: which of the four polynomials it is in, its factor and its three powers.
	Terms    []byte  `msgpack:"terms,omitempty"`
	Turn     float64 `msgpack:"turn,omitempty"`
	System   string  `msgpack:"system,omitempty"`
	Equinox  float64 `msgpack:"equinox,omitempty"`
	Borrowed bool    `msgpack:"borrowed,omitempty"`
}

func polynomials(d *runinfo.Distortion) [4]*[]runinfo.Term {
	return [...]*[]runinfo.Term{&d.SIP[0], &d.SIP[1], &d.TPV[0], &d.TPV[1]}
}

func toWireRefinement(r runinfo.Refinement) wireRefinement {
	w := wireRefinement{Turn: r.Turn, System: r.System, Equinox: r.Equinox, Borrowed: r.Borrowed}
	for i, terms := range polynomials(cmp.Or(r.Distortion, new(runinfo.Distortion))) {
		for _, t := range *terms {
			w.Terms, _ = binary.Append(w.Terms, binary.LittleEndian, [...]float64{float64(i), t.Factor, float64(t.P), float64(t.Q), float64(t.R)}) // they are floats
		}
	}
	return w
}

func (w *wireRefinement) refinement() (r runinfo.Refinement, err error) {
	const highest = 9 // power
	r = runinfo.Refinement{Turn: w.Turn, System: w.System, Equinox: w.Equinox, Borrowed: w.Borrowed}
	err = cmp.Or(checkRange("turn", r.Turn, -1e30, 1e30), checkRange("equinox", r.Equinox, 0, 3000))
	for packed := range slices.Chunk(w.Terms, 5*8) {
		var v [5]float64
		_, cut := binary.Decode(packed, binary.LittleEndian, &v)
		err = cmp.Or(err, cut, checkRange("polynomial", v[0], 0, 3), checkRange("factor", v[1], -1e30, 1e30), checkRange("power", slices.Max(v[2:]), 0, highest), checkRange("power", slices.Min(v[2:]), 0, highest))
		if err != nil {
			return r, err
		}
		r.Distortion = cmp.Or(r.Distortion, new(runinfo.Distortion))
		terms := polynomials(r.Distortion)[int(v[0])]
		*terms = append(*terms, runinfo.Term{Factor: v[1], P: int(v[2]), Q: int(v[3]), R: int(v[4])})
	}
	return r, err
}

func toWirePhysical(p runinfo.Physical) *wirePhysical {
	if p.Step == 0 && p.Unit == "" && len(p.Skies) == 0 {
		return nil
	}
	w := &wirePhysical{Origin: p.Origin, Step: p.Step, Pixel: p.Pixel, Unit: p.Unit}
	for _, sky := range p.Skies {
		w.Skies, _ = binary.Append(w.Skies, binary.LittleEndian, sky.Tangent) // it has only floats
		w.Refinements = append(w.Refinements, toWireRefinement(sky.Refinement))
	}
	return w
}

func (w *wirePhysical) physical() (p runinfo.Physical, err error) {
	if w == nil {
		return p, nil
	}
	p = runinfo.Physical{Origin: w.Origin, Step: w.Step, Pixel: w.Pixel, Unit: w.Unit}
	values := make([]float64, len(w.Skies)/8)
	_, _ = binary.Decode(w.Skies, binary.LittleEndian, values) // there are enough bytes
	for i := range len(values) / 8 {
		var sky runinfo.Sky
		_, _ = binary.Decode(w.Skies[8*8*i:], binary.LittleEndian, &sky.Tangent) // likewise
		if i < len(w.Refinements) && err == nil {
			sky.Refinement, err = w.Refinements[i].refinement()
		}
		p.Skies = append(p.Skies, sky)
	}
	for _, v := range append(values, p.Origin, p.Step, p.Pixel[0], p.Pixel[1]) {
		err = cmp.Or(err, checkRange("physical", v, -1e30, 1e30))
	}
	if !slices.Contains([]string{"", runinfo.Micron, runinfo.Metre, runinfo.Arcsecond}, p.Unit) {
		err = errors.New("it has a unit that this release does not know")
	}
	return p, err
}
