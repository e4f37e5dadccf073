// Package tiff reads TIFF and BigTIFF stacks. They are parsed here because golang.org/x/image/tiff reads only a
// first page, and no floats. Of the project it imports only array.
package tiff

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"faintrack/internal/read/frames/array"
)

// Arrays returns the pages of a file as one array, without any thumbnails.
func Arrays(data *io.SectionReader) ([]array.Array, error) {
	f, offset, err := readHeader(data)
	if err != nil {
		return nil, err
	}
	s, err := f.findPages(offset)
	if err != nil {
		return nil, err
	}
	// ImageJ and OME use a palette only to show the values.
	shown := s.first.form
	painted := s.reduced && !strings.HasPrefix(s.description, "ImageJ=") && !omePixels.MatchString(s.description)
	if painted {
		shown.samples, shown.colour = 3, true
	}
	a := array.Array{Name: "the stack", Colour: shown.colour, Sample: shown.sample, Data: s.pages(painted), Room: math.MaxInt64, LooseChannels: true}
	a.Facts = s.directory.facts(s.description)
	s.directory.markMissing(&a)
	lengths, axes, err := s.arrange(&a.Facts)
	if err != nil {
		return nil, err
	}
	switch count := array.Product(lengths...); {
	case count == len(s.offsets):
	case count > 1 && len(s.offsets) == 1 && s.first.contiguous() && !painted:
		// MetaMorph gives a stack one directory, as ImageJ does a large one, with the pages end to end.
		start := int64(s.first.offsets[0])
		a.Data, a.Room = array.From(data, start), data.Size()-start
	default:
		return nil, fmt.Errorf("has %d pages, but its description promises %d; save one whole series in a file of its own", len(s.offsets), count)
	}
	a.Shape, a.Axes = shown.shape(lengths, axes)
	return []array.Array{a}, nil
}

// stack is the pages of a file, which all have the form of the first.
type stack struct {
	file        *file
	offsets     []int // of their directories
	first       page
	directory   *directory // of that
	description string
	// described counts the pages that have that same description.
	described int
	// reduced says that a page has a palette which is no look-up table.
	reduced bool
}

// findPages checks every directory, so that a stray page stops a run before it starts.
func (f *file) findPages(offset int) (*stack, error) {
	s := &stack{file: f}
	// A chain that loops comes back to a landmark that is moved ever more rarely.
	for n, landmark := 1, 0; offset != 0; n++ {
		if offset == landmark {
			return nil, array.Damaged("its pages lead in a circle")
		}
		if n&(n-1) == 0 {
			landmark = offset
		}
		d, err := f.directory(offset)
		if err != nil {
			return nil, err
		}
		const thumbnail, mask = 1, 4
		if d.number(tagSubfileType, 0)&(thumbnail|mask) == 0 {
			if err := s.add(d, offset); err != nil {
				return nil, err
			}
		}
		offset = d.next
	}
	if len(s.offsets) == 0 {
		return nil, array.Damaged("it has no pages")
	}
	return s, nil
}

func (s *stack) add(d *directory, offset int) (err error) {
	description, _ := d.value(tagDescription)
	if s.offsets = append(s.offsets, offset); len(s.offsets) == 1 {
		s.directory, s.description = d, string(description)
		if s.first, err = d.page(); err != nil {
			return err
		}
	}
	if string(description) == s.description {
		s.described++
	}
	p, err := s.check(d, len(s.offsets)-1)
	s.reduced = s.reduced || p.palette != nil && (!isLookUp(p.palette) || !slices.Equal(p.palette, s.first.palette))
	return err
}

func (s *stack) check(d *directory, n int) (page, error) {
	p, err := d.page()
	if err == nil && (p.form != s.first.form || (p.palette == nil) != (s.first.palette == nil)) {
		err = fmt.Errorf("has a page %d of %s, after pages of %s; save the frames in a file of their own", n, p.form, s.first.form)
	}
	return p, err
}

func (s *stack) pages(painted bool) io.ReaderAt {
	size := s.first.size()
	if painted {
		size = array.Product(size, 3)
	}
	decoder := &decoder{data: s.file.data, chunk: bufio.NewReaderSize(nil, 32<<10)}
	return array.Paged(size, func(n int, dst []byte) error {
		d, err := s.file.directory(s.offsets[n])
		if err != nil {
			return err
		}
		p, err := s.check(d, n)
		if err != nil {
			return err
		}
		if err = decoder.decode(&p, dst[:p.size()]); painted {
			paint(dst, p.palette)
		}
		return err
	})
}
