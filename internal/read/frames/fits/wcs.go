package fits

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"faintrack/internal/read/frames/array"
	"faintrack/internal/runinfo"
)

// place reads a plate solution, or failing that the size of a pixel.
func (h *header) place(f *array.Facts) {
	if scale := h.hint(0, "PIXSCALE", "SECPIX", "SECPIX1"); scale > 0 {
		f.SetPixel(scale, h.hint(scale, "SECPIX2"), runinfo.Arcsecond)
	}
	if unit := h.inherited("CUNIT1"); h.inherited("CDELT1") != "" {
		f.SetPixel(h.hint(1, "CDELT1"), h.hint(1, "CDELT2")*runinfo.Convert(cmp.Or(h.inherited("CUNIT2"), unit), unit), unit)
	}
	// These are the numbers of the axes of right ascension and declination.
	axes := [2]int{1, 2}
	if strings.HasPrefix(h.inherited("CTYPE1"), "DEC-") {
		axes = [2]int{2, 1}
	}
	kind, isSky := strings.CutPrefix(h.inherited(fmt.Sprint("CTYPE", axes[0])), "RA---")
	tangent, solved := h.tangent(axes)
	if !isSky || !strings.HasPrefix(h.inherited(fmt.Sprint("CTYPE", axes[1])), "DEC--") || !solved {
		return
	}
	m := tangent.Matrix
	f.SetPixel(math.Hypot(m[0][0], m[1][0]), math.Hypot(m[0][1], m[1][1]), "deg")

	sky := runinfo.Sky{Tangent: tangent, Refinement: runinfo.Refinement{Distortion: h.distortion(kind, axes), Turn: h.hint(180, "LONPOLE") - 180}}
	if known := h.system(&sky.Refinement); !known || !strings.HasPrefix(kind, "TAN") && kind != "TPV" || h.inherited("CPDIS1", "CQDIS1", "D2IMDIS1") != "" {
		f.Notes = append(f.Notes, "there are no ra and dec, since the plate solution is not a TAN, SIP or TPV one in the ICRS, FK5 or FK4")
		return
	}
	f.Skies = []runinfo.Sky{sky}
}

// element returns that of a matrix, by its name or by the name that it had before the standard.
func (h *header) element(matrix string, i, j int, otherwise float64) float64 {
	return h.hint(otherwise, fmt.Sprintf("%s%d_%d", matrix, i, j), fmt.Sprintf("%s%03d%03d", matrix, i, j), fmt.Sprintf("%s%02d_%02d", matrix, i, j))
}

func (h *header) has(matrix string) bool {
	for k := range 4 {
		if !math.IsNaN(h.element(matrix, 1+k/2, 1+k%2, math.NaN())) {
			return true
		}
	}
	return false
}

// tangent reads the projection, and reports whether that makes sense.
func (h *header) tangent(axes [2]int) (t runinfo.Tangent, ok bool) {
	nothing := math.NaN()
	sin, cos := math.Sincos(h.hint(0, fmt.Sprint("CROTA", axes[1])) * math.Pi / 180)
	for row, i := range axes {
		unit := strings.ToLower(cmp.Or(h.inherited(fmt.Sprint("CUNIT", i)), "deg"))
		degrees := cmp.Or(runinfo.Convert(unit, "deg"), map[string]float64{"rad": 180 / math.Pi}[unit], 1)
		t.Centre[row], t.Reference[i-1] = degrees*h.hint(nothing, fmt.Sprint("CRVAL", i)), h.hint(nothing, fmt.Sprint("CRPIX", i))-1
		for column, j := range axes {
			var step float64
			switch {
			case h.has("PC"):
				step = h.hint(1, fmt.Sprint("CDELT", i)) * h.element("PC", i, j, float64(1-(row+column)%2))
			case h.has("CD"):
				step = h.element("CD", i, j, 0)
			default:
				step = h.hint(nothing, fmt.Sprint("CDELT", j)) * [2][2]float64{{cos, -sin}, {sin, cos}}[row][column]
			}
			t.Matrix[row][j-1] = degrees * step
		}
	}
	x, y := math.Hypot(t.Matrix[0][0], t.Matrix[1][0]), math.Hypot(t.Matrix[0][1], t.Matrix[1][1])
	return t, math.Abs(t.Centre[0]) <= 720 && math.Abs(t.Centre[1]) <= 90 && math.Hypot(t.Reference[0], t.Reference[1]) < 1e9 && x*y > 0 && x+y < 90
}

// distortion is nil if there is none.
func (h *header) distortion(projection string, axes [2]int) *runinfo.Distortion {
	d := &runinfo.Distortion{SIP: [2][]runinfo.Term{h.sip("A"), h.sip("B")}}
	hasSIP := len(d.SIP[0])+len(d.SIP[1]) > 0
	// SCAMP leaves the name TAN, in which the first few of these keywords would mean other things.
	if projection == "TPV" || !hasSIP && h.inherited("PV2_1", "PV1_5") != "" {
		d.TPV = [2][]runinfo.Term{h.tpv(axes[0]), h.tpv(axes[1])}
		for i, t := range d.TPV[1] {
			d.TPV[1][i].P, d.TPV[1][i].Q = t.Q, t.P
		}
	} else if !hasSIP {
		return nil
	}
	return d
}

func (h *header) sip(name string) (terms []runinfo.Term) {
	const highest = 9
	order := int(max(0, min(h.hint(0, name+"_ORDER"), highest)))
	for p := 0; p <= order && order > 0; p++ {
		for q := 0; p+q <= order; q++ {
			if factor := h.hint(0, fmt.Sprintf("%s_%d_%d", name, p, q)); factor != 0 {
				terms = append(terms, runinfo.Term{Factor: factor, P: p, Q: q})
			}
		}
	}
	return terms
}

// tpv returns the terms of an axis, whose own coordinate is x. They go by their degree, and each odd one ends with the radial term.
func (h *header) tpv(axis int) (terms []runinfo.Term) {
	const highest = 7
	number := 0
	add := func(t runinfo.Term) {
		t.Factor = h.hint(map[int]float64{1: 1}[number], fmt.Sprintf("PV%d_%d", axis, number))
		if t.Factor != 0 || number == 1 {
			terms = append(terms, t)
		}
		number++
	}
	for degree := range highest + 1 {
		for q := range degree + 1 {
			add(runinfo.Term{P: degree - q, Q: q})
		}
		if degree%2 == 1 {
			add(runinfo.Term{R: degree})
		}
	}
	return terms
}

// system reads that of the right ascension, and reports whether it is known. Without a name it goes by the equinox.
func (h *header) system(r *runinfo.Refinement) bool {
	const firstOfFK5 = 1984
	equinox, stated := parseNumber(strings.TrimLeft(strings.ToUpper(h.inherited("EQUINOX", "EPOCH")), "BJ"))
	stated = stated && equinox > 1000 && equinox < 3000
	switch name := strings.ToUpper(h.inherited("RADESYS", "RADECSYS")); {
	case name == "ICRS", name == "" && !stated:
		return true
	case name == runinfo.FK5, name == "" && equinox >= firstOfFK5:
		r.System, r.Equinox = runinfo.FK5, 2000
	case name == runinfo.FK4, name == "":
		r.System, r.Equinox = runinfo.FK4, 1950
	default:
		return false
	}
	if stated {
		r.Equinox = equinox
	}
	return true
}
