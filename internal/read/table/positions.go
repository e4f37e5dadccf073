package table

import (
	"fmt"
	"math"
	"strconv"

	"faintrack/model"
)

// Positions holds the targets or tracks of each frame that has any.
type Positions map[int][]model.Target

// Frames returns the number of frames up to the last that has a position.
func (p Positions) Frames() int {
	frames := 0
	for frame := range p {
		frames = max(frames, frame+1)
	}
	return frames
}

// ReadPositions reads a table with the columns frame, id, x and y. An id may be
// a name, which is then given a negative number.
func ReadPositions(path string) (Positions, error) {
	positions := Positions{}
	named := map[string]int{}
	lineOf := map[[2]int]int{}
	err := read(path, func(s *sheet) error {
		names := []string{"frame", "id", "x", "y"}
		return s.rows(names, func(cells []string) (err error) {
			var values [4]float64
			for _, i := range [...]int{0, 2, 3} {
				if values[i], err = s.numbers.parse(names[i], cells[i]); err != nil {
					return err
				}
			}
			if !isIndex(values[0]) {
				return fmt.Errorf("frame is %q, but must be a whole number from 0 on", cells[0])
			}
			frame, id := int(values[0]), identify(cells[1], named)
			if first, repeated := lineOf[[2]int{frame, id}]; repeated {
				return fmt.Errorf("frame %d has id %.40q already, on line %d", frame, cells[1], first)
			}
			lineOf[[2]int{frame, id}] = s.line
			positions[frame] = append(positions[frame], model.Target{ID: id, Position: model.Pair{values[2], values[3]}})
			return nil
		})
	})
	return positions, err
}

func isIndex(v float64) bool { return v >= 0 && v < math.MaxInt32 && v == math.Trunc(v) }

func identify(cell string, named map[string]int) int {
	if v, err := strconv.ParseFloat(cell, 64); err == nil && isIndex(v) {
		return int(v)
	}
	if named[cell] == 0 {
		named[cell] = -1 - len(named)
	}
	return named[cell]
}
