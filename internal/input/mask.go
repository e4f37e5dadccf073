package input

import (
	"fmt"
	"log/slog"
	"math"

	"faintrack/internal/frames"
)

// readMask reads one picture whose cells are not zero where the frames are to be ignored.
func (in *Input) readMask(path string) error {
	source, err := frames.Open([]string{path})
	if err != nil {
		return err
	}
	defer source.Close()
	mask, shape := source.Shape(), in.source.Shape()
	if mask.Frames != 1 || mask.Rows != shape.Rows || mask.Columns != shape.Columns {
		return fmt.Errorf("%s holds %s of %d×%d, but a mask is one picture of %d×%d, like the frames",
			path, frameCount(mask.Frames), mask.Columns, mask.Rows, shape.Columns, shape.Rows)
	}
	pixels, err := source.Read(0)
	if err != nil {
		return err
	}
	for cell, v := range pixels {
		if v != 0 {
			in.hidden = append(in.hidden, int32(cell))
		}
	}
	if len(in.hidden) == len(pixels) {
		return fmt.Errorf("%s hides every cell; a mask is 0 (black) where targets are to be tracked", path)
	}
	slog.Info("the mask hides the cells where it is not 0", "percent", math.Round(100*float64(len(in.hidden))/float64(len(pixels))))
	return nil
}
