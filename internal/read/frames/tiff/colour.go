package tiff

import (
	"bytes"
	"image"
	"image/color"
	"image/jpeg"
	"io"
	"slices"

	"faintrack/internal/read/frames/array"
)

// isLookUp tells a palette that only colours the stored values from one that a picture was reduced to. The one runs
// smoothly through all its entries.
func isLookUp(palette []int) bool {
	entries, repeats := len(palette)/3, 0
	top := max(255, slices.Max(palette))
	for i := 1; i < entries; i++ {
		change := 0
		for c := range 3 {
			d := palette[c*entries+i] - palette[c*entries+i-1]
			change = max(change, d, -d)
		}
		if change*entries > 24*top {
			return false
		}
		if repeats++; change > 0 {
			repeats = 0
		}
	}
	return repeats <= entries/16
}

// paint turns the indices at the start of dst into red, green and blue.
func paint(dst []byte, palette []int) {
	entries, shift := len(palette)/3, 8
	if slices.Max(palette) < 256 { // as some writers have it
		shift = 0
	}
	for i := len(dst)/3 - 1; i >= 0; i-- {
		index := min(int(dst[i]), entries-1)
		for c := range 3 {
			dst[3*i+c] = byte(palette[c*entries+index] >> shift)
		}
	}
}

// readJPEG returns the samples of a chunk, row by row.
func (p *page) readJPEG(chunk io.Reader) (io.Reader, error) {
	stored, err := io.ReadAll(chunk)
	if err != nil {
		return nil, err
	}
	if len(p.tables) > 4 && len(stored) > 2 { // without the end of the one and the start of the other
		stored = slices.Concat(p.tables[:len(p.tables)-2], stored[2:])
	}
	if config, err := jpeg.DecodeConfig(bytes.NewReader(stored)); err != nil {
		return nil, err
	} else if config.Width != p.chunkWidth || config.Height > p.chunkHeight+16 || config.Width*config.Height > len(stored)*array.DeflateRatio {
		return nil, io.ErrUnexpectedEOF
	}
	picture, err := jpeg.Decode(bytes.NewReader(stored))
	if err != nil {
		return nil, err
	}
	var samples []byte
	for y := range picture.Bounds().Dy() {
		if grey, ok := picture.(*image.Gray); ok && p.samples == 1 {
			samples = append(samples, grey.Pix[y*grey.Stride:][:p.chunkWidth]...)
			continue
		}
		for x := 0; x < p.chunkWidth && p.samples == 3; x++ {
			if c, ok := picture.At(x, y).(color.YCbCr); ok && !p.chroma {
				samples = append(samples, c.Y, c.Cb, c.Cr) // which are red, green and blue
			} else {
				r, g, b, _ := picture.At(x, y).RGBA()
				samples = append(samples, byte(r>>8), byte(g>>8), byte(b>>8))
			}
		}
	}
	return bytes.NewReader(samples), nil
}
