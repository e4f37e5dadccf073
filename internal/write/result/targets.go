package result

import (
	"cmp"
	"log/slog"
	"math"

	"faintrack/model"
)

const targetsFile, targetsHeader = "targets.csv", "id,first,last,x,y,vx,vy,snr,expected_false"

// addTargets writes a row for each target of a search, with its state in its middle frame.
func (w *Writer) addTargets(summary *Summary) error {
	summary.Tracks, summary.Search = len(w.options.Found.Targets), &Search{Depth: w.options.Found.Depth}
	sheet, err := NewSheet(w.batch, targetsFile, targetsHeader)
	if err != nil {
		return err
	}
	var fastest float64
	for _, t := range w.options.Found.Targets {
		m := t.Points[(len(t.Points)-1)/2].State.Mean
		if t.ExpectedFalse < 0.001 {
			fastest = max(fastest, math.Hypot(m[model.VX], m[model.VY]))
		}
		err = cmp.Or(err, sheet.Row(float64(t.ID), float64(t.First), float64(t.First+len(t.Points)-1),
			m[model.X], m[model.Y], m[model.VX], m[model.VY], t.SNR, t.ExpectedFalse))
	}
	for _, hint := range w.adviser.AddSpeed(fastest) {
		slog.Warn(hint)
	}
	summary.Hints = w.adviser.Hints()
	return err
}
