package result

import (
	"cmp"
	"log/slog"
	"math"
	"slices"

	"go.yaml.in/yaml/v3"

	"faintrack/model"
	"faintrack/stages/link"
)

const (
	targetsFile, targetsHeader = "targets.csv", "id,first,last,x,y,vx,vy,snr,expected_false"
	settingsFile               = "settings.yaml"
)

// addFindings writes a row for each target of a whole recording, strongest first, and any settings that were learned.
func (w *Writer) addFindings(summary *Summary) error {
	found := w.options.Found
	summary.Tracks, summary.Search, summary.Command = len(found.Targets), &found.Searched, found.Command()
	if found.Crowd != (link.Crowd{}) {
		summary.Crowd = &found.Crowd
	}
	sheet, err := NewSheet(w.batch, targetsFile, targetsHeader+w.measured.lives.titles())
	if err != nil {
		return err
	}
	var fastest float64
	for _, t := range slices.SortedStableFunc(slices.Values(found.Targets), func(a, b link.Target) int { return cmp.Compare(b.SNR, a.SNR) }) {
		m := t.Middle
		if t.ExpectedFalse < 0.001 {
			fastest = max(fastest, math.Hypot(m[model.VX], m[model.VY]))
		}
		row := []float64{float64(t.ID), float64(t.First), float64(t.Last), m[model.X], m[model.Y], m[model.VX], m[model.VY], t.SNR, t.ExpectedFalse}
		err = cmp.Or(err, sheet.Row(append(row, w.measured.lives.summary(t.ID)...)...))
	}
	if !w.writesSettings() {
		for _, hint := range w.adviser.AddSpeed(fastest) {
			slog.Warn(hint)
		}
		summary.Hints = w.adviser.Hints()
		return err
	}
	summary.Learned = found.Learned
	return cmp.Or(err, w.addSettings())
}

func (w *Writer) writesSettings() bool {
	return w.options.Found != nil && !w.options.Found.Exhaustive && !w.summary.Partial
}

func (w *Writer) addSettings() error {
	out, err := w.batch.Create(settingsFile)
	if err != nil {
		return err
	}
	_, err = out.WriteString("# The settings that were learned from a recording. Give this file to --config, to start a live run from them.\n")
	encoder := yaml.NewEncoder(out)
	encoder.SetIndent(2)
	return cmp.Or(err, encoder.Encode(w.options.Found.Settings), encoder.Close())
}
