// Package ser reads the SER videos of astronomy cameras. Of the formats it imports only array.
package ser

import (
	"encoding/binary"
	"io"
	"slices"

	"faintrack/internal/read/frames/array"
)

// Magic is how a SER file starts, unless its writer has put its own name there.
const Magic = "LUCAM-RECORDER"

const (
	headerSize = 178
	rgb, bgr   = 100, 101
	// unixEpoch is in ticks of 100 ns from the year 1.
	unixEpoch = 621355968000000000
)

// Arrays returns the frames of a file.
func Arrays(file *io.SectionReader) ([]array.Array, error) {
	header := make([]byte, headerSize)
	if err := array.Read(file, header, 0); err != nil {
		return nil, err
	}
	field := func(n int) int { return int(binary.LittleEndian.Uint32(header[len(Magic)+4*n:])) }
	colour, columns, rows, bits, frames := field(1), field(3), field(4), field(5), field(6)
	if bits < 1 || bits > 16 {
		return nil, array.Damaged("its pixels have %d bits", bits)
	}
	a := array.Array{
		Name: "the video", Shape: []int{frames, rows, columns, 1}, Axes: "TYXC", Sample: array.Sample{Kind: array.Unsigned, Size: (bits + 7) / 8},
		Data: array.From(file, headerSize), Room: file.Size() - headerSize,
	}
	if a.Colour = colour == rgb || colour == bgr; a.Colour {
		a.Shape[3] = 3
	}
	frameSize := array.Product(rows, columns, a.Shape[3], a.Sample.Size)
	size := int64(array.Product(frames, frameSize))
	if size == 0 || size > a.Room {
		return []array.Array{a}, nil // which is refused with its reason
	}
	if a.Sample.Size == 2 {
		a.Sample.BigEndian = isBigEndian(a.Data, frames, frameSize, 4*a.Shape[3])
	}
	if stored, sample := a.Data, a.Sample.Size; colour == bgr {
		a.Data = array.Paged(frameSize, func(frame int, dst []byte) error {
			err := array.Read(stored, dst, int64(frame)*int64(frameSize))
			for pixel := range slices.Chunk(dst, 3*sample) {
				for i := range sample {
					pixel[i], pixel[2*sample+i] = pixel[2*sample+i], pixel[i]
				}
			}
			return err
		})
	}
	if frames <= array.MaxTimes && a.Room-size >= int64(8*frames) {
		a.Clocks = stamps(file, headerSize+size, frames)
	}
	return []array.Array{a}, nil
}

// isBigEndian goes by the pixels, because writers disagree on what the header's field means. The less significant
// byte is the one that changes more between pixels that are two apart, which have one colour even in a mosaic.
func isBigEndian(data io.ReaderAt, frames, frameSize, step int) bool {
	var change, level [2]int
	sample := make([]byte, min(frameSize, 1<<16))
	for _, frame := range []int{0, frames / 2, frames - 1} {
		if array.Read(data, sample, int64(frame)*int64(frameSize)+int64((frameSize-len(sample))/4*2)) != nil {
			return false
		}
		for i := step; i < len(sample); i++ {
			d := int(int8(sample[i] - sample[i-step]))
			change[i%2] += max(d, -d)
			level[i%2] += int(sample[i])
		}
	}
	// A first byte that is always 0 is that of eight bits, shifted up.
	return change[0] < change[1] && level[0] > 0
}

func stamps(file io.ReaderAt, offset int64, frames int) []array.Clock {
	stored := make([]byte, 8*frames)
	if array.Read(file, stored, offset) != nil {
		return nil
	}
	clock := array.Clock{Name: "the time stamps", Dated: true, Resolution: 1}
	for stamp := range slices.Chunk(stored, 8) {
		ticks := int64(binary.LittleEndian.Uint64(stamp)&(1<<62-1)) - unixEpoch // the top bits are .NET's own
		if ticks == -unixEpoch {
			return nil
		}
		clock.Seconds = append(clock.Seconds, float64(ticks/1e7)+float64(ticks%1e7)/1e7)
		for clock.Resolution > 1e-6 && ticks%int64(clock.Resolution*1e7+0.5) != 0 {
			clock.Resolution /= 10
		}
	}
	return []array.Clock{clock}
}
