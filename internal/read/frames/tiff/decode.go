package tiff

import (
	"bufio"
	"errors"
	"io"
	"slices"

	"faintrack/internal/read/frames/array"
)

const noPredictor, integerPredictor, floatPredictor = 1, 2, 3

// decoder decodes pages, and keeps its buffers from one to the next.
type decoder struct {
	data        *io.SectionReader
	chunk       *bufio.Reader
	expanded    io.Reader
	stored, row []byte
}

// decode fills dst with the samples of a page, in the file's byte order.
func (d *decoder) decode(p *page, dst []byte) error {
	if p.contiguous() {
		return array.Read(d.data, dst, int64(p.offsets[0]))
	}
	count := p.chunkWidth * p.samples
	d.stored = slices.Grow(d.stored[:0], count*p.sample.Size)[:(count*p.bits+7)/8]
	d.row = slices.Grow(d.row[:0], count*p.sample.Size)[:count*p.sample.Size]
	for chunk := range p.chunks() {
		if err := d.decodeChunk(p, chunk, dst); err != nil {
			d.expanded = nil
			return array.Explain(err)
		}
	}
	return nil
}

func (d *decoder) decodeChunk(p *page, chunk int, dst []byte) error {
	in, err := d.open(p, chunk)
	if err != nil {
		return err
	}
	plane, top, left := chunk/p.across()/p.down(), chunk/p.across()%p.down()*p.chunkHeight, chunk%p.across()*p.chunkWidth
	pixelSize := p.samples * p.sample.Size
	for y := top; y < min(top+p.chunkHeight, p.height); y++ {
		if _, err := io.ReadFull(in, d.stored); err != nil {
			return err
		}
		line := dst[(plane*p.height+y)*p.width*pixelSize:][:p.width*pixelSize]
		copy(line[left*pixelSize:], d.restore(p))
	}
	if p.codec.checked {
		// Rows below the page's last may lie before the checksum.
		if _, err := io.CopyN(io.Discard, in, maxValue); !errors.Is(err, io.EOF) {
			return err
		}
	}
	return nil
}

func (d *decoder) open(p *page, chunk int) (_ io.Reader, err error) {
	offset := int64(p.offsets[chunk])
	if p.codec.open == nil {
		d.chunk.Reset(io.NewSectionReader(d.data, offset, int64(len(d.stored))*int64(min(p.chunkHeight, p.height))))
		return d.chunk, nil
	}
	d.chunk.Reset(io.NewSectionReader(d.data, offset, int64(p.lengths[chunk])))
	if d.expanded, err = p.codec.open(d.chunk, d.expanded); p.codec.jpeg {
		return p.readJPEG(d.expanded)
	}
	return d.expanded, err
}

// restore turns the stored row into whole samples.
func (d *decoder) restore(p *page) []byte {
	switch {
	case p.bits%8 != 0:
		unpack(d.row, d.stored, p.bits, p.sample)
		return d.row
	case p.predictor == integerPredictor:
		accumulate(d.stored, p.samples, p.sample)
	case p.predictor == floatPredictor:
		accumulate(d.stored, p.samples, array.Sample{Size: 1})
		interleave(d.row, d.stored, p.sample)
		return d.row
	}
	return d.stored
}

// place returns where a sample keeps its n-th least significant byte.
func place(s array.Sample, n int) int {
	if s.BigEndian {
		return s.Size - 1 - n
	}
	return n
}

// accumulate adds to each integer the one that is a stride before it.
func accumulate(row []byte, stride int, s array.Sample) {
	back := stride * s.Size
	for at := back; at < len(row); at += s.Size {
		sum := 0
		for n := range s.Size {
			i := at + place(s, n)
			sum = sum>>8 + int(row[i]) + int(row[i-back])
			row[i] = byte(sum)
		}
	}
}

// interleave rebuilds numbers from a row that has all their most significant
// bytes, then all their next, and so on.
func interleave(dst, src []byte, s array.Sample) {
	count := len(src) / s.Size
	for n := range s.Size {
		at := place(s, s.Size-1-n)
		for i, b := range src[n*count:][:count] {
			dst[i*s.Size+at] = b
		}
	}
}

// unpack widens samples of a few bits, packed from the top of each byte.
func unpack(dst, src []byte, bits int, s array.Sample) {
	pending, have := 0, 0
	for sample := range slices.Chunk(dst, s.Size) {
		for ; have < bits; have += 8 {
			pending, src = pending<<8|int(src[0]), src[1:]
		}
		have -= bits
		for n := range sample {
			sample[place(s, n)] = byte(pending >> have >> (8 * n))
		}
		pending &= 1<<have - 1
	}
}
