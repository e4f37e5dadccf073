package array

import (
	"bufio"
	"errors"
	"io"
	"math"
)

// Read fills dst from an offset, or explains why it cannot.
func Read(data io.ReaderAt, dst []byte, offset int64) error {
	if offset < 0 {
		return ErrCutShort
	}
	n, err := data.ReadAt(dst, offset)
	if own, ok := errors.AsType[explained](err); ok {
		return own.error
	}
	if n == len(dst) {
		return nil
	}
	return Explain(err)
}

// explained marks an error that needs no further explanation.
type explained struct{ error }

// From returns the data from an offset on.
func From(data io.ReaderAt, offset int64) io.ReaderAt {
	return io.NewSectionReader(data, offset, math.MaxInt64-offset)
}

// Streamed gives random access to a stream, such as a decompressor, by opening
// it anew to go backwards. It is for one goroutine, and is an io.Closer.
func Streamed(open func() (io.Reader, error)) io.ReaderAt { return &streamed{open: open} }

type streamed struct {
	open     func() (io.Reader, error)
	source   io.Reader
	stream   *bufio.Reader
	position int64
}

func (s *streamed) ReadAt(dst []byte, offset int64) (int, error) {
	if err := s.read(dst, offset); err != nil {
		_ = s.Close() // the first error matters more
		return 0, err
	}
	s.position = offset + int64(len(dst))
	return len(dst), nil
}

func (s *streamed) read(dst []byte, offset int64) error {
	if s.stream == nil || offset < s.position {
		if err := s.Close(); err != nil {
			return err
		}
		source, err := s.open()
		if err != nil {
			return err
		}
		s.source, s.stream, s.position = source, bufio.NewReader(source), 0
	}
	if _, err := io.CopyN(io.Discard, s.stream, offset-s.position); err != nil {
		return err
	}
	if _, err := io.ReadFull(s.stream, dst); err != nil {
		return err
	}
	// A checksum is only tested at the end, which may lie beyond some padding.
	if _, err := s.stream.Peek(s.stream.Size()); !errors.Is(err, io.EOF) {
		return err
	}
	if s.stream.Buffered() == 0 {
		return s.Close() // a file may have thousands of streams
	}
	return nil
}

func (s *streamed) Close() error {
	closer, ok := s.source.(io.Closer)
	if s.source, s.stream = nil, nil; ok {
		return closer.Close()
	}
	return nil
}

// Paged gives random access to data that is decoded a page at a time. It is for
// one goroutine. The errors of decode follow the name of a file.
func Paged(pageSize int, decode func(page int, dst []byte) error) io.ReaderAt {
	return &paged{size: pageSize, decode: decode, kept: -1}
}

type paged struct {
	size   int
	decode func(page int, dst []byte) error
	// The last page of which only a part was wanted.
	kept    int
	content []byte
}

func (p *paged) ReadAt(dst []byte, offset int64) (n int, err error) {
	for n < len(dst) && err == nil {
		page, within := int((offset+int64(n))/int64(p.size)), int((offset+int64(n))%int64(p.size))
		if within == 0 && len(dst)-n >= p.size {
			err = p.decode(page, dst[n:][:p.size])
			n += p.size
		} else if err = p.keep(page); err == nil {
			n += copy(dst[n:], p.content[within:])
		}
	}
	if err != nil {
		return 0, explained{err}
	}
	return n, nil
}

func (p *paged) keep(page int) error {
	if page == p.kept {
		return nil
	}
	if p.kept = -1; p.content == nil {
		p.content = make([]byte, p.size)
	}
	if err := p.decode(page, p.content); err != nil {
		return err
	}
	p.kept = page
	return nil
}
