package tiff

import (
	"cmp"
	"encoding/json"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"faintrack/internal/read/frames/array"
)

var (
	imageJEntry = regexp.MustCompile(`(?m)^(\w+)=(\d+)\s*$`)
	omePixels   = regexp.MustCompile(`<(?:\w+:)?Pixels\s[^>]*>`)
	omeEntry    = regexp.MustCompile(`(\w+)=["'](\w+)["']`)
)

// arrange returns the axes along which the pages run, slowest first, and puts the pages in that order.
func (s *stack) arrange(facts *array.Facts) (lengths []int, axes string, err error) {
	// A file that ImageJ or Bio-Formats has saved again may keep the tags of the one that it was made from.
	if !strings.HasPrefix(s.description, "ImageJ=") && !omePixels.MatchString(s.description) {
		for _, maker := range []func(*array.Facts) ([]int, string){s.scanImage, s.metaMorph, s.zeiss} {
			if lengths, axes = maker(facts); lengths != nil {
				return lengths, axes, nil
			}
		}
	}
	if planes := s.omePlanes(); planes != nil {
		lengths, err = s.sortPlanes(planes)
		return lengths, "TZC", err
	}
	lengths, axes = arrangement(s.description, len(s.offsets), s.described, s.first.form)
	return lengths, axes, nil
}

// arrangement returns the axes along which the pages run, slowest first, as the
// first page's description gives them. For a plain run of pages it names none.
// So many of the pages have that description.
func arrangement(description string, pages, described int, f form) (lengths []int, axes string) {
	switch {
	case strings.HasPrefix(description, "ImageJ="):
		lengths, axes = imageJ(entries(imageJEntry, description))
	case strings.HasPrefix(description, "{"):
		lengths, axes = tifffile(description, f)
	default:
		lengths, axes = ome(entries(omeEntry, omePixels.FindString(description)), pages, f)
	}
	// A loop that appends to a file describes each of its parts alike.
	if count := array.Product(lengths...); count > 1 && described > 1 && count*described == pages {
		if axes == "" && len(lengths) == 1 && count <= 4 {
			axes = "C"
		}
		if first := slices.IndexFunc(lengths, func(n int) bool { return n > 1 }); axes != "" && axes[first] == 'C' {
			return append([]int{described}, lengths...), "T" + axes
		} else if len(lengths) > 1 {
			lengths[first] *= described
		}
	}
	// Pages may have been added to a plain run of them since it was described.
	if count := array.Product(lengths...); count == 1 || count < pages && len(lengths) == 1 {
		return []int{pages}, ""
	}
	return lengths, axes
}

func entries(pattern *regexp.Regexp, text string) map[string]string {
	found := map[string]string{}
	for _, match := range pattern.FindAllStringSubmatch(text, -1) {
		found[match[1]] = match[2]
	}
	return found
}

// length reads the length of an axis, which is 1 unless it is given.
func length(text string) int {
	n, _ := strconv.Atoi(text)
	return max(n, 1)
}

func imageJ(entry map[string]string) (lengths []int, axes string) {
	lengths = []int{length(entry["frames"]), length(entry["slices"]), length(entry["channels"])}
	if images := length(entry["images"]); array.Product(lengths...) != images {
		return []int{images}, ""
	}
	if lengths[0] == 1 { // it calls any plain stack slices
		return lengths[1:], "TC"
	}
	return lengths, "TZC"
}

func ome(entry map[string]string, pages int, f form) (lengths []int, axes string) {
	order := []byte(strings.TrimPrefix(entry["DimensionOrder"], "XY"))
	if len(order) != 3 || strings.Trim(string(order), "TZC") != "" {
		return nil, ""
	}
	slices.Reverse(order)
	for _, axis := range order {
		n := length(entry["Size"+string(axis)])
		if axis == 'C' {
			n = max(1, n/(f.samples*f.planes))
		}
		lengths = append(lengths, n)
	}
	if array.Product(lengths...) <= pages {
		return lengths, string(order)
	}
	// The data set goes on in other files, along the slowest axis that has any length.
	slowest := max(0, slices.IndexFunc(lengths, func(n int) bool { return n > 1 }))
	lengths[slowest] = pages / array.Product(lengths[slowest+1:]...)
	return lengths, string(order)
}

// tifffile reads the shape that the Python package of that name records.
func tifffile(description string, f form) (lengths []int, axes string) {
	var record struct {
		Shape []int
		Axes  string
	}
	if json.Unmarshal([]byte(strings.TrimRight(description, "\x00")), &record) != nil || len(record.Shape) == 0 || slices.Min(record.Shape) < 1 {
		return nil, ""
	}
	within := len(record.Shape)
	for within > 0 && array.Product(record.Shape[within:]...) < f.size()/f.sample.Size {
		within--
	}
	if array.Product(record.Shape[within:]...) != f.size()/f.sample.Size {
		return nil, ""
	}
	if len(record.Axes) == len(record.Shape) && strings.Trim(record.Axes[:within], "TZC") == "" {
		axes = record.Axes[:within]
	}
	return record.Shape[:within], axes
}

// shape adds the axes within a page to those along which the pages run.
func (f form) shape(lengths []int, axes string) ([]int, string) {
	// Of a page with many bands, as of grey pages, the file does not say which axis is time.
	bands := f.samples * f.planes
	if axes != "" || f.colour || bands > 1 && bands <= 4 {
		if axes == "" && len(lengths) > 1 {
			axes = "T" + strings.Repeat("Z", len(lengths)-1)
		}
		axes = cmp.Or(axes, "T") + "CYXC"
		return append(lengths, f.planes, f.height, f.width, f.samples), axes
	}
	if f.planes > 1 {
		lengths = append(lengths, f.planes)
	}
	if lengths = append(lengths, f.height, f.width); f.samples > 1 {
		lengths = append(lengths, f.samples)
	}
	return lengths, ""
}
