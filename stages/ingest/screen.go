package ingest

import (
	"hash/crc32"
	"math"
	"slices"
	"unsafe"

	"faintrack/internal/numeric/kernel"
	"faintrack/internal/numeric/memory"
	"faintrack/model"
)

// screen keeps out frames that say nothing new. A change of frame rate writes a frame
// several times, and its noise would add up to tracks.
type screen struct {
	digest uint64 // of the frame before
	// thorough says that a sample of the cells has once been the same, so that all must be compared.
	thorough bool
	noisy    bool // the last frame with anything in it had noise
	none     model.Pixels
}

func (s *screen) keep(k *memory.Keeper) {
	k.Bits(&s.digest)
	k.Flag(&s.thorough)
	k.Flag(&s.noisy)
}

// pass returns a frame, or one that is all missing in place of a copy of the frame
// before. Frames without noise may well be alike, and pass. It reports a blank frame.
func (s *screen) pass(raw model.Pixels, grid model.Grid, looks appearance) (_ model.Pixels, blank bool) {
	if empty, flat := kernel.Blank(raw); empty || flat {
		return raw, empty || s.noisy
	}
	before := s.digest
	if s.digest, s.noisy = s.digestOf(raw, grid), !looks.sparse || looks.scattered; s.digest != before || !s.noisy {
		return raw, false
	}
	if !s.thorough {
		s.thorough = true
		s.digest = s.digestOf(raw, grid)
	}
	if s.none == nil {
		s.none = slices.Repeat(model.Pixels{float32(math.NaN())}, len(raw))
	}
	return s.none, false
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// digestOf sums up a frame, or the start of each band of its rows.
func (s *screen) digestOf(raw model.Pixels, grid model.Grid) (digest uint64) {
	for from := 0; from < grid.Rows; from += kernel.BandRows {
		cells := raw[from*grid.Columns : min(grid.Rows, from+kernel.BandRows)*grid.Columns]
		if !s.thorough {
			cells = cells[:min(len(cells), max(grid.Columns, 4096))]
		}
		digest = digest*0x100000001b3 + uint64(crc32.Checksum(unsafe.Slice((*byte)(unsafe.Pointer(&cells[0])), 4*len(cells)), castagnoli))
	}
	return digest
}
