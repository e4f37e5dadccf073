package frames

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"faintrack/internal/read/frames/array"
)

// aside matches the name of an array that goes with the frames, and is not they.
var aside = regexp.MustCompile(`(?i)(^|[^a-z])(masks?|labels?|gt|truth|psfs?|kernels?|darks?|flats?|flat_?fields?|data_white|gain_?maps?|pedestals?|bias|err(ors?)?|var(iance)?|ivar|sigma|uncert(ainty)?|` +
	`weights?|wht|dq|quality|flags?|bpm|aperture|bkg|raw_cnts|cosmic_rays|thumb(nail)?|preview|bounds|bnds)([^a-z/.][^/.]*)?$`)

// choose returns the array that is named or, with no name, the one that is the frames. If it is the first of
// several that could be, the others follow it.
func choose(arrays []array.Array, name string, mainFirst bool) (chosen []array.Array, err error) {
	if len(arrays) == 0 {
		return nil, errors.New("holds no arrays")
	}
	joined := joinSeries(arrays, mainFirst)
	if name != "" {
		all := slices.Concat(joined, arrays)
		name = strings.TrimPrefix(name, "/")
		i := slices.IndexFunc(all, func(a array.Array) bool { return a.Name == name || slices.Contains(a.Aliases, name) })
		if i < 0 {
			i = slices.IndexFunc(all, func(a array.Array) bool { return strings.EqualFold(a.Name, name) })
		}
		if i < 0 {
			return nil, fmt.Errorf("has nothing named %q for --var; it holds %s", name, list(joined))
		}
		joined = all[i : i+1]
	}

	flat := func(a array.Array) bool { return len(a.Shape) < 2 || longAxes(a.Shape) < 2 && len(joined) > 1 }
	all := slices.DeleteFunc(slices.Clone(joined), flat)
	main := slices.DeleteFunc(slices.Clone(all), func(a array.Array) bool { return aside.MatchString(cmp.Or(a.Family, a.Name)) })
	if len(main) == 0 {
		main = all
	}
	var stacks, pictures []array.Array
	for i, a := range main {
		switch {
		case a.Unusable != "" && (mainFirst && i == 0 || longAxes(a.Shape) > 2 && a.Sample.Valid()):
			return nil, fmt.Errorf("has frames that cannot be read: %s", a)
		case a.Unusable != "":
		case longAxes(a.Shape) > 2:
			stacks = append(stacks, a)
		default:
			pictures = append(pictures, a)
		}
	}
	if chosen = pictures; stacks != nil {
		// A stack that is smaller than a picture beside it may be only its PSF, or cut-outs.
		sides := slices.Sorted(slices.Values(stacks[0].Shape))
		larger := slices.DeleteFunc(pictures, func(a array.Array) bool {
			own := slices.Sorted(slices.Values(a.Shape))
			return own[len(own)-1] <= sides[len(sides)-1] || own[len(own)-2] <= sides[len(sides)-2]
		})
		chosen, mainFirst = append(larger, stacks...), mainFirst && len(larger) == 0
	}
	switch absent := slices.IndexFunc(joined, func(a array.Array) bool { return a.Absent }); {
	case absent >= 0 && stacks == nil:
		return nil, fmt.Errorf("has frames that cannot be read: %s", joined[absent])
	case len(chosen) == 0:
		return nil, fmt.Errorf("holds no frames, only %s", list(joined))
	case len(chosen) > 1 && !mainFirst:
		return nil, fmt.Errorf("holds several arrays that could be the frames; choose one with --var: %s", list(chosen))
	}
	return chosen, nil
}

var (
	digits = regexp.MustCompile(`\d+`)
	// notFrames matches the pattern of numbered arrays that were taken at one time.
	notFrames = regexp.MustCompile(`(?i)(^|[^a-z])(c|ch|chan|channel|band|colou?r|amp|ccd|chip|det|detector|level|layer|z)[ _-]?\*`)
)

// joinSeries puts one stack in place of each list of pictures, and of each set that are alike but for a number.
func joinSeries(arrays []array.Array, mainFirst bool) (joined []array.Array) {
	key := func(a array.Array) string {
		pattern := digits.ReplaceAllString(cmp.Or(a.Family, a.Name), "*")
		if !a.IsPicture() || notFrames.MatchString(pattern) {
			return ""
		}
		if a.Family == "" || mainFirst {
			return fmt.Sprint(pattern, "\x00", a.Shape, a.ColumnMajor, a.Detector, a.Sample.Kind == array.Float)
		}
		return fmt.Sprint(pattern, "\x00", a.Shape, a.ColumnMajor)
	}
	series := map[string][]array.Array{}
	for _, a := range arrays {
		series[key(a)] = append(series[key(a)], a)
	}
	for _, a := range arrays {
		members := series[key(a)]
		switch name, _, _ := strings.Cut(key(a), "\x00"); {
		case members == nil: // they have been joined
		case name == "" || len(members) == 1 || mainFirst && len(members) < 4 && !areApart(members):
			joined = append(joined, a)
		default:
			switch a.Family {
			case "":
				slices.SortStableFunc(members, func(a, b array.Array) int { return compareNames(a.Name, b.Name) })
			case members[1].Family:
				name = a.Family
			}
			joined, series[key(a)] = append(joined, array.Stack(name, members)), nil
		}
	}
	return joined
}

// areApart reports whether pictures were taken at different times. A few that were not are planes of one frame.
func areApart(pictures []array.Array) bool {
	a, b := pictures[0].Clocks, pictures[1].Clocks
	return len(a) > 0 && len(b) > 0 && !slices.Equal(a[0].Seconds, b[0].Seconds)
}

// longAxes counts the axes that are longer than 1.
func longAxes(shape []int) (count int) {
	for _, length := range shape {
		if length > 1 {
			count++
		}
	}
	return count
}

// list joins the first few of some things.
func list[T any](things []T) string {
	const most = 12
	var names []string
	for _, thing := range things[:min(len(things), most)] {
		names = append(names, fmt.Sprint(thing))
	}
	if len(things) > most {
		names = append(names, fmt.Sprintf("and %d more", len(things)-most))
	}
	return strings.Join(names, ", ")
}
