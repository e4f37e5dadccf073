package tiff

import (
	"encoding/xml"
	"errors"
	"slices"
	"strings"

	"faintrack/internal/read/frames/array"
)

// plane says which time, depth and channel a page holds.
type plane struct {
	place [3]int
	page  int
}

// omePlanes returns those of this file, as OME's TiffData elements give them, or nil if there are none.
func (s *stack) omePlanes() (planes []plane) {
	var ome struct {
		UUID   string `xml:",attr"`
		Pixels []struct {
			DimensionOrder      string `xml:",attr"`
			SizeT, SizeZ, SizeC int    `xml:",attr"`
			TiffData            []struct {
				IFD, PlaneCount        *int `xml:",attr"`
				FirstT, FirstZ, FirstC int  `xml:",attr"`
				UUID                   string
			}
		} `xml:"Image>Pixels"`
	}
	if !omePixels.MatchString(s.description) || xml.Unmarshal([]byte(s.description), &ome) != nil || len(ome.Pixels) != 1 {
		return nil
	}
	p := ome.Pixels[0]
	sizes, order := [3]int{p.SizeT, p.SizeZ, p.SizeC / (s.first.samples * s.first.planes)}, strings.TrimPrefix(p.DimensionOrder, "XY")
	if len(order) != 3 || strings.Trim(order, "TZC") != "" || strings.IndexByte("TZC", order[1]) < 0 {
		return nil
	}
	for _, data := range p.TiffData {
		if uuid := strings.TrimSpace(data.UUID); uuid != "" && uuid != ome.UUID {
			continue
		}
		next, count := plane{place: [3]int{data.FirstT, data.FirstZ, data.FirstC}}, len(s.offsets)
		if data.IFD != nil {
			next.page, count = *data.IFD, 1
		}
		if data.PlaneCount != nil {
			count = *data.PlaneCount
		}
		for ; count > 0 && next.page >= 0 && next.page < len(s.offsets) && len(planes) <= len(s.offsets); count-- {
			planes = append(planes, next)
			next.page++
			for i := range order {
				axis := strings.IndexByte("TZC", order[i])
				if next.place[axis]++; next.place[axis] < sizes[axis] || i == 2 {
					break
				}
				next.place[axis] = 0
			}
		}
	}
	if len(planes) < len(s.offsets) && slices.IsSortedFunc(planes, func(a, b plane) int { return a.page - b.page }) && len(p.TiffData) == 1 {
		return nil // it only says where a plain run of pages starts
	}
	return planes
}

// sortPlanes puts the pages in the order of time, depth and channel, and returns the lengths of those axes.
func (s *stack) sortPlanes(planes []plane) (lengths []int, err error) {
	slices.SortFunc(planes, func(a, b plane) int { return slices.Compare(a.place[:], b.place[:]) })
	planes = slices.CompactFunc(planes, func(a, b plane) bool { return a.place == b.place })
	for axis := range 3 {
		seen := map[int]bool{}
		for _, p := range planes {
			seen[p.place[axis]] = true
		}
		lengths = append(lengths, len(seen))
	}
	if array.Product(lengths...) != len(planes) || len(planes) != len(s.offsets) {
		return nil, errors.New("has pages that its OME description does not make into whole frames; save one whole series in a file of its own")
	}
	offsets := make([]int, len(planes))
	for i, p := range planes {
		offsets[i] = s.offsets[p.page]
	}
	s.offsets = offsets
	return lengths, nil
}
