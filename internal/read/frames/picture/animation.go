package picture

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"image"
	"io"
	"slices"

	"faintrack/internal/read/frames/array"
)

// The decoders take a whole animation at once, or only its first frame. So each frame is cut out as a file of its own.

// cel is one frame of an animation, as it is stored: a patch on the frames before it.
type cel struct {
	open func() (io.Reader, error)
	// offset is where it goes, unless its picture says that itself.
	offset image.Point
	// blend says that its transparent pixels leave what is there.
	blend bool
	// Afterwards its patch is cleared, or put back as it was, or else left.
	clear, restore bool
}

// animate draws cels on a canvas, from the first again if it must go back.
func animate(cels []cel, width, height, pixelSize int) io.ReaderAt {
	var canvas, patch, before []byte
	next := 0
	draw := func(c cel, dst []byte) error {
		in, err := c.open()
		if err != nil {
			return err
		}
		picture, _, err := image.Decode(in)
		if err != nil {
			return explain(err)
		}
		box := picture.Bounds().Add(c.offset)
		if !box.In(image.Rect(0, 0, width, height)) {
			return array.Damaged("a frame lies outside the picture")
		}
		cover := coverage(picture, c.blend)
		patch = slices.Grow(patch[:0], box.Dx()*box.Dy()*pixelSize)[:box.Dx()*box.Dy()*pixelSize]
		flatten(patch, picture, pixelSize)
		if c.restore {
			before = append(before[:0], canvas...)
		}
		row := func(y int) []byte { return canvas[((box.Min.Y+y)*width+box.Min.X)*pixelSize:][:box.Dx()*pixelSize] }
		for y := range box.Dy() {
			to, from := row(y), patch[y*box.Dx()*pixelSize:]
			if cover == nil {
				copy(to, from)
				continue
			}
			for i := range to {
				alpha := int(cover[y*box.Dx()+i/pixelSize])
				to[i] = byte((int(from[i])*alpha + int(to[i])*(255-alpha) + 127) / 255)
			}
		}
		if copy(dst, canvas); c.restore {
			copy(canvas, before)
		}
		for y := 0; c.clear && y < box.Dy(); y++ {
			clear(row(y))
		}
		return nil
	}
	return array.Paged(array.Product(width, height, pixelSize), func(frame int, dst []byte) error {
		if canvas == nil || frame < next {
			canvas, next = make([]byte, len(dst)), 0
		}
		for ; next <= frame; next++ {
			if err := draw(cels[next], dst); err != nil {
				canvas = nil
				return err
			}
		}
		return nil
	})
}

// coverage returns the opacity of each pixel, or nil if all cover what is below.
func coverage(picture image.Image, blend bool) (alphas []byte) {
	if p, ok := picture.(interface{ Opaque() bool }); !blend || ok && p.Opaque() {
		return nil
	}
	for box, y := picture.Bounds(), picture.Bounds().Min.Y; y < box.Max.Y; y++ {
		for x := box.Min.X; x < box.Max.X; x++ {
			_, _, _, alpha := picture.At(x, y).RGBA()
			alphas = append(alphas, byte(alpha>>8))
		}
	}
	return alphas
}

