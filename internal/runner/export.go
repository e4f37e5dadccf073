package runner

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"faintrack/bus"
	"faintrack/internal/result"
)

// rescueFolder takes the finished frames of a run that failed.
const rescueFolder = "partial"

// ErrInterrupted means that the user stopped the work.
var ErrInterrupted = errors.New("interrupted")

// Export follows a run to its end and writes its files, calling progress after
// each frame. If the user interrupts it, the frames so far are the result, and
// come with ErrInterrupted. If the run fails, any earlier result stays, and the
// frames so far go beside it.
func Export(ctx context.Context, run *bus.Run, dir string, progress func()) (result.Summary, error) {
	files, err := result.Create(dir, run.Header())
	if err != nil {
		return result.Summary{}, err
	}
	defer files.Discard()

	err = run.Follow(ctx, func(r bus.Result) error {
		defer progress()
		return files.Add(r)
	})
	if errors.Is(err, context.Canceled) {
		err = context.Cause(ctx)
	}
	switch {
	case err == nil:
		return files.Commit()
	case files.Frames() == 0:
		return result.Summary{}, err
	case errors.Is(err, ErrInterrupted):
		summary, commitErr := files.CommitPartial(".")
		if commitErr != nil {
			return result.Summary{}, commitErr
		}
		return summary, err
	}
	if _, commitErr := files.CommitPartial(rescueFolder); commitErr != nil {
		return result.Summary{}, err
	}
	return result.Summary{}, fmt.Errorf("%w; the %d frames before that are in %s", err, files.Frames(), filepath.Join(dir, rescueFolder))
}
