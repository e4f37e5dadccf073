package figure

import (
	"image"
	"image/color"
	"math"
	"slices"
	"strconv"

	scale "golang.org/x/image/draw"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// crowd is the number of paths beyond which lines are thin and have no ids.
const crowd = 40

var charcoal = color.Gray{0x30}

// scene is the plotter of all that is within a panel's axes.
type scene Panel

func (s scene) Plot(c draw.Canvas, axes *plot.Plot) {
	ink, halo := color.Color(charcoal), color.Color(color.White)
	if s.Picture != nil {
		s.drawPicture(c)
		if halo = (color.NRGBA{A: 0xa0}); isDark(s.Picture) {
			ink = color.White
		}
	}
	width := vg.Length(1.8)
	if max(len(s.Tracks), len(s.Truth)) > crowd {
		width = 0.8
	}
	toX, toY := axes.Transforms(&c)
	lineOf := func(path Path) (line []vg.Point) {
		for _, at := range path.Positions {
			line = append(line, vg.Point{X: toX(at[0]), Y: toY(at[1])})
		}
		return line
	}

	for _, path := range s.Tracks {
		line, colour := lineOf(path), trackColour(path.ID)
		visible := c.ClipLinesXY(line)
		c.StrokeLines(draw.LineStyle{Color: halo, Width: 1.7 * width}, visible...)
		c.StrokeLines(draw.LineStyle{Color: colour, Width: width}, visible...)
		c.DrawGlyph(draw.GlyphStyle{Color: colour, Radius: 1.6 * width, Shape: draw.CircleGlyph{}}, line[len(line)-1])
	}
	dashed := draw.LineStyle{Color: ink, Width: 0.4 * width, Dashes: []vg.Length{3, 3}}
	for _, path := range s.Truth {
		c.StrokeLines(dashed, c.ClipLinesXY(lineOf(path))...)
	}
	if len(s.Truth) > 0 {
		key := plot.NewLegend()
		key.TextStyle.Font, key.YOffs, dashed.Color = sans(10), -26, charcoal // beside the label of the x axis
		key.Add("truth", &plotter.Line{LineStyle: dashed})
		key.Draw(c)
	}
	if s.Numbered && len(s.Tracks) <= crowd {
		s.drawIDs(c, lineOf, draw.TextStyle{Color: ink, Font: sans(10), XAlign: draw.XCenter, YAlign: -0.35, Handler: axes.TextHandler})
	}
}

// drawIDs puts each id just ahead of its track, unless it would cover another there.
func (s scene) drawIDs(c draw.Canvas, lineOf func(Path) []vg.Point, style draw.TextStyle) {
	const gap = 10
	var taken []vg.Point
	for _, path := range s.Tracks {
		line := lineOf(path)
		end := line[len(line)-1]
		way := end.Sub(line[len(line)*3/4])
		sin, cos := math.Sincos(math.Atan2(float64(way.Y), float64(way.X)))
		at := vg.Point{
			X: max(c.Min.X+gap/2, min(end.X+gap*vg.Length(cos), c.Max.X-gap/2)),
			Y: max(c.Min.Y+gap/2, min(end.Y+gap*vg.Length(sin), c.Max.Y-gap/2)),
		}
		near := func(other vg.Point) bool { return math.Hypot(float64(other.X-at.X), float64(other.Y-at.Y)) < gap }
		if c.Contains(end) && !slices.ContainsFunc(taken, near) {
			c.FillText(style, at, strconv.Itoa(path.ID))
			taken = append(taken, at)
		}
	}
}

func isDark(picture image.Image) bool {
	mean := image.NewGray(image.Rect(0, 0, 1, 1))
	scale.BiLinear.Scale(mean, mean.Rect, picture, picture.Bounds(), scale.Src, nil)
	return mean.Pix[0] < 0x90
}

// drawPicture copies whole pixels, where the canvas's own scaling would blur them.
func (s scene) drawPicture(c draw.Canvas) {
	canvas := c.Canvas
	for inner, cropped := canvas.(draw.Canvas); cropped; inner, cropped = canvas.(draw.Canvas) {
		canvas = inner.Canvas
	}
	page := canvas.(*vgimg.Canvas).Image().(*image.RGBA)
	at := func(length vg.Length) int { return int(math.Round(float64(length / pixel))) }
	area := image.Rect(at(c.Min.X), page.Rect.Dy()-at(c.Max.Y), at(c.Max.X), page.Rect.Dy()-at(c.Min.Y))

	// The last bins may reach beyond the grid.
	size, whole := s.Picture.Bounds().Size().Mul(s.Bin), area
	whole.Max = area.Min.Add(image.Pt(area.Dx()*size.X/s.Grid.Columns, area.Dy()*size.Y/s.Grid.Rows))
	scale.NearestNeighbor.Scale(page.SubImage(area).(*image.RGBA), whole, s.Picture, s.Picture.Bounds(), scale.Src, nil)
}
