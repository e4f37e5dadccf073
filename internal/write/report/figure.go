package report

import (
	"bytes"
	"fmt"
	"image/jpeg"
	"io"
	"slices"

	"faintrack/internal/text"
	"faintrack/internal/write/figure"
)

// WriteFigure draws all the tracks over the latest picture, as a PNG.
func (r *Report) WriteFigure(w io.Writer) (err error) {
	const width = 1400
	panel := figure.Panel{
		Title: fmt.Sprintf("%s: %s in frames %d to %d", r.title, text.Count(r.count(&r.tracks), "track"), r.first, r.latest),
		Grid:  r.sensor.Grid, Bin: r.camera.bin, Tracks: r.inUnits(&r.tracks), Truth: r.inUnits(&r.truth), Numbered: true,
	}
	for _, f := range slices.Backward(r.frames) {
		if f.JPEG != nil {
			if panel.Picture, err = jpeg.Decode(bytes.NewReader(f.JPEG)); err != nil {
				return err
			}
			break
		}
	}
	return figure.Write(w, width, panel)
}

func (r *Report) inUnits(s *paths) (lines []figure.Path) {
	for _, p := range s.sorted() {
		line := figure.Path{ID: p.id}
		for _, at := range p.line() {
			line.Positions = append(line.Positions, r.sensor.Grid.Position(float64(at.column), float64(at.row)))
		}
		lines = append(lines, line)
	}
	return lines
}
