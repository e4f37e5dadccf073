package experiment

import (
	"io"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"faintrack/internal/write/figure"
)

// series is one line in each of the four panels.
type series struct {
	label  string
	x      []float64
	y      [][4]float64
	errors [][4]float64 // nil for a plain line
}

// drawOverTime is the paper's figure: each part of the GOSPA against the frame.
func (p Plan) drawOverTime(w io.Writer, outcomes []Outcome) error {
	var lines []series
	for _, o := range outcomes {
		s := series{label: o.Tracker}
		if p.Sweep != "" {
			s.label += " at " + o.Value
		}
		for frame, score := range o.ByFrame {
			s.x, s.y = append(s.x, float64(frame)), append(s.y, parts(score))
		}
		lines = append(lines, s)
	}
	return drawPanels(w, lines, "frame", plot.DefaultTicks{})
}

// drawSweep plots each part against the swept setting. Values that are not all
// rising numbers are spaced evenly.
func (p Plan) drawSweep(w io.Writer, outcomes []Outcome) error {
	var x []float64
	for _, c := range p.Cases {
		if v, err := strconv.ParseFloat(c.Value, 64); err == nil {
			x = append(x, v)
		}
	}
	ticks := make(plot.ConstantTicks, len(p.Cases))
	for i, c := range p.Cases {
		ticks[i] = plot.Tick{Value: float64(i), Label: c.Value}
		if len(x) == len(ticks) && slices.IsSorted(x) {
			ticks[i].Value = x[i]
		}
	}
	lines := make([]series, len(p.Cases[0].Trackers))
	for i, o := range outcomes {
		s := &lines[i%len(lines)]
		s.label = o.Tracker
		s.x, s.y, s.errors = append(s.x, ticks[i/len(lines)].Value), append(s.y, parts(o.RMS)), append(s.errors, o.Errors)
	}
	return drawPanels(w, lines, p.Sweep, ticks)
}

func drawPanels(w io.Writer, lines []series, xLabel string, ticks plot.Ticker) error {
	panels := [][]*plot.Plot{{plot.New(), plot.New()}, {plot.New(), plot.New()}}
	legend := plot.NewLegend()
	for part, name := range partNames {
		panel := panels[part/2][part%2]
		panel.Title.Text, panel.X.Label.Text, panel.Y.Label.Text = name, xLabel, "RMS GOSPA"
		panel.X.Tick.Marker, panel.Y.Min = ticks, 0
		for i, s := range lines {
			line, err := s.addTo(panel, part, draw.LineStyle{Color: figure.Colour(i), Width: 1.2, Dashes: plotutil.Dashes(i / 3)})
			if err != nil {
				return err
			}
			if part == 0 {
				legend.Add(s.label, line)
			}
		}
		if panel.Y.Max <= 0 {
			panel.Y.Max = 1
		}
	}

	const legendWidth, margin = 130, 10
	canvas := vgimg.NewWith(vgimg.UseWH(10*vg.Inch, 6*vg.Inch), vgimg.UseDPI(120))
	page := draw.Crop(draw.New(canvas), margin, -margin, margin, -margin)
	legend.Top = true
	legend.Draw(page)
	for i, row := range plot.Align(panels, draw.Tiles{Rows: 2, Cols: 2, PadX: 2 * margin, PadY: margin}, draw.Crop(page, 0, -legendWidth, 0, 0)) {
		for j, tile := range row {
			panels[i][j].Draw(tile)
		}
	}
	_, err := vgimg.PngCanvas{Canvas: canvas}.WriteTo(w)
	return err
}

func (s series) addTo(panel *plot.Plot, part int, style draw.LineStyle) (*plotter.Line, error) {
	var points plotutil.ErrorPoints
	for i, x := range s.x {
		points.XYs = append(points.XYs, plotter.XY{X: x, Y: s.y[i][part]})
	}
	line, err := plotter.NewLine(points)
	if err != nil {
		return nil, err
	}
	line.LineStyle = style
	panel.Add(line)
	if s.errors == nil {
		return line, nil
	}

	for _, e := range s.errors {
		points.YErrors = append(points.YErrors, struct{ Low, High float64 }{e[part], e[part]})
	}
	bars, err := plotter.NewYErrorBars(points)
	if err != nil {
		return nil, err
	}
	bars.Color = style.Color
	panel.Add(bars)
	return line, nil
}
