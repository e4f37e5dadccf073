// Package frames reads users' files, one frame at a time.
package frames

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"faintrack/internal/text"
	"faintrack/model"
)

// The limits on the size of a frame.
const (
	maxSide  = 1 << 17
	maxCells = 1 << 28 // 16384 × 16384
)

// Shape is the size of a sequence of frames.
type Shape struct{ Frames, Rows, Columns int }

// Check refuses a shape that is empty or past the limits, naming its owner.
func (s Shape) Check(owner string) error {
	if s.Frames < 1 {
		return fmt.Errorf("%s has no frames", owner)
	}
	return CheckSize(owner, s.Rows, s.Columns)
}

// CheckSize refuses a frame size that is empty or past the limits, naming its owner.
func CheckSize(owner string, rows, columns int) error {
	switch {
	case rows < 1 || columns < 1:
		return fmt.Errorf("%s has empty frames (%d×%d)", owner, columns, rows)
	case rows > maxSide || columns > maxSide || int64(rows)*int64(columns) > maxCells:
		return fmt.Errorf("%s has frames of %d×%d; the limits are %d cells and %d a side", owner, columns, rows, maxCells, maxSide)
	}
	return nil
}

// Source is a sequence of frames of one size.
type Source interface {
	Shape() Shape
	// Read returns a frame that the caller may keep. It is fastest in order.
	Read(frame int) (model.Pixels, error)
	Close() error
}

// Open opens one NPY stack, one folder of PNG files, or a list of PNG files.
// PNG files are taken in the numeric order of their names.
func Open(paths []string) (Source, error) {
	if len(paths) == 0 {
		return nil, errors.New("no frames were given")
	}
	for _, path := range paths {
		info, err := os.Stat(path)
		switch {
		case err != nil:
			return nil, text.FileError(path, err)
		case len(paths) == 1 && info.IsDir():
			return openFolder(path)
		case len(paths) == 1 && extension(path) == ".npy":
			return openNPY(path)
		case info.IsDir() || extension(path) != ".png":
			return nil, fmt.Errorf("%s cannot be read as frames here; give one .npy stack, one folder of PNG files, or a list of PNG files", path)
		}
	}
	return openPictures(paths)
}

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }
