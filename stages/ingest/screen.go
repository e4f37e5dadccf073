package ingest

import (
	"hash/crc32"
	"math"
	"slices"
	"unsafe"

	"faintrack/internal/kernel"
	"faintrack/model"
	"faintrack/stages/ingest/internal/memory"
)

// screen keeps out frames that say nothing new. A change of frame rate writes a frame
// several times, and its noise would add up to tracks.
type screen struct {
	digest uint64 // of the frame before
	noisy  bool   // the last frame with anything in it had noise
	none   model.Pixels
}

func (s *screen) keep(k *memory.Keeper) {
	k.Bits(&s.digest)
	k.Flag(&s.noisy)
}

// pass returns a frame, or one that is all missing in place of a copy of the frame
// before. Frames without noise may well be alike, and pass. It reports a blank frame.
func (s *screen) pass(raw model.Pixels, grid model.Grid, looks appearance) (_ model.Pixels, blank bool) {
	first := slices.IndexFunc(raw, func(v float32) bool { return !kernel.IsNaN(v - v) })
	if first < 0 {
		return raw, true
	}
	if kernel.Outside(raw, raw[first], raw[first]) == len(raw) {
		return raw, s.noisy
	}
	before := s.digest
	if s.digest, s.noisy = digest(raw, grid), !looks.sparse || looks.scattered; s.digest != before || !s.noisy {
		return raw, false
	}
	if s.none == nil {
		s.none = slices.Repeat(model.Pixels{float32(math.NaN())}, len(raw))
	}
	return s.none, false
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func digest(raw model.Pixels, grid model.Grid) (all uint64) {
	sums := make([]uint32, kernel.Bands(grid.Rows))
	kernel.Rows(grid.Rows, grid.Columns, func(from, to int) {
		band := raw[from*grid.Columns : to*grid.Columns]
		sums[from/kernel.BandRows] = crc32.Checksum(unsafe.Slice((*byte)(unsafe.Pointer(&band[0])), 4*len(band)), castagnoli)
	})
	for _, sum := range sums {
		all = all*0x100000001b3 + uint64(sum)
	}
	return all
}
