package frames

import (
	"bufio"
	"fmt"
	"image"
	"image/png"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"faintrack/internal/text"
	"faintrack/model"
)

// pictures is a sequence of files with one frame each.
type pictures struct {
	paths []string
	shape Shape
}

func openFolder(dir string) (Source, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, text.FileError(dir, err)
	}
	var paths []string
	for _, entry := range entries {
		// macOS leaves a hidden "._name.png" beside each file on a foreign disk.
		if name := entry.Name(); !entry.IsDir() && extension(name) == ".png" && !strings.HasPrefix(name, ".") {
			paths = append(paths, filepath.Join(dir, name))
		}
	}
	if len(paths) == 0 {
		return nil, fmt.Errorf("%s holds no PNG files; to read a stack, name its file", dir)
	}
	return openPictures(paths)
}

// openPictures reads every header, so that a stray file stops a run before it starts.
func openPictures(paths []string) (Source, error) {
	p := &pictures{paths: slices.SortedFunc(slices.Values(paths), compareNames)}
	for i, path := range p.paths {
		header, err := decodeFile(path, png.DecodeConfig)
		if err != nil {
			return nil, err
		}
		if i == 0 {
			p.shape = Shape{Frames: len(paths), Rows: header.Height, Columns: header.Width}
			err = p.shape.Check(path)
		} else {
			err = p.checkSize(path, header.Width, header.Height)
		}
		if err != nil {
			return nil, err
		}
	}
	return p, nil
}

func (p *pictures) checkSize(path string, width, height int) error {
	if width != p.shape.Columns || height != p.shape.Rows {
		return fmt.Errorf("%s is %d×%d, but the frames before it are %d×%d; remove it or run it separately",
			path, width, height, p.shape.Columns, p.shape.Rows)
	}
	return nil
}

func (p *pictures) Shape() Shape { return p.shape }

func (p *pictures) Close() error { return nil }

func (p *pictures) Read(frame int) (model.Pixels, error) {
	picture, err := decodeFile(p.paths[frame], png.Decode)
	if err != nil {
		return nil, err
	}
	if err := p.checkSize(p.paths[frame], picture.Bounds().Dx(), picture.Bounds().Dy()); err != nil {
		return nil, err
	}
	return luminance(picture), nil
}

func decodeFile[T any](path string, decode func(io.Reader) (T, error)) (decoded T, err error) {
	file, err := os.Open(path)
	if err != nil {
		return decoded, text.FileError(path, err)
	}
	defer file.Close()
	if decoded, err = decode(bufio.NewReader(file)); err != nil {
		return decoded, fmt.Errorf("%s is cut short, damaged or not a PNG file (%w)", path, err)
	}
	return decoded, nil
}

// luminance returns a picture's grey levels on the scale of its own bit depth.
// Colours are mixed with the weights of ITU-R BT.601, and alpha is ignored.
func luminance(picture image.Image) model.Pixels {
	mix := func(r, g, b float32) float32 { return g + 0.299*(r-g) + 0.114*(b-g) }
	narrow := func(pix []byte) func(int) float32 {
		return func(i int) float32 { return mix(float32(pix[4*i]), float32(pix[4*i+1]), float32(pix[4*i+2])) }
	}
	word := func(pix []byte, i int) float32 { return float32(pix[2*i])*256 + float32(pix[2*i+1]) }
	wide := func(pix []byte) func(int) float32 {
		return func(i int) float32 { return mix(word(pix, 4*i), word(pix, 4*i+1), word(pix, 4*i+2)) }
	}

	width := picture.Bounds().Dx()
	var level func(i int) float32
	switch p := picture.(type) {
	case *image.Gray:
		level = func(i int) float32 { return float32(p.Pix[i]) }
	case *image.Gray16:
		level = func(i int) float32 { return word(p.Pix, i) }
	case *image.RGBA:
		level = narrow(p.Pix)
	case *image.NRGBA:
		level = narrow(p.Pix)
	case *image.RGBA64:
		level = wide(p.Pix)
	case *image.NRGBA64:
		level = wide(p.Pix)
	default:
		level = func(i int) float32 {
			r, g, b, _ := picture.At(i%width, i/width).RGBA()
			return mix(float32(r>>8), float32(g>>8), float32(b>>8))
		}
	}
	pixels := make(model.Pixels, width*picture.Bounds().Dy())
	for i := range pixels {
		pixels[i] = level(i)
	}
	return pixels
}
