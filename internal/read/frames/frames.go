// Package frames reads users' files, one frame at a time. It imports nothing above read.
//
// A subpackage for each format finds the arrays in a file. This package chooses
// one, works out its axes, and turns its samples into pixels.
package frames

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"

	"faintrack/internal/numeric/limits"
	"faintrack/internal/read/frames/npy"
	"faintrack/model"
)

// maxBytes bounds all the channels of a frame, decompressed.
const maxBytes = 4 << 30

// Shape is the size of a sequence of frames. Frames is 0 for a pipe, whose length
// is not known.
type Shape struct{ Frames, Rows, Columns int }

// Check refuses a shape that is empty or past the limits, naming its owner.
func (s Shape) Check(owner string) error {
	if s.Frames < 1 {
		return fmt.Errorf("%s has no frames", owner)
	}
	return limits.CheckSize(owner, s.Rows, s.Columns)
}

// Source is a sequence of frames of one size.
type Source interface {
	Shape() Shape
	// Read returns a frame that the caller may change, and that lasts until the next
	// call. It is fastest in order. A pipe only goes forwards, and returns io.EOF past its end.
	Read(frame int) (model.Pixels, error)
	Close() error
}

// WriteNPY writes all of a source as a float32 stack. It calls done after each
// frame, and stops if that fails.
func WriteNPY(w io.Writer, source Source, done func(frame int) error) error {
	s := source.Shape()
	out := bufio.NewWriter(w)
	if _, err := out.Write(npy.Header(s.Frames, s.Rows, s.Columns)); err != nil {
		return err
	}
	for frame := range s.Frames {
		pixels, err := source.Read(frame)
		if err != nil {
			return err
		}
		if err := binary.Write(out, binary.LittleEndian, []float32(pixels)); err != nil {
			return err
		}
		if err := done(frame); err != nil {
			return err
		}
	}
	return out.Flush()
}
