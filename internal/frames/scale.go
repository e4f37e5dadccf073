package frames

import (
	"fmt"
	"log/slog"
	"math"
	"slices"
	"sync"

	"faintrack/internal/frames/array"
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
		// The golden ratio keeps the samples out of step with rows and channels.
		if count > few {
			i = int(math.Mod(float64(i)*math.Phi, 1) * float64(count))
		}
		if sample.Values(one, frame[i*sample.Size:]); isFinite(one[0]) {
			values = append(values, one[0])
		}
	}
	var s spread
	if n := len(values); n > 0 {
		slices.Sort(values)
		s = spread{values[n/2], values[3*n/4] - values[n/4]}
	}
	// Where most of a frame has one value, the first that differs gives the width.
	for i := 0; i < count && s.width == 0; i++ {
		if sample.Values(one, frame[i*sample.Size:]); isFinite(one[0]) {
			s.width = math.Abs(one[0] - s.middle)
		}
	}
	return s
}

func isFinite(v float64) bool { return !math.IsNaN(v - v) }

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

// finest is the most widths from zero at which float32 still has 256 steps to a width.
const finest = 1 << 15

// resolves reports whether pixels will keep the detail of the values.
func (s *scale) resolves(values spread) bool {
	width := values.width * s.gain
	return values.width == 0 || width > 1e-25 && width < 1e25 && math.Abs(values.middle-s.offset) <= values.width*finest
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
