package report

import (
	"bytes"
	"image"
	"image/jpeg"
	"math"
	"slices"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

// A larger frame is binned until its picture is within these.
const (
	maxPictureCells = 600_000
	maxPictureSide  = 4096
)

// frame is one frame of the player.
type frame struct {
	Index int     `json:"index"`
	Time  float64 `json:"time"`
	picture
	// Seen is what was left once the scene was removed, and Pose the camera's, as on the bus.
	Seen *picture  `json:"seen,omitempty"`
	Pose []float32 `json:"pose,omitempty"`
	// Sky is the right ascension and declination on a lattice from corner to corner, row by row.
	Sky []model.Pair `json:"sky,omitempty"`
}

// picture is empty if the frame's pixels were not to be had.
type picture struct {
	JPEG []byte `json:"jpeg,omitempty"`
	// Level is the grey of the background.
	Level uint8 `json:"level"`
}

// camera turns frames into pictures.
type camera struct {
	grid   model.Grid
	dark   bool
	bin    int // the side of a picture's pixel, in cells
	binned []float32
	grey   *image.Gray
	file   bytes.Buffer
}

func newCamera(grid model.Grid, dark bool) *camera {
	for bin := 1; ; bin++ {
		width, height := (grid.Columns+bin-1)/bin, (grid.Rows+bin-1)/bin
		if width*height <= maxPictureCells && max(width, height) <= maxPictureSide {
			return &camera{grid: grid, dark: dark, bin: bin, binned: make([]float32, width*height), grey: image.NewGray(image.Rect(0, 0, width, height))}
		}
	}
}

// take makes a picture. In prepared pixels even dark targets are bright.
func (c *camera) take(pixels model.Pixels, prepared bool) picture {
	if pixels == nil {
		return picture{}
	}
	if c.bin > 1 {
		pixels = c.shrink(pixels)
	}
	tones, level := expose(pixels, c.dark && !prepared)
	tones.paint(c.grey.Pix, pixels)

	// The cells of a small frame are seen one by one, so any loss would show.
	quality := 75
	if len(pixels) <= 128*128 {
		quality = 98
	} else if prepared { // they are mostly noise, which takes the most room
		quality = 50
	}
	c.file.Reset()
	_ = jpeg.Encode(&c.file, c.grey, &jpeg.Options{Quality: quality}) // into memory, and of a size that it takes
	return picture{bytes.Clone(c.file.Bytes()), tones.grey(level)}
}

// shrink averages each bin. One missing cell makes its bin missing.
func (c *camera) shrink(pixels model.Pixels) model.Pixels {
	clear(c.binned)
	rows, columns, width := c.grid.Rows, c.grid.Columns, c.grey.Rect.Dx()
	for row := range rows {
		from, to := pixels[row*columns:][:columns], c.binned[row/c.bin*width:][:width]
		height := min(c.bin, rows-row/c.bin*c.bin)
		for x := range to {
			cells := from[x*c.bin : min((x+1)*c.bin, columns)]
			var sum float32
			for _, v := range cells {
				sum += v
			}
			to[x] += sum / float32(len(cells)*height)
		}
	}
	return c.binned
}

// tones are the values that are drawn as black and as white. With a knee, those further than that from the level are
// pressed together, so that stars leave room for the noise.
type tones struct{ black, white, level, knee float32 }

func (t tones) bend(v float32) float32 {
	if v -= t.level; t.knee > 0 {
		return v / (t.knee + max(v, -v))
	}
	return v
}

// expose chooses the tones of a frame, and finds its background. They span nearly
// all the values, and leave room beyond the noise for targets to stand out.
func expose(pixels model.Pixels, dark bool) (_ tones, level float32) {
	const samples, headroom, knee = 8192, 7, 16
	at := quantiles(pixels, samples)
	level, spread := at(0.5), (at(0.84)-at(0.16))/2
	t := tones{at(0.0005), at(0.9995), level, knee * spread}
	if room := headroom * spread; dark {
		t.black = min(t.black, level-room)
		t.white = max(t.white, level+room/3)
	} else {
		t.white = max(t.white, level+room)
	}
	if t.black == t.white { // a few spots on a blank frame
		at = quantiles(slices.DeleteFunc(slices.Clone(pixels), func(v float32) bool { return v == level }), samples)
		t = tones{black: min(level, at(0)), white: max(level, at(1))}
	}
	return t, level
}

// quantiles returns the quantile function of about a number of the finite values.
func quantiles(values []float32, samples int) func(share float64) float32 {
	var sample []float32
	for i, step := 0, len(values)/samples|1; i < len(values); i += step {
		if v := values[i]; kernel.IsFinite(v) {
			sample = append(sample, v)
		}
	}
	if sample == nil {
		sample = []float32{0}
	}
	slices.Sort(sample)
	return func(share float64) float32 { return sample[int(math.Round(share*float64(len(sample)-1)))] }
}

// grey is black for a missing value.
func (t tones) grey(v float32) uint8 {
	var grey [1]uint8
	t.paint(grey[:], []float32{v})
	return grey[0]
}

func greyOf(share float32) uint8 {
	switch {
	case share >= 1:
		return math.MaxUint8
	case share > 0:
		return uint8(share*math.MaxUint8 + 0.5)
	}
	return 0
}

func (t tones) paint(greys []uint8, values []float32) {
	black := t.bend(t.black)
	span := t.bend(t.white) - black
	for i, v := range values {
		greys[i] = greyOf((t.bend(v) - black) / span)
	}
}
