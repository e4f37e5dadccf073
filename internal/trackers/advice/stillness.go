package advice

import (
	"math"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

// stillness finds out whether most tracks keep their places among each other, as stars and
// ground do and targets do not.
type stillness struct {
	sensor model.Sensor
	// places holds where each track was some frames ago, in cells.
	places  map[int]model.Pair
	frames  int
	repeats float64 // the sum of those of the span
}

// add reports, at the end of each span of frames, whether that was so in it.
func (s *stillness) add(tracks model.Tracks) (still bool) {
	const (
		span, fewest = 10, 8 // frames, and tracks
		// A track that stands still stays within this many PSF widths, and the second share of them must.
		near, most = 0.6, 0.6
		repeating  = 0.8
	)
	s.repeats += tracks.Frame.Repeat
	// The first span starts once the first tracks are confirmed.
	if s.frames++; s.frames%span != span/2 {
		return false
	}
	before, repeat := s.places, s.repeats/span
	s.places, s.repeats = map[int]model.Pair{}, 0
	var xs, ys []float64
	for _, c := range tracks.Confirmed() {
		column, row := s.sensor.Grid.Locate(c.State.Position())
		s.places[c.ID] = model.Pair{column, row}
		if from, known := before[c.ID]; known {
			xs, ys = append(xs, column-from[0]), append(ys, row-from[1])
		}
	}
	// Ground that is rough all over passes for noise, and leaves few tracks or none.
	if len(xs) < fewest && repeat <= repeating || len(xs) == 0 {
		return repeat > repeating
	}
	var x, y, count float64
	if len(xs) > 2 {
		x, y = kernel.Median(xs), kernel.Median(ys)
	}
	for i, width := 0, s.sensor.PSF.Width; i < len(xs); i++ {
		if math.Hypot((xs[i]-x)/width[0], (ys[i]-y)/width[1]) < near {
			count++
		}
	}
	return count > most*float64(len(xs))
}
