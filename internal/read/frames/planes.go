package frames

import (
	"cmp"
	"math"
	"regexp"
	"slices"

	"faintrack/internal/read/frames/array"
	"faintrack/model"
)

var missing = float32(math.NaN())

// plane is an array of a FITS file that says which cells of the frames are not to be trusted. In other formats a mask is
// as often the truth.
type plane struct {
	*stack
	// hide makes those cells missing.
	hide func(pixels, values model.Pixels)
}

var (
	maskName = regexp.MustCompile(`(?i)^(mask|dq|bpm|flags?|quality)$`)
	// These hold the variance raised to some power.
	varianceNames = map[float64]*regexp.Regexp{
		1:   regexp.MustCompile(`(?i)^var(iance)?$`),
		0.5: regexp.MustCompile(`(?i)^(err(or)?|sigma|uncert(ainty)?)$`),
		-1:  regexp.MustCompile(`(?i)^(ivar|invvar|weight|wht)$`),
	}
)

// addPlanes takes the mask and the variance that follow the frames in their file.
func (o Options) addPlanes(s *stack, f format, frames array.Array, arrays []array.Array) {
	if !slices.ContainsFunc(arrays, func(a array.Array) bool { return a.Name == frames.Name && slices.Equal(a.Shape, frames.Shape) }) {
		arrays = joinSeries(arrays, f.mainFirst)
	}
	for _, a := range arrays[1+slices.IndexFunc(arrays, func(a array.Array) bool { return a.Name == frames.Name }):] {
		name := cmp.Or(a.Family, a.Name)
		if !aside.MatchString(name) && a.Unusable == "" {
			break // the planes from here on are another picture's
		}
		var p plane
		if maskName.MatchString(name) {
			p.hide = func(pixels, values model.Pixels) { hideFlagged(pixels, values, a.Faults) }
		}
		for power, names := range varianceNames {
			if names.MatchString(name) {
				p.hide = func(pixels, values model.Pixels) { hideNoisy(pixels, values, power) }
			}
		}
		var err error
		if p.hide == nil || !slices.Equal(a.Shape, frames.Shape) {
			continue
		} else if p.stack, err = o.newStack(s.path, f, a); err == nil {
			s.planes = append(s.planes, p)
			s.about.Notes = append(s.about.Notes, "the cells that "+a.Name+" marks as bad are missing ones")
		}
	}
}

// hideFlagged goes by the bits that a header names as faults. If it names none, a bad cell is one with an unusual value.
func hideFlagged(pixels, flags model.Pixels, faults uint32) {
	usual := typical(flags)
	for i, flag := range flags {
		if faults == 0 && flag != usual || uint32(int64(flag))&faults != 0 {
			pixels[i] = missing
		}
	}
}

// hideNoisy hides the cells that have next to no weight. Ingest measures any lesser changes of the noise.
// The photons of a bright spot raise its variance too, so a cell that stands far out of its own noise stays.
func hideNoisy(pixels, values model.Pixels, power float64) {
	const noisier, clear = 3, 5 // in standard deviations
	level, usual := typical(pixels), math.Pow(float64(typical(values)), 1/power)
	if !(usual > 0) || math.IsInf(usual, 0) { // the plane was never filled in
		return
	}
	for i, v := range values {
		variance, excess := math.Pow(float64(v), 1/power), float64(pixels[i]-level)
		if !(variance > 0) || variance > noisier*noisier*usual && excess*excess < clear*clear*variance {
			pixels[i] = missing
		}
	}
}
