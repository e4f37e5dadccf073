package runner

import (
	"context"
	"errors"
	"fmt"
	"io"

	"faintrack/bus"
	"faintrack/internal/read/input"
	"faintrack/model"
)

// Sense plays an input to a live run at some frames a second, as its sensor would. Its times go on from an offset.
// It returns the offset at which another may follow.
func Sense(ctx context.Context, run *bus.Run, in *input.Input, perSecond, offset float64) (float64, error) {
	mine, theirs := in.Header(), run.Header()
	if !theirs.Live || mine.Rows != theirs.Rows || mine.Columns != theirs.Columns {
		return 0, fmt.Errorf("the run is not a live one for these frames; start its ingest with --live %dx%d", mine.Columns, mine.Rows)
	}
	feed, next := Paced(in.Feed, perSecond), offset
	for index := 0; ; index++ {
		frame, _, err := feed(ctx, index)
		if errors.Is(err, io.EOF) {
			return next, nil
		}
		if err == nil {
			err = run.Sense(ctx, model.Frame{Index: index, Time: offset + frame.Time, Pixels: frame.Pixels})
		}
		if err != nil {
			return 0, err
		}
		next = offset + frame.Time + mine.Config.Period
	}
}
