package tiff

import (
	"cmp"
	"encoding/xml"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"faintrack/internal/read/frames/array"
	"faintrack/internal/runinfo"
)

var imageJSetting = regexp.MustCompile(`(?m)^(\w+)=(.*?)[\s\x00]*$`)

// facts reads the times and the size of a pixel that ImageJ and OME record.
func (d *directory) facts(description string) (f array.Facts) {
	if strings.HasPrefix(description, "ImageJ=") {
		entry := entries(imageJSetting, description)
		interval, _ := strconv.ParseFloat(entry["finterval"], 64) // 0 says nothing
		f.Interval = interval * runinfo.Seconds(cmp.Or(entry["tunit"], "s"))
		f.SetPixel(1/d.fraction(tagXResolution), 1/d.fraction(tagYResolution), strings.Replace(entry["unit"], "\xb5", "µ", 1))
		return f
	}
	var ome struct {
		Pixels []struct {
			PhysicalSizeX, PhysicalSizeY, TimeIncrement             float64 `xml:",attr"`
			PhysicalSizeXUnit, PhysicalSizeYUnit, TimeIncrementUnit string  `xml:",attr"`
			Channel                                                 []struct {
				Name, Fluor string `xml:",attr"`
			}
			Plane []struct {
				TheT       int      `xml:",attr"`
				DeltaT     *float64 `xml:",attr"`
				DeltaTUnit string   `xml:",attr"`
			}
		} `xml:"Image>Pixels"`
	}
	if !omePixels.MatchString(description) || xml.Unmarshal([]byte(description), &ome) != nil || len(ome.Pixels) == 0 {
		return f
	}
	p := ome.Pixels[0]
	unit := cmp.Or(p.PhysicalSizeXUnit, runinfo.Micron)
	f.SetPixel(p.PhysicalSizeX, cmp.Or(p.PhysicalSizeY*runinfo.Convert(cmp.Or(p.PhysicalSizeYUnit, runinfo.Micron), unit), p.PhysicalSizeX), unit)
	f.Interval = p.TimeIncrement * runinfo.Seconds(cmp.Or(p.TimeIncrementUnit, "s"))

	for _, c := range p.Channel {
		f.Channels = append(f.Channels, cmp.Or(c.Name, c.Fluor))
	}

	// A frame is as early as its first channel.
	times := map[int]float64{}
	for _, plane := range p.Plane {
		if plane.DeltaT != nil {
			t := *plane.DeltaT * runinfo.Seconds(cmp.Or(plane.DeltaTUnit, "s"))
			if earlier, known := times[plane.TheT]; !known || t < earlier {
				times[plane.TheT] = t
			}
		}
	}
	if len(times) > 0 {
		f.Clocks = []array.Clock{{Name: "OME's DeltaT"}}
		for _, frame := range slices.Sorted(maps.Keys(times)) {
			f.Clocks[0].Seconds = append(f.Clocks[0].Seconds, times[frame])
		}
	}
	return f
}

func (d *directory) fraction(tag uint16) float64 {
	content, _ := d.value(tag)
	if len(content) != 8 {
		return math.NaN()
	}
	return float64(d.integer(content[:4])) / float64(d.integer(content[4:]))
}

// markMissing applies GDAL's tag for the value that stands for no data.
func (d *directory) markMissing(a *array.Array) {
	stated, _ := d.value(tagNoData)
	if blank, err := strconv.ParseFloat(strings.Trim(string(stated), " \x00"), 64); err == nil && !math.IsNaN(blank) {
		a.Type = a.Sample.String() + " with a no-data value"
		a.Sample.Calibration = &array.Calibration{Scale: 1}
		a.Sample.Calibration.AddBlank(blank, a.Sample)
	}
}
