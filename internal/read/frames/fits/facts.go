package fits

import (
	"cmp"
	"math"
	"regexp"
	"strconv"
	"strings"

	"faintrack/internal/read/date"
	"faintrack/internal/read/frames/array"
	"faintrack/internal/runinfo"
	"faintrack/model"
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

var oldDate = regexp.MustCompile(`^(\d\d)/(\d\d)/(\d\d)$`)

func (h *header) exposure() array.Exposure {
	e := array.Exposure{Seconds: h.hint(0, "EXPTIME", "EXPOSURE"), Filter: strings.ToLower(h.inherited("FILTER")), Done: strings.ToUpper(h.inherited("CALSTAT"))}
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
	f.Clocks = h.clocks()
	if len(shape) > 2 && shape[len(shape)-3] > 1 {
		if kind := h.cards["CTYPE3"]; kind == "TIME" || kind == "UTC" {
			f.Interval = h.hint(0, "CDELT3", "CD3_3") * runinfo.Seconds(cmp.Or(h.cards["CUNIT3"], "s"))
		}
	}
	h.place(&f)
	return f
}

// clocks returns each account of when the frame was taken.
func (h *header) clocks() (clocks []array.Clock) {
	add := func(name string, seconds, resolution float64, daily bool) {
		clocks = append(clocks, array.Clock{Name: name, Seconds: []float64{seconds}, Resolution: resolution, Dated: true, Daily: daily})
	}
	const day = 86400
	for _, keyword := range []string{"DATE-OBS", "DATE_OBS", "DATE-BEG", "DATE-AVG"} {
		seconds, resolution, ok := date.Parse(oldDate.ReplaceAllString(h.inherited(keyword), "19$3-$2-$1"))
		if !ok {
			continue
		}
		for _, other := range []string{"TIME-OBS", "TIME_OBS", "UTC-OBS", "UT-OBS", "UTSTART", "UT-START", "UTCSTART", "UTC", "UT"} {
			if within, finer, ok := date.TimeOfDay(h.inherited(other)); ok && finer <= resolution {
				add(keyword+" and "+other, math.Floor(seconds/day)*day+within, finer, true)
			}
		}
		add(keyword, seconds, resolution, false)
	}
	for _, keyword := range []string{"MJD-OBS", "MJD_OBS", "MJD-BEG", "MJD-AVG", "MJD", "EXPSTART", "JD", "JD-OBS", "JD_UTC", "JULIAN", "JULDATE"} {
		written := h.inherited(keyword)
		days, ok := parseNumber(written)
		resolution := array.Sample{Kind: array.Float, Size: 4}.Resolution(days)
		if _, fraction, _ := strings.Cut(strconv.FormatFloat(days, 'f', -1, 64), "."); float64(float32(days)) != days || resolution < math.Pow10(-len(fraction)) {
			resolution = math.Pow10(-len(fraction))
		}
		if days > 2_400_000 {
			days -= 2_400_000.5
		}
		const unixEpoch = 40587
		if ok && days > 0 && days < 100_000 {
			add(keyword, (days-unixEpoch)*day, max(resolution*day, 1e-4), false) // a float64 holds a Julian date no finer
		}
	}
	return clocks
}

// place reads a TAN projection, or failing that the size of a pixel.
func (h *header) place(f *array.Facts) {
	if scale := h.hint(0, "PIXSCALE", "SECPIX", "SECPIX1"); scale > 0 {
		f.SetPixel(scale, h.hint(scale, "SECPIX2"), runinfo.Arcsecond)
	}
	x, y := h.hint(1, "CDELT1"), h.hint(1, "CDELT2")
	if unit := h.inherited("CUNIT1"); h.inherited("CDELT1") != "" {
		f.SetPixel(x, y*runinfo.Convert(cmp.Or(h.inherited("CUNIT2"), unit), unit), unit)
	}
	kind := h.inherited("CTYPE1")
	if !strings.HasPrefix(kind, "RA---T") || !strings.HasPrefix(h.inherited("CTYPE2"), "DEC--T") || kind[5:min(8, len(kind))] != "TAN" && kind[5:] != "TPV" {
		return
	}
	sin, cos := math.Sincos(h.hint(0, "CROTA2") * math.Pi / 180)
	m := [2]model.Pair{{x * cos, -y * sin}, {x * sin, y * cos}}
	switch {
	case h.inherited("PC1_1", "PC1_2", "PC2_1", "PC2_2") != "":
		m = [2]model.Pair{{x * h.hint(1, "PC1_1"), x * h.hint(0, "PC1_2")}, {y * h.hint(0, "PC2_1"), y * h.hint(1, "PC2_2")}}
	case h.inherited("CD1_1", "CD1_2") != "":
		m = [2]model.Pair{{h.hint(0, "CD1_1"), h.hint(0, "CD1_2")}, {h.hint(0, "CD2_1"), h.hint(0, "CD2_2")}}
	case h.inherited("CDELT1") == "":
		return
	}
	nothing := math.NaN()
	sky := runinfo.Sky{
		Centre:    model.Pair{h.hint(nothing, "CRVAL1"), h.hint(nothing, "CRVAL2")},
		Reference: model.Pair{h.hint(nothing, "CRPIX1") - 1, h.hint(nothing, "CRPIX2") - 1}, Matrix: m,
	}
	x, y = math.Hypot(m[0][0], m[1][0]), math.Hypot(m[0][1], m[1][1])
	if !(math.Abs(sky.Centre[0]) <= 720 && math.Abs(sky.Centre[1]) <= 90 && math.Hypot(sky.Reference[0], sky.Reference[1]) < 1e9 && x*y > 0 && x+y < 90) {
		return
	}
	f.Skies = []runinfo.Sky{sky}
	f.SetPixel(x, y, "deg")
	if h.inherited("A_ORDER", "PV1_1", "PV2_1") != "" {
		f.Notes = append(f.Notes, "ra and dec leave out the distortion terms of the header")
	}
}