// gifCels indexes the frames of a GIF file.
func gifCels(file *io.SectionReader) (cels []cel, err error) {
	in, at := bufio.NewReader(io.NewSectionReader(file, 0, file.Size())), int64(0)
	take := func(n int) []byte {
		b := make([]byte, n)
		if at += int64(n); err == nil {
			_, err = io.ReadFull(in, b)
		}
		return b
	}
	palette := func(flags byte) []byte { return take(int(flags>>7) * 3 << (1 + flags&7)) }
	skipBlocks := func() {
		for n := take(1)[0]; n > 0 && err == nil; n = take(1)[0] {
			take(int(n))
		}
	}
	head := take(13)
	head = append(head, palette(head[10])...)
	for control := make([]byte, 8); err == nil; {
		const extension, picture, end, graphicControl = 0x21, 0x2c, 0x3b, 0xf9
		start := at
		switch kind := take(1)[0]; {
		case kind == end:
			return cels, nil
		case kind == extension && take(1)[0] == graphicControl:
			control = append([]byte{extension, graphicControl}, take(6)...)
		case kind == extension:
			skipBlocks()
		case kind == picture:
			palette(take(9)[8])
			take(1)
			skipBlocks()
			own, length, disposal := control[:8*min(1, control[0])], at-start, control[3]>>2&7
			cels = append(cels, cel{blend: len(cels) > 0, clear: disposal == 2, restore: disposal == 3, open: func() (io.Reader, error) {
				return io.MultiReader(bytes.NewReader(head), bytes.NewReader(own), io.NewSectionReader(file, start, length)), nil
			}})
			control = make([]byte, 8)
		case err == nil:
			return nil, array.Damaged("it has a block of kind %d", kind)
		}
	}
	return nil, array.Explain(err)
}

func appendChunk(png []byte, kind string, content []byte) []byte {
	png = append(append(binary.BigEndian.AppendUint32(png, uint32(len(content))), kind...), content...)
	return binary.BigEndian.AppendUint32(png, crc32.ChecksumIEEE(png[len(png)-len(content)-4:]))
}

// pngCels indexes the frames of an animated PNG file. A plain one has none.
func pngCels(file *io.SectionReader) (cels []cel, err error) {
	var header, shared []byte
	var parts *[]*io.SectionReader // of the frame in hand
	for at, promised := int64(8), 0; ; {
		tag := make([]byte, 8)
		if err := array.Read(file, tag, at); err != nil {
			return nil, err
		}
		kind, length := string(tag[4:]), int64(binary.BigEndian.Uint32(tag))
		part, content := io.NewSectionReader(file, at+8, length), make([]byte, min(length, 1024))
		if err := array.Read(part, content, 0); err != nil {
			return nil, err
		}
		switch at += length + 12; {
		case at > file.Size():
			return nil, array.ErrCutShort
		case kind == "IHDR" && length == 13:
			header = content
		case (kind == "PLTE" || kind == "tRNS") && len(shared) < 2048:
			shared = appendChunk(shared, kind, content)
		case kind == "acTL" && length == 8:
			promised = int(binary.BigEndian.Uint32(content))
		case kind == "IDAT" && promised == 0:
			return nil, nil
		case kind == "fcTL" && length == 26 && header != nil:
			word := func(n int) int { return int(binary.BigEndian.Uint32(content[4*n:])) }
			if word(1) > int(binary.BigEndian.Uint32(header)) || word(2) > int(binary.BigEndian.Uint32(header[4:])) {
				return nil, array.Damaged("a frame is larger than the picture")
			}
			own := new([]*io.SectionReader)
			parts, cels = own, append(cels, cel{
				offset: image.Pt(word(3), word(4)), clear: content[24] == 1, restore: content[24] == 2, blend: content[25] == 1 && len(cels) > 0,
				open: func() (io.Reader, error) { return pngOf(slices.Concat(content[4:12], header[8:]), shared, *own) },
			})
		case kind == "IDAT" && parts != nil:
			*parts = append(*parts, part)
		case kind == "fdAT" && parts != nil && length >= 4:
			*parts = append(*parts, io.NewSectionReader(part, 4, length-4))
		case kind == "IEND" && len(cels) != promised:
			return nil, array.Damaged("it has %d frames in place of %d", len(cels), promised)
		case kind == "IEND":
			return cels, nil
		}
	}
}

func pngOf(header, shared []byte, parts []*io.SectionReader) (io.Reader, error) {
	png := append(appendChunk([]byte("\x89PNG\r\n\x1a\n"), "IHDR", header), shared...)
	for _, part := range parts {
		content := make([]byte, part.Size())
		if err := array.Read(part, content, 0); err != nil {
			return nil, err
		}
		png = appendChunk(png, "IDAT", content)
	}
	return bytes.NewReader(appendChunk(png, "IEND", nil)), nil
}
