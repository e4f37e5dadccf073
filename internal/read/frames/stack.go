package frames

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"unsafe"

	"faintrack/internal/read/frames/array"
	"faintrack/internal/read/frames/zarr"
	"faintrack/internal/text"
	"faintrack/model"
)

// stack is the frames of one array.
type stack struct {
	path    string
	file    io.Closer // nil for a folder
	facts   array.Facts
	about   Description
	layout  layout
	channel int
	sample  array.Sample
	slicer  slicer
	frame   model.Pixels
	planes  []plane
	samples []float32 // of a frame that is not stored as plain rows
}

func (s *stack) close() (err error) {
	for _, part := range []any{s.slicer.data, s.file} {
		if closer, ok := part.(io.Closer); ok {
			err = errors.Join(err, closer.Close())
		}
	}
	return err
}

func (o Options) openFile(path string) (*stack, error) {
	if zarr.Is(os.DirFS(path)) {
		arrays, err := zarr.Arrays(os.DirFS(path))
		return o.chooseStack(path, zarrFormat, arrays, err)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, text.FileError(path, err)
	}
	size, err := file.Seek(0, io.SeekEnd)
	if err != nil {
		return nil, errors.Join(text.FileError(path, err), file.Close())
	}
	s, err := o.openData(path, io.NewSectionReader(file, 0, size))
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	s.file = file
	return s, nil
}

func (o Options) openData(path string, data *io.SectionReader) (*stack, error) {
	var arrays []array.Array
	f, err := o.identify(data, path)
	if err == nil && f.arrays == nil {
		arrays, err = f.atPath(o, path, data)
	} else if err == nil {
		arrays, err = f.arrays(data)
	}
	return o.chooseStack(path, f, arrays, err)
}

// chooseStack takes what a format made of a file.
func (o Options) chooseStack(path string, f format, arrays []array.Array, err error) (*stack, error) {
	var chosen []array.Array
	if err == nil {
		chosen, err = choose(arrays, o.Variable, f.mainFirst)
	}
	if err != nil {
		return nil, fmt.Errorf("%s %w", path, err)
	}
	s, err := o.newStack(path, f, chosen[0])
	if err == nil && len(chosen) > 1 {
		s.about.Notes = append(s.about.Notes, "the first image is read, and --var chooses another: "+list(chosen))
	}
	if err == nil && f.mainFirst && !o.Uncalibrated {
		o.addPlanes(s, f, chosen[0], arrays)
	}
	return s, err
}

func (o Options) newStack(path string, f format, a array.Array) (_ *stack, err error) {
	s := &stack{path: path, sample: a.Sample, facts: a.Facts}
	if s.layout, err = arrange(a, o, f); err != nil {
		return nil, fmt.Errorf("%s %w", path, err)
	}
	if err := s.shape().Check(path); err != nil {
		return nil, err
	}
	l := s.layout
	frameSize := int64(array.Product(l.samples(), a.Sample.Size))
	if frameSize == 0 {
		return nil, fmt.Errorf("%s has an empty array of %s", path, array.Dimensions(a.Shape))
	}
	if frameSize > maxBytes {
		return nil, fmt.Errorf("%s has frames of %d bytes with all their channels; the limit is %d GiB", path, frameSize, maxBytes>>30)
	}
	if whole := max(0, a.Room) / frameSize; whole < int64(l.time.length) || l.time.length > math.MaxInt32 {
		return nil, fmt.Errorf("%s is cut short or damaged: its header promises %d frames of %d×%d, but there is room for only %d; copy or save it again",
			path, l.time.length, l.column.length, l.row.length, min(whole, math.MaxInt32))
	}
	if s.channel, err = l.pick(o, a.Channels); err != nil {
		return nil, fmt.Errorf("%s %w", path, err)
	}
	s.slicer = slicer{data: a.Data, frames: l.time.length, runs: l.samples() / l.time.stride, runSize: l.time.stride * a.Sample.Size}
	s.about = s.describe(f, a)
	return s, nil
}

func (s *stack) describe(f format, a array.Array) Description {
	about := Description{Format: f.name, Array: a.String(), Type: cmp.Or(a.Type, a.Sample.String()), Order: s.layout.order}
	if s.channel == mixed {
		about.Type += ", the luminance of red, green and blue"
	} else if s.layout.channel.length > 1 {
		about.Type += fmt.Sprintf(", channel %d of %d", s.channel, s.layout.channel.length)
	}
	if about.Notes = slices.Clone(a.Notes); s.layout.doubt != "" {
		about.Notes = append(about.Notes, s.layout.doubt)
	}
	return about
}

func (s *stack) shape() Shape {
	return Shape{Frames: s.layout.time.length, Rows: s.layout.row.length, Columns: s.layout.column.length}
}

func (s *stack) bytes(frame int) ([]byte, error) {
	stored, err := s.slicer.frame(frame)
	if err != nil && s.layout.time.length > 1 {
		return nil, fmt.Errorf("%s, at frame %d, %w", s.path, frame, err)
	} else if err != nil {
		return nil, fmt.Errorf("%s %w", s.path, err)
	}
	return stored, nil
}

// read returns a frame without the cells that its planes mark as bad.
func (s *stack) read(frame int, own *scale) (model.Pixels, error) {
	pixels, err := s.values(frame, own)
	for i := 0; i < len(s.planes) && err == nil; i++ {
		var values model.Pixels
		if values, err = s.planes[i].values(frame, &scale{gain: 1}); err == nil {
			s.planes[i].hide(pixels, values)
		}
	}
	return pixels, err
}

func (s *stack) values(frame int, scale *scale) (model.Pixels, error) {
	l := s.layout
	// Frames that are stored as pixels are read straight into place.
	if plain := l.channel.length == 1 && l.column.stride == 1 && s.slicer.runs == 1; plain && s.sample.IsPixel() && scale.offset == 0 && scale.gain == 1 {
		if s.frame == nil {
			s.frame = make(model.Pixels, l.row.length*l.column.length)
		}
		s.slicer.batch = unsafe.Slice((*byte)(unsafe.Pointer(&s.frame[0])), 4*len(s.frame))[:0]
		_, err := s.bytes(frame)
		return s.frame, err
	}
	stored, err := s.bytes(frame)
	if err != nil {
		return nil, err
	}
	return s.pixels(stored, scale), nil
}

func (s *stack) pixels(stored []byte, scale *scale) model.Pixels {
	if s.sample.Wide() {
		scale.check(s.sample, stored, s.path)
	}
	l := s.layout
	if s.frame == nil {
		s.frame = make(model.Pixels, l.row.length*l.column.length)
	}
	pixels := s.frame
	if l.channel.length == 1 && l.column.stride == 1 {
		s.sample.Pixels(pixels, stored, scale.offset, scale.gain)
		return pixels
	}
	s.samples = slices.Grow(s.samples[:0], l.samples())[:l.samples()]
	s.sample.Pixels(s.samples, stored, scale.offset, scale.gain)
	l.extract(pixels, s.samples, s.channel)
	return pixels
}

// fitScale fits a scale to the first frame that is not constant, among the first few.
func (s *stack) fitScale() (*scale, error) {
	var values spread
	for frame := 0; s.sample.Wide() && values.width == 0 && frame < min(s.layout.time.length, 8); frame++ {
		stored, err := s.bytes(frame)
		if err != nil {
			return nil, err
		}
		values = measure(s.sample, stored)
	}
	return newScale(values), nil
}
