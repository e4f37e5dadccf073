package frames

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"os"

	"faintrack/internal/text"
	"faintrack/model"
)

// batchBytes is the memory spent on frames that are gathered ahead of time.
const batchBytes = 128 << 20

// array is an uncompressed stack in a file.
type array struct {
	file   *os.File
	offset int64 // of the first sample
	shape  Shape
	size   int // of a sample, in bytes
	decode func(dst []float32, src []byte)
	// interleaved is Fortran order: the frame varies fastest, then the row.
	interleaved bool

	raw []byte
	// The frames from batchStart on, as last gathered from an interleaved file.
	batch      []model.Pixels
	batchStart int
}

// checkLength refuses a file that is shorter than its header says.
func (a *array) checkLength() error {
	info, err := a.file.Stat()
	if err != nil {
		return text.FileError(a.file.Name(), err)
	}
	frameBytes := int64(a.shape.Rows) * int64(a.shape.Columns) * int64(a.size)
	if whole := (info.Size() - a.offset) / frameBytes; whole < int64(a.shape.Frames) {
		return fmt.Errorf("%s is cut short: its header promises %d frames, but there is room for only %d; copy or save it again",
			a.file.Name(), a.shape.Frames, whole)
	}
	return nil
}

func (a *array) Shape() Shape { return a.shape }

func (a *array) Close() error { return a.file.Close() }

func (a *array) Read(frame int) (pixels model.Pixels, err error) {
	if a.interleaved {
		pixels, err = a.readInterleaved(frame)
	} else {
		pixels, err = a.readContiguous(frame)
	}
	if err != nil {
		return nil, fmt.Errorf("reading frame %d of %w", frame, text.FileError(a.file.Name(), err))
	}
	return pixels, nil
}

func (a *array) readContiguous(frame int) (model.Pixels, error) {
	pixels := make(model.Pixels, a.shape.Rows*a.shape.Columns)
	if a.raw == nil {
		a.raw = make([]byte, len(pixels)*a.size)
	}
	if _, err := a.file.ReadAt(a.raw, a.offset+int64(frame)*int64(len(a.raw))); err != nil {
		return nil, err
	}
	a.decode(pixels, a.raw)
	return pixels, nil
}

func (a *array) readInterleaved(frame int) (model.Pixels, error) {
	if i := frame - a.batchStart; i < 0 || i >= len(a.batch) || a.batch[i] == nil {
		if err := a.gather(frame); err != nil {
			return nil, err
		}
	}
	pixels := a.batch[frame-a.batchStart]
	a.batch[frame-a.batchStart] = nil
	return pixels, nil
}

// gather collects a batch of frames in one pass over an interleaved file.
func (a *array) gather(first int) error {
	cells := a.shape.Rows * a.shape.Columns
	batch := make([]model.Pixels, min(a.shape.Frames-first, max(1, batchBytes/(4*cells+24))))
	for i := range batch {
		batch[i] = make(model.Pixels, cells)
	}
	in := bufio.NewReaderSize(io.NewSectionReader(a.file, a.offset, math.MaxInt64-a.offset), 1<<16)
	raw, series := make([]byte, len(batch)*a.size), make([]float32, len(batch))
	skip := first * a.size
	for n := range cells {
		if _, err := in.Discard(skip); err != nil {
			return err
		}
		if _, err := io.ReadFull(in, raw); err != nil {
			return err
		}
		a.decode(series, raw)
		cell := n%a.shape.Rows*a.shape.Columns + n/a.shape.Rows
		for i, v := range series {
			batch[i][cell] = v
		}
		skip = (a.shape.Frames - len(batch)) * a.size
	}
	a.batch, a.batchStart = batch, first
	return nil
}
