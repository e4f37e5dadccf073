package tiff

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"

	"faintrack/internal/read/frames/array"
)

// Each method here returns the axes of the pages that one maker's software writes, or nil for another's, and adds to the facts.

var (
	scanImageSetting = regexp.MustCompile(`(?m)(?:^|\r)(?:scanimage\.)?(?:SI\d?|state)\.(?:\w+\.)*(\w+) ?= ?([^\r\n\x00]*)`)
	wholeNumber      = regexp.MustCompile(`\d+`)
)

// scanImage puts the channels on alternate pages. Its settings are in the Software tag, or in older versions the description.
func (s *stack) scanImage(facts *array.Facts) (lengths []int, axes string) {
	software, _ := s.directory.value(tagSoftware)
	setting := entries(scanImageSetting, s.description+"\n"+string(software))
	saved := wholeNumber.FindAllString(cmp.Or(setting["channelSave"], setting["channelsSave"]), -1)
	if saved == nil && setting["numberOfChannelsSave"] == "" {
		return nil, ""
	}
	channels, depths := max(len(saved), length(setting["numberOfChannelsSave"])), 1
	if setting["actualNumSlices"] != "" || setting["numFramesPerVolume"] != "" {
		depths = length(cmp.Or(setting["actualNumSlices"], setting["numFramesPerVolume"]))
	}
	if rate, _ := strconv.ParseFloat(cmp.Or(setting["scanFrameRate"], setting["frameRate"]), 64); rate > 0 {
		facts.Interval = float64(length(setting["logAverageFactor"])) / rate
	}
	return []int{max(1, len(s.offsets)/array.Product(depths, channels)), depths, channels}, "TZC"
}

// metaMorph has a tag with six numbers for each plane, of which the third is its day and the fourth its millisecond.
func (s *stack) metaMorph(facts *array.Facts) (lengths []int, axes string) {
	const recordSize = 24
	count, field := s.directory.field(tagMetaMorph)
	if count < 2 || len(s.offsets) > 1 {
		return nil, ""
	}
	if records, err := s.file.read(s.file.integer(field), count*recordSize); err == nil {
		clock := array.Clock{Name: "MetaMorph's times", Resolution: 1e-3}
		for record := range slices.Chunk(records, recordSize) {
			days := s.file.integer(record[8:12]) - s.file.integer(records[8:12])
			clock.Seconds = append(clock.Seconds, float64(86400*days)+float64(s.file.integer(record[12:16]))/1000)
		}
		facts.Clocks = []array.Clock{clock}
	}
	return []int{count}, "T"
}

// zeiss gives the number of depths and of times in the record of an LSM file. The channels are within a page.
func (s *stack) zeiss(*array.Facts) (lengths []int, axes string) {
	record, _ := s.directory.value(tagLSM)
	if len(record) < 28 {
		return nil, ""
	}
	return []int{max(1, s.file.integer(record[24:28])), max(1, s.file.integer(record[16:20]))}, "TZ"
}
