package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"

	"faintrack/bus"
	"faintrack/internal/text"
)

// Record writes a run to a file as it goes, so that even a killed recorder leaves
// its frames. An earlier file is replaced only at the end of the run, or when the
// user interrupts it; until then the new one is beside it, as path.partial.
func Record(ctx context.Context, run *bus.Run, path string, progress func()) error {
	file, err := createRecording(path)
	if err != nil {
		return err
	}
	frames := 0
	err = run.Record(ctx, file, func() {
		frames++
		progress()
	})
	interrupted := errors.Is(err, context.Canceled) && errors.Is(context.Cause(ctx), ErrInterrupted)
	if closeErr := cmp.Or(file.Sync(), file.Close()); closeErr != nil && (err == nil || interrupted) {
		err, interrupted = text.FileError(file.Name(), closeErr), false
	}
	switch {
	case err != nil && frames == 0:
		return errors.Join(err, os.Remove(file.Name()))
	case err == nil:
		return os.Rename(file.Name(), path)
	case interrupted:
		return cmp.Or(os.Rename(file.Name(), path), fmt.Errorf("%w; %s has the %d frames so far", ErrInterrupted, path, frames))
	case file.Name() != path:
		slog.Warn("the earlier recording stays, and the frames so far are beside it", "file", file.Name())
	}
	return err
}

func createRecording(path string) (*os.File, error) {
	if info, err := os.Stat(path); err == nil {
		if !info.Mode().IsRegular() {
			return nil, fmt.Errorf("%s is not a plain file, so a recording cannot replace it", path)
		}
		path += ".partial"
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return nil, text.FileError(path, err)
	}
	file, err := os.Create(path)
	if err != nil {
		return nil, text.FileError(path, err)
	}
	return file, nil
}
