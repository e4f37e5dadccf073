// Package figure draws tracks over a frame, with axes in the run's units. It imports nothing above write.
package figure

import (
	"fmt"
	"image"
	"image/png"
	"io"
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"faintrack/model"
)

const (
	dpi    = 144
	pixel  = vg.Inch / dpi
	margin = 20 * pixel
)

// Panel is one pair of axes. As in a picture, row 0 is at the top.
type Panel struct {
	Title string
	Grid  model.Grid
	// Picture may be nil. The side of each of its pixels is Bin cells.
	Picture       image.Image
	Bin           int
	Tracks, Truth []Path
	// Numbered puts their ids beside the tracks, if they are few.
	Numbered bool
}

// Path is a track or a true target. It has at least one position.
type Path struct {
	ID        int
	Positions []model.Pair
}

// Stretch is the height at which to draw a cell of width 1. Sides that differ
// greatly are hardly in the same unit, so such a cell is drawn square.
func Stretch(grid model.Grid) float64 {
	if ratio := grid.Cell[1] / grid.Cell[0]; 0.2 <= ratio && ratio <= 5 {
		return ratio
	}
	return 1
}

// Write draws panels of one grid side by side, as a PNG of at most a width in pixels.
func Write(w io.Writer, width int, panels ...Panel) error {
	plots := make([]*plot.Plot, len(panels))
	for i, panel := range panels {
		var err error
		if plots[i], err = panel.plot(); err != nil {
			return err
		}
	}

	// The axes take the same room at any size, and what is left gets the grid's shape.
	side := vg.Length(width/len(panels))*pixel - 2*margin
	trial := draw.Crop(draw.New(vgimg.New(1, 1)), 0, side, 0, side)
	inner := plots[0].DataCanvas(trial).Size()
	axes, grid := trial.Size().Sub(inner), panels[0].Grid
	shape := vg.Length(max(0.1, min(Stretch(grid)*float64(grid.Rows)/float64(grid.Columns), 10)))
	across := min(inner.X, 0.8*inner.X/shape)
	tile := vg.Point{X: max(across+axes.X, side/2) + 2*margin, Y: across*shape + axes.Y + 2*margin}
	inset := (tile.X - across - axes.X) / 2

	canvas := vgimg.NewWith(vgimg.UseWH(tile.X*vg.Length(len(panels)), tile.Y), vgimg.UseDPI(dpi))
	for i, p := range plots {
		p.Draw(draw.Crop(draw.Tiles{Rows: 1, Cols: len(plots)}.At(draw.New(canvas), i, 0), inset, -inset, margin, -margin))
	}
	return (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(w, canvas.Image())
}

func (p Panel) plot() (*plot.Plot, error) {
	low, high := p.Grid.Position(-0.5, -0.5), p.Grid.Position(float64(p.Grid.Columns)-0.5, float64(p.Grid.Rows)-0.5)
	axes := plot.New()
	for i, axis := range []*plot.Axis{&axes.X, &axes.Y} {
		if size := high[i] - low[i]; !(size > 0) || math.IsInf(size, 0) {
			return nil, fmt.Errorf("an axis from %g to %g cannot be drawn; check grid.cell and grid.origin", low[i], high[i])
		}
		axis.Min, axis.Max, axis.Padding, axis.Label.Text = low[i], high[i], 0, "xy"[i:i+1]
		axis.Label.TextStyle.Font, axis.Tick.Label.Font, axis.Tick.Marker = sans(11), sans(9), plot.TickerFunc(roundTicks)
		axis.Tick.Length = 3
	}
	axes.Y.Scale = plot.InvertedScale{Normalizer: plot.LinearScale{}}
	axes.Title.Text, axes.Title.TextStyle.Font, axes.Title.Padding = p.Title, sans(12), 8
	axes.Add(scene(p))
	return axes, nil
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

// roundTicks puts up to ten ticks at multiples of 1, 2 or 5.
func roundTicks(low, high float64) (ticks []plot.Tick) {
	power := math.Floor(math.Log10((high - low) / 9))
	step := math.Pow(10, power)
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > 9 {
			step *= factor
		}
	}
	for i := range 10 {
		if v := (math.Ceil(low/step) + float64(i)) * step; v <= high {
			ticks = append(ticks, plot.Tick{Value: v, Label: strconv.FormatFloat(v, 'g', 12, 64)})
		}
	}
	return ticks
}
