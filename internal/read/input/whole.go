package input

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"faintrack/internal/numeric/limits"
	"faintrack/internal/read/frames"
	"faintrack/internal/read/spool"
	"faintrack/model"
	"faintrack/stages/search"
)

// maxWhole is the most frames of a whole recording: four days of video. Each takes some memory whatever its size.
const maxWhole, bytesPerFrame = 10_000_000, 1 << 10

// Whole returns all the frames, to be read in any order. A pipe is first read to its end, into a temporary file.
func (in *Input) Whole(ctx context.Context) (search.Recording, error) {
	if in.piped() {
		if err := in.spool(ctx); err != nil {
			return search.Recording{}, err
		}
	}
	shape := in.source.Shape()
	count := in.span.end - in.span.first
	if count > maxWhole {
		return search.Recording{}, fmt.Errorf("there are %d frames, and at most %d can be tracked as a whole; give a --range, or use 'pipeline run'", count, maxWhole)
	}
	if err := limits.CheckMemory(fmt.Sprintf("tracking %d frames as a whole", count), int64(count)*bytesPerFrame); err != nil {
		return search.Recording{}, err
	}
	recording := search.Recording{Rows: shape.Rows, Columns: shape.Columns, Read: in.pixels}
	for index := range count {
		frame := in.describeFrame(index)
		recording.Times, recording.Pointings = append(recording.Times, frame.Time), append(recording.Pointings, frame.Pointing)
		if in.sensed != nil {
			recording.Platforms = append(recording.Platforms, frame.Platform)
		}
	}
	return recording, nil
}

// spooled is a source whose frames, from the first that is wanted, are in a temporary file.
type spooled struct {
	frames.Source
	file       spool.File
	first, end int
	bytes      []byte
	pixels     model.Pixels
}

func (in *Input) spool(ctx context.Context) error {
	cells := in.source.Shape().Rows * in.source.Shape().Columns
	s := &spooled{Source: in.source, first: in.span.first, end: in.span.first, bytes: make([]byte, 4*cells), pixels: make(model.Pixels, cells)}
	for ; ; s.end++ {
		frame, _, err := in.Feed(ctx, s.end-s.first)
		if errors.Is(err, io.EOF) {
			in.source, in.span.end = s, s.end
			return nil
		}
		if err == nil {
			_, _ = binary.Encode(s.bytes, binary.NativeEndian, []float32(frame.Pixels)) // there is room
			_, err = s.file.WriteAt(s.bytes, s.offset(s.end))
		}
		if err != nil {
			s.file.Close()
			return err
		}
	}
}

func (s *spooled) offset(frame int) int64 { return int64(frame-s.first) * int64(len(s.bytes)) }

func (s *spooled) Shape() frames.Shape {
	shape := s.Source.Shape()
	shape.Frames = s.end
	return shape
}

func (s *spooled) Read(frame int) (model.Pixels, error) {
	_, err := s.file.ReadAt(s.bytes, s.offset(frame))
	if err == nil {
		_, err = binary.Decode(s.bytes, binary.NativeEndian, []float32(s.pixels))
	}
	return s.pixels, err
}

func (s *spooled) Close() error {
	s.file.Close()
	return s.Source.Close()
}
