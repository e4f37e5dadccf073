// Package picture reads PNG, JPEG, GIF, BMP and PNM files. Of the project it imports only array.
package picture

import (
	"bufio"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	_ "image/gif" // for image.Decode
	"image/jpeg"
	_ "image/png" // likewise
	"io"

	"golang.org/x/image/bmp"

	"faintrack/internal/read/frames/array"
)

// pixelsPerByte is more than any of the formats can pack: eight to a deflated byte.
const pixelsPerByte = 8 * array.DeflateRatio

// Arrays returns the picture or the animation of a file, on the scale of its own bit depth.
func Arrays(file *io.SectionReader) ([]array.Array, error) {
	open := func() io.Reader { return bufio.NewReader(io.NewSectionReader(file, 0, file.Size())) }
	config, format, err := image.DecodeConfig(open())
	if err != nil {
		return nil, explain(err)
	}
	channels, sample := 4, array.Sample{Kind: array.Unsigned, Size: 1}
	if _, isPalette := config.ColorModel.(color.Palette); !isPalette {
		switch config.ColorModel {
		case color.GrayModel:
			channels = 1
		case color.Gray16Model:
			channels, sample.Size, sample.BigEndian = 1, 2, true
		case color.RGBA64Model, color.NRGBA64Model:
			sample.Size, sample.BigEndian = 2, true
		}
	}
	pixelSize := channels * sample.Size
	decode := func(_ int, dst []byte) error {
		picture, _, err := image.Decode(open())
		if err != nil {
			return explain(err)
		}
		if picture.Bounds() != image.Rect(0, 0, config.Width, config.Height) {
			return errors.New("changed while it was being read")
		}
		flatten(dst, picture, pixelSize)
		return nil
	}
	a := array.Array{
		Name: "the picture", Shape: []int{config.Height, config.Width, channels}, Axes: "YXC", Colour: channels > 1, Sample: sample,
		Data: array.Paged(array.Product(config.Height, config.Width, pixelSize), decode),
		Room: file.Size() * pixelsPerByte * int64(pixelSize),
	}
	var cels []cel
	if index := map[string]func(*io.SectionReader) ([]cel, error){"gif": gifCels, "png": pngCels}[format]; index != nil && config.Width*config.Height > 0 {
		cels, err = index(file)
	}
	if len(cels) > 0 {
		a.Name, a.Shape, a.Axes = "the animation", append([]int{len(cels)}, a.Shape...), "TYXC"
		a.Data, a.Room = animate(cels, config.Width, config.Height, pixelSize), int64(array.Product(int(a.Room), len(cels)))
	}
	return []array.Array{a}, err
}

func explain(err error) error {
	if errors.Is(err, bmp.ErrUnsupported) {
		return errors.New("is a kind of BMP that cannot be read, such as a compressed one; save it as PNG or TIFF")
	}
	if _, ok := errors.AsType[jpeg.UnsupportedError](err); ok {
		return fmt.Errorf("has an %w; save it as PNG or TIFF", err)
	}
	return array.Explain(err)
}

// flatten copies a picture's samples, with no regard to transparency.
func flatten(dst []byte, picture image.Image, pixelSize int) {
	samples, stride, step := layout(picture)
	rowSize := picture.Bounds().Dx() * pixelSize
	for y := range picture.Bounds().Dy() {
		to, from := dst[y*rowSize:][:rowSize], samples[y*stride:]
		if step == pixelSize {
			copy(to, from)
			continue
		}
		// A grey PNG with a transparent level is decoded as colour.
		for x := range picture.Bounds().Dx() {
			copy(to[x*pixelSize:][:pixelSize], from[x*step:])
		}
	}
}

// layout returns a picture's samples, and the bytes from row to row and from pixel to pixel.
func layout(picture image.Image) (samples []byte, stride, step int) {
	switch p := picture.(type) {
	case *image.Gray:
		return p.Pix, p.Stride, 1
	case *image.Gray16:
		return p.Pix, p.Stride, 2
	case *image.RGBA:
		return p.Pix, p.Stride, 4
	case *image.NRGBA:
		return p.Pix, p.Stride, 4
	case *image.RGBA64:
		return p.Pix, p.Stride, 8
	case *image.NRGBA64:
		return p.Pix, p.Stride, 8
	case *image.Paletted:
		for i, entry := range p.Palette {
			if c, ok := entry.(color.NRGBA); ok {
				p.Palette[i] = color.RGBA{c.R, c.G, c.B, 255}
			}
		}
	}
	drawn := image.NewRGBA(picture.Bounds())
	draw.Draw(drawn, drawn.Rect, picture, drawn.Rect.Min, draw.Src)
	return drawn.Pix, drawn.Stride, 4
}
