package stack

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"
	"sync"

	"faintrack/internal/numeric/kernel"
)

const (
	// stripRows keeps the sums of all levels within a core's own cache.
	stripRows = 96
	// pieceBytes of sums are looked through while they are in the nearest cache.
	pieceBytes = 8 << 10
	// peakSide is that of the squares in which a window keeps only its best path.
	peakSide = 4
	// mostPeaks bounds the answer to a tile.
	mostPeaks = 30_000
)

// peak is a path with a high sum. The answer to a tile is a list of them, little-endian.
type peak struct {
	Level, Window uint8
	// Excess is that of its sum over the threshold.
	Excess uint8
	// At is its place in the middle of the window, less half a cell for each level.
	At, Velocity [2]int32
}

// summer walks the tree of velocities depth first, for one strip of a tile at a time.
type summer struct {
	*tile
	top, rows, stride int
	// sums holds the windows of each level that do not overlap. One that has no frames is nil.
	sums        [][][]int8
	space, zero []int8
	offsets     []int
	// best has 1 + the place in peaks of the best path in each square of each window.
	best  map[[3]int32]int
	peaks []peak
}

var summers = sync.Pool{New: func() any { return &summer{best: map[[3]int32]int{}} }}

// Sum answers a tile.
func Sum(data []byte) ([]byte, error) {
	t, err := decode(data)
	if err != nil {
		return nil, err
	}
	s := summers.Get().(*summer)
	defer summers.Put(s)
	s.reset(t)
	height := int(t.Size[1])
	strips := (height + stripRows - 1) / stripRows
	for strip := range strips {
		s.top, s.rows = strip*height/strips, (strip+1)*height/strips-strip*height/strips
		for j := t.Low[1]; j < t.High[1]; j++ {
			for i := t.Low[0]; i < t.High[0]; i++ {
				s.descend(0, [2]int{int(i), int(j)})
			}
		}
	}
	slices.SortStableFunc(s.peaks, func(a, b peak) int { return cmp.Compare(b.Excess, a.Excess) })
	s.tile = nil
	return binary.Append(nil, binary.LittleEndian, s.peaks[:min(len(s.peaks), mostPeaks)])
}

func (s *summer) reset(t *tile) {
	s.tile, s.stride, s.peaks, s.sums = t, t.stride(), s.peaks[:0], make([][][]int8, t.Levels)
	clear(s.best)
	// A shift along the rows reads a little past the last one.
	size := func(level int) int { return (stripRows + 2*t.margin(level) + 1) * s.stride }
	total := pieceBytes + size(0)
	for level := range s.sums {
		s.sums[level] = make([][]int8, t.windows(0)>>level)
		total += len(s.sums[level]) * size(level)
	}
	s.space = slices.Grow(s.space[:0], total)[:total]
	clear(s.space)
	s.zero = s.space[pieceBytes:][:size(0)]
	free := s.space[pieceBytes+size(0):]
	for level, windows := range s.sums {
		for _, time := range t.times {
			if w := int(time) / (ticks * blockSlots) >> level; windows[w] == nil {
				windows[w], free = free[:size(level)], free[size(level):]
			}
		}
	}
}

func (s *summer) descend(level int, velocity [2]int) {
	if !s.within(level, velocity) {
		return
	}
	if level == 0 {
		s.sumBlocks(velocity)
	} else {
		for window := range s.windows(level) {
			s.sumPair(level, window, velocity)
		}
	}
	for k := 0; k < 4 && level+1 < int(s.Levels); k++ {
		s.descend(level+1, [2]int{2*velocity[0] + k%2, 2*velocity[1] + k/2})
	}
}

func (s *summer) length(level int) int { return (s.rows + 2*s.margin(level)) * s.stride }

func (s *summer) sumBlocks(velocity [2]int) {
	frame, cells, width := 0, s.cropCells(), s.crop(0).Dx()
	for block, sums := range s.sums[0] {
		if sums == nil {
			continue
		}
		s.offsets = s.offsets[:0]
		for ; frame < len(s.times) && int(s.times[frame]) < (block+1)*ticks*blockSlots; frame++ {
			since, crop := int(s.times[frame])-(2*block+1)*ticks*blockSlots/2, s.crop(s.times[frame]).Min
			at := func(axis int) int { return s.corner(0, block, velocity[axis]) + ((2*velocity[axis]+1)*since+32)>>6 }
			s.offsets = append(s.offsets, frame*cells+(s.top+at(1)-crop.Y)*width+at(0)-crop.X)
		}
		kernel.Stack(sums[:s.length(0)], s.stride, s.crops, width, s.offsets)
		s.collect(sums[:s.length(0)], 0, 0, block, velocity)
	}
}

func (s *summer) sumPair(level, window int, velocity [2]int) {
	var kept []int8
	if window%2 == 0 {
		kept = s.sums[level][window/2]
	}
	threshold := s.thresholds[level][window]
	if kept == nil && threshold == math.MaxInt8 {
		return
	}
	var halves [2][]int8
	for half := range halves {
		earlier := window + half // among those of the level before that do not overlap
		if halves[half] = s.sums[level-1][earlier]; halves[half] == nil {
			halves[half] = s.zero
		}
		if level > 1 {
			earlier *= 2
		}
		offset := func(i int) int {
			return s.corner(level, window, i) - i + half*(2*i+1) - s.corner(level-1, earlier, i>>1)
		}
		halves[half] = halves[half][offset(velocity[1])*s.stride+offset(velocity[0]):]
	}
	from, to := 0, s.length(level)
	if kept == nil || level+1 == int(s.Levels) { // nothing is built on it
		kept, from, to = nil, s.margin(level)*s.stride, to-s.margin(level)*s.stride
	}
	for halve := s.Halved>>level&1 == 1; from < to; from += pieceBytes {
		piece := s.space[:min(pieceBytes, to-from)]
		if kept != nil {
			piece = kept[from:][:len(piece)]
		}
		if kernel.Pair(piece, halves[0][from:], halves[1][from:], halve) > threshold {
			s.collect(piece, from, level, window, velocity)
		}
	}
}

// collect keeps the peaks among some sums, of which the first has a place in its window.
func (s *summer) collect(sums []int8, first, level, window int, velocity [2]int) {
	threshold, margin := s.thresholds[level][window], s.margin(level)
	left, top := s.corner(level, window, velocity[0]), s.top+s.corner(level, window, velocity[1])
	for i := kernel.Above(sums, threshold); i < len(sums); i += 1 + kernel.Above(sums[i+1:], threshold) {
		x, y := (first+i)%s.stride, (first+i)/s.stride
		if x < margin || x >= margin+int(s.Size[0]) || y < margin || y >= margin+s.rows {
			continue
		}
		p := peak{uint8(level), uint8(window), uint8(sums[i] - threshold), [2]int32{int32(left + x), int32(top + y)}, [2]int32{int32(velocity[0]), int32(velocity[1])}}
		square := [3]int32{int32(level<<8 | window), p.At[0] / peakSide, p.At[1] / peakSide}
		if place := s.best[square]; place == 0 {
			s.peaks = append(s.peaks, p)
			s.best[square] = len(s.peaks)
		} else if p.Excess > s.peaks[place-1].Excess {
			s.peaks[place-1] = p
		}
	}
}
