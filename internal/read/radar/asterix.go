package radar

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"io"
	"math"
)

const (
	videoCategory = 240
	lightSpeed    = 299_792_458
)

// The items of a record, in the order of its field specification.
const (
	itemSource = iota
	itemType
	itemIndex
	itemSummary
	itemHeaderNano
	itemHeaderFemto
	itemResolution
	itemCounters
	itemLowVolume
	itemMediumVolume
	itemHighVolume
	itemTime
	itemReserved
	itemSpecial
	itemCount
)

// An item has a fixed size, or a count of some size of part, or else a length that includes itself.
var (
	fixedSizes = [itemCount]int{itemSource: 2, itemType: 1, itemIndex: 4, itemHeaderNano: 12, itemHeaderFemto: 12, itemResolution: 2, itemCounters: 5, itemTime: 3}
	partSizes  = [itemCount]int{itemSummary: 1, itemLowVolume: 4, itemMediumVolume: 64, itemHighVolume: 256}
)

// asterix reads data blocks, and passes over those of other categories. They are valid if any is of radar video.
func asterix(datagram []byte) (spokes []Spoke, valid bool) {
	for len(datagram) > 0 {
		if len(datagram) < 3 {
			return nil, false
		}
		category, length := datagram[0], int(binary.BigEndian.Uint16(datagram[1:]))
		if length <= 3 || length > len(datagram) {
			return nil, false
		}
		for records := datagram[3:length]; category == videoCategory && len(records) > 0; {
			var items [itemCount][]byte
			if items, records, valid = record(records); !valid {
				return nil, false
			}
			if items[itemResolution] == nil { // a summary
				continue
			}
			s, whole := video(&items)
			if !whole {
				return nil, false
			}
			spokes = append(spokes, s)
		}
		datagram = datagram[length:]
	}
	return spokes, valid
}

// record cuts one off the front of a block. An item that it lacks is nil, and one with a count comes without it.
func record(block []byte) (items [itemCount][]byte, rest []byte, valid bool) {
	const perOctet = 7 // the last bit says whether another follows
	octets := 1
	for octets <= len(block) && block[octets-1]&1 != 0 {
		octets++
	}
	if octets > min(len(block), itemCount/perOctet) {
		return items, nil, false
	}
	rest = block[octets:]
	for item := range octets * perOctet {
		if block[item/perOctet]<<(item%perOctet)&0x80 == 0 {
			continue
		}
		size := fixedSizes[item]
		if size == 0 && len(rest) > 0 && partSizes[item] > 0 {
			size, rest = int(rest[0])*partSizes[item], rest[1:]
		} else if size == 0 && len(rest) > 0 {
			size = int(rest[0])
		}
		if size > len(rest) {
			return items, nil, false
		}
		items[item], rest = rest[:size], rest[size:]
	}
	return items, rest, items[itemType] != nil
}

func bigEndian(stored []byte) (n int) {
	for _, b := range stored {
		n = n<<8 | int(b)
	}
	return n
}

// video reads a record that has a spoke, or a part of one.
func video(items *[itemCount][]byte) (s Spoke, whole bool) {
	header, unit := items[itemHeaderNano], 1e-9
	if header == nil {
		header, unit = items[itemHeaderFemto], 1e-15
	}
	resolution, counters := items[itemResolution], items[itemCounters]
	if header == nil || counters == nil || resolution[1] < 1 || resolution[1] > 6 {
		return s, false
	}
	start, end := binary.BigEndian.Uint16(header), binary.BigEndian.Uint16(header[2:])
	s = Spoke{
		Start: float64(start) / (1 << 16), Width: float64(end-start) / (1 << 16), Radar: bigEndian(items[itemSource]), Clock: -1,
		First: bigEndian(header[4:8]), Bin: float64(bigEndian(header[8:])) * unit * lightSpeed / 2,
	}
	if items[itemTime] != nil {
		s.Clock = float64(bigEndian(items[itemTime])) / 128
	}
	bits, cells := 1<<(resolution[1]-1), bigEndian(counters[2:])
	const widest, longestBin = 1.0 / 8, 1e4
	if s.Bin == 0 || s.Bin > longestBin || s.Width > widest || cells == 0 || s.First+cells > mostBins {
		return s, false
	}
	stored := bytes.Join(items[itemLowVolume:itemHighVolume+1], nil)
	stored = stored[:min(len(stored), bigEndian(counters[:2]))]
	if compressed := resolution[0]&0x80 != 0; compressed { // the standard leaves the method open
		unpacker, err := zlib.NewReader(bytes.NewReader(stored))
		if err != nil {
			return s, false
		}
		stored, _ = io.ReadAll(io.LimitReader(unpacker, 4*mostBins)) // too few are refused below
	}
	if 8*len(stored) < cells*bits {
		return s, false
	}
	s.Samples = make([]float32, cells)
	for i := range s.Samples {
		first, size := i*bits/8, max(1, bits/8)
		s.Samples[i] = float32(bigEndian(stored[first:][:size]) >> (8*size - bits - i*bits%8) & (math.MaxUint32 >> (32 - bits)))
	}
	return s, true
}
