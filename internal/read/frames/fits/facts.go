package fits

import (
	"cmp"
	"strings"

	"faintrack/internal/read/frames/array"
	"faintrack/internal/runinfo"
)

// inherited returns a keyword of the unit, or else of the primary one.
func (h *header) inherited(keywords ...string) string {
	for _, cards := range []map[string]string{h.cards, h.primary} {
		for _, keyword := range keywords {
			if cards[keyword] != "" {
				return cards[keyword]
			}
		}
	}
	return ""
}

// hint is a number that the pixels do not depend on, so one that makes no sense is passed over.
func (h *header) hint(otherwise float64, keywords ...string) float64 {
	if v, ok := parseNumber(h.inherited(keywords...)); ok {
		return v
	}
	return otherwise
}

func (h *header) exposure() array.Exposure {
	e := array.Exposure{Seconds: h.hint(0, "EXPTIME", "EXPOSURE", "XPOSURE"), Filter: strings.ToLower(h.inherited("FILTER")), Done: strings.ToUpper(h.inherited("CALSTAT"))}
	// The dark of a flat is a dark.
	switch kind := strings.ToLower(h.inherited("IMAGETYP", "OBSTYPE", "FRAMETYP", "FRAME")); {
	case strings.Contains(kind, array.Dark):
		e.Role = array.Dark
	case strings.Contains(kind, array.Flat):
		e.Role = array.Flat
	case strings.Contains(kind, array.Bias), strings.Contains(kind, "zero"), strings.Contains(kind, "offset"):
		e.Role = array.Bias
	}
	return e
}

var zeroPoints = []string{"MAGZERO", "MAGZP", "MAGZPT", "PHOTZP", "ZEROPT", "ZEROPNT", "ZP"}

func (h *header) facts(shape []int) (f array.Facts) {
	f.Exposure = h.exposure()
	// The Rubin Observatory's masks also mark each source that has been detected.
	for _, keyword := range []string{"MP_BAD", "MP_CR", "MP_NO_DATA"} {
		if bit := h.hint(-1, keyword); bit >= 0 && bit < 24 {
			f.Faults |= 1 << int(bit)
		}
	}
	for _, keyword := range []string{"CCDCHIP", "CCDNUM", "CCDNAME", "DETPOS", "DETSEC", "AMPNAME", "CHIPID"} {
		f.Detector += h.cards[keyword]
	}
	f.Clocks, f.Shots = h.clocks(&f), []runinfo.Shot{{Middle: h.middle(), ZeroPoint: h.hint(0, zeroPoints...), Seconds: f.Seconds}}
	f.Credits = runinfo.Credits{
		Observer: h.inherited("OBSERVER"), Telescope: h.inherited("TELESCOP"), Aperture: h.hint(0, "APTDIA") / 1000,
		Catalogue: h.inherited("ASTREFCA", "ASTRREF", "ASTCAT", "REFCAT", "CATALOG"),
	}
	if len(shape) > 2 && shape[len(shape)-3] > 1 {
		if kind := h.cards["CTYPE3"]; kind == "TIME" || kind == "UTC" {
			f.Interval = h.hint(0, "CDELT3", "CD3_3") * runinfo.Seconds(cmp.Or(h.cards["CUNIT3"], "s"))
		}
	}
	h.place(&f)
	return f
}
