package frames

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"

	"faintrack/internal/text"
	"faintrack/model"
)

// pipe is raw frames that can be read only once, and whose number is not known.
type pipe struct {
	in    *os.File
	raw   string
	stack *stack // of one frame, which it decodes
	scale *scale

	stored []byte
	count  int   // of the frames read, the last of which is stored
	err    error // what ended them
}

// openPipe waits for the first frame.
func (o Options) openPipe(name string, open func() (*os.File, error)) (Reader, error) {
	if o.Raw == "" {
		return nil, fmt.Errorf("%s can only carry bare pixels; give --raw WIDTHxHEIGHT:TYPE, or save it as a file", name)
	}
	a, err := parseRaw(o.Raw)
	if err != nil {
		return nil, err
	}
	a.Room = math.MaxInt64
	p := &pipe{raw: o.Raw}
	if p.stack, err = o.newStack(name, o.formats()[0], a); err != nil {
		return nil, err
	}
	if p.in, err = open(); err != nil {
		return nil, text.FileError(name, err)
	}
	p.stored = make([]byte, p.stack.slicer.runSize)
	if p.advance(); errors.Is(p.err, io.EOF) {
		p.err = fmt.Errorf("%s is empty", name)
	}
	if p.err != nil {
		return nil, errors.Join(p.err, p.Close())
	}
	if p.scale = newScale(spread{}); a.Sample.Wide() {
		p.scale = newScale(measure(a.Sample, p.stored))
	}
	return p, nil
}

func (p *pipe) advance() {
	switch n, err := io.ReadFull(p.in, p.stored); {
	case err == nil:
		p.count++
	case errors.Is(err, io.ErrUnexpectedEOF):
		p.err = fmt.Errorf("%s ended within frame %d, after %d of its %d bytes; it was cut off, or --raw %s is not its size and type",
			p.stack.path, p.count, n, len(p.stored), p.raw)
	case errors.Is(err, io.EOF):
		p.err = io.EOF
	default:
		p.err = text.FileError(p.stack.path, err)
	}
}

func (p *pipe) Shape() Shape {
	shape := p.stack.shape()
	shape.Frames = 0
	return shape
}

func (p *pipe) Describe() Description {
	about := p.stack.about
	about.Files, about.Array, about.Order, about.Notes = []string{p.stack.path}, "", "frames × "+about.Order, p.scale.notes()
	return about
}

func (p *pipe) Read(frame int) (model.Pixels, error) {
	for p.count <= frame && p.err == nil {
		p.advance()
	}
	switch {
	case frame >= p.count:
		return nil, p.err
	case frame < p.count-1 || p.err != nil:
		return nil, fmt.Errorf("%s cannot go back to frame %d", p.stack.path, frame)
	}
	return p.stack.pixels(p.stored, p.scale), nil
}

func (p *pipe) Close() error { return p.in.Close() }
