package frames

import (
	"fmt"
	"log/slog"
	"math"
	"slices"
	"sync"

	"faintrack/internal/numeric/kernel"
	"faintrack/internal/read/frames/array"
)

// scale brings values within the reach of float32: a pixel is (value - offset) × gain.
// One serves all the frames of a source, and is fitted to the first.
type scale struct {
	offset, gain float64
	warning      sync.Once
}

// spread is the middle of some values, and how much they vary.
type spread struct{ middle, width float64 }

// measure returns the spread of a frame. Its width is 0 only if the frame is constant.
func measure(sample array.Sample, frame []byte) spread {
	const few = 255
	count := len(frame) / sample.Size
	values, one := make([]float64, 0, few), make([]float64, 1)
	for i := range min(count, few) {
		if count > few {
			i = sampleIndex(i, count)
		}
		if sample.Values(one, frame[i*sample.Size:]); kernel.IsFinite(one[0]) {
			values = append(values, one[0])
		}
	}
	var s spread
	if n := len(values); n > 0 {
		slices.Sort(values)
		s = spread{values[n/2], values[3*n/4] - values[n/4]}
	}
	if s.width < smallest {
		// Most of the frame is one value or, if it has no noise, the far tails of a spot.
		s.width = farthest(sample, frame, s.middle)
	}
	return s
}

// sampleIndex places sample i among so many values. The golden ratio keeps the samples out of step with rows and channels.
func sampleIndex(i, count int) int { return int(math.Mod(float64(i)*math.Phi, 1) * float64(count)) }

// farthest returns how far the finite values of a frame reach from a middle.
func farthest(sample array.Sample, frame []byte, middle float64) (reach float64) {
	values := make([]float64, 1024)
	for chunk := range slices.Chunk(frame, len(values)*sample.Size) {
		values = values[:len(chunk)/sample.Size]
		sample.Values(values, chunk)
		for _, v := range values {
			if d := math.Abs(v - middle); d > reach && kernel.IsFinite(d) {
				reach = d
			}
		}
	}
	return reach
}

// newScale fits a scale to some values. It changes none that float32 holds well.
func newScale(values spread) *scale {
	s := &scale{gain: 1}
	if values.width > 0 && math.Abs(values.middle) > values.width*finest {
		s.offset = values.middle
	}
	if !s.resolves(values) {
		s.gain = math.Pow10(-int(max(-300, min(300, math.Round(math.Log10(values.width))))))
	}
	return s
}

const (
	// finest is the most widths from zero at which float32 still has 256 steps to a width.
	finest = 1 << 15
	// Widths within these leave room on both sides in the range of float32.
	smallest, largest = 1e-25, 1e25
)

// resolves reports whether pixels will keep the detail of the values.
func (s *scale) resolves(values spread) bool {
	width := values.width * s.gain
	return values.width == 0 || width >= smallest && width <= largest && math.Abs(values.middle-s.offset) <= values.width*finest
}

// check warns, once, of a frame that has moved out of the scale's reach.
func (s *scale) check(sample array.Sample, frame []byte, path string) {
	values := measure(sample, frame)
	// Even a float64 rounds the largest integers.
	rounded := sample.Size == 8 && (sample.Kind == array.Signed || sample.Kind == array.Unsigned) &&
		math.Abs(values.middle) > max(1, values.width/16)*(1<<53)
	if rounded || !s.resolves(values) {
		s.warning.Do(func() {
			slog.Warn("values lose their detail as 32-bit pixels; subtract their level, or scale them, before saving",
				"file", path, "level", values.middle, "spread", values.width)
		})
	}
}

// notes says how the values were changed, if they were.
func (s *scale) notes() []string {
	if s.offset == 0 && s.gain == 1 {
		return nil
	}
	return []string{fmt.Sprintf("to fit 32 bits, each value v is read as (v - %v) × %.0g; levels are in those units", s.offset, s.gain)}
}
