package experiment

import (
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"faintrack/internal/write/atomicfile"
)

// Print writes the outcomes as a table for people.
func (p Plan) Print(w io.Writer, outcomes []Outcome) error {
	var text strings.Builder
	fmt.Fprintf(&text, "RMS GOSPA ± its standard error, over %d runs from seed %d\n", p.Runs, p.Seed)
	if p.Sweep != "" {
		text.WriteString(p.Sweep + "\t")
	}
	fmt.Fprintf(&text, "tracker\t%s\tms/frame\t%s\n", strings.Join(partNames[:], "\t"), strings.Join(identityNames[:], "\t"))
	for _, o := range outcomes {
		if p.Sweep != "" {
			text.WriteString(o.Value + "\t")
		}
		text.WriteString(o.Tracker)
		for i, rms := range parts(o.RMS) {
			fmt.Fprintf(&text, "\t%.2f", rms)
			if o.Runs > 1 {
				fmt.Fprintf(&text, " ± %.2f", o.Errors[i])
			}
		}
		identity := o.identity()
		fmt.Fprintf(&text, "\t%.3g\t%.2f\t%.2f\t%.2f\n", 1000*o.SecondsPerFrame, identity[0], identity[1], identity[2])
	}
	table := tabwriter.NewWriter(w, 0, 0, 3, ' ', 0)
	if _, err := io.WriteString(table, text.String()); err != nil {
		return err
	}
	return table.Flush()
}

// Save writes results.csv, frames.csv, gospa.png and, for a sweep, sweep.png.
func (p Plan) Save(batch *atomicfile.Batch, outcomes []Outcome) error {
	files := map[string]func(io.Writer, []Outcome) error{
		"results.csv": p.writeResults, "frames.csv": p.writeFrames, "gospa.png": p.drawOverTime,
	}
	if p.Sweep != "" {
		files["sweep.png"] = p.drawSweep
	}
	for name, write := range files {
		file, err := batch.Create(name)
		if err != nil {
			return err
		}
		if err := write(file, outcomes); err != nil {
			return fmt.Errorf("writing %s: %w", name, err)
		}
	}
	return batch.Commit()
}

func (p Plan) writeResults(w io.Writer, outcomes []Outcome) error {
	const header = "tracker,total,localisation,false,missed,seconds_per_frame,total_se,localisation_se,false_se,missed_se"
	rows := [][]string{slices.Concat(strings.Split(header, ","), identityNames[:], []string{"runs", "setting", "value"})}
	for _, o := range outcomes {
		rms := parts(o.RMS)
		row := appendNumbers([]string{o.Tracker}, rms[:]...)
		row = appendNumbers(row, o.SecondsPerFrame)
		row = appendNumbers(row, o.Errors[:]...)
		row = appendNumbers(row, o.identity()...)
		rows = append(rows, append(row, strconv.Itoa(o.Runs), p.Sweep, inert(o.Value)))
	}
	return csv.NewWriter(w).WriteAll(rows)
}

func (p Plan) writeFrames(w io.Writer, outcomes []Outcome) error {
	rows := [][]string{strings.Split("tracker,frame,total,localisation,false,missed,setting,value", ",")}
	for _, o := range outcomes {
		for frame, s := range o.ByFrame {
			rms := parts(s)
			rows = append(rows, append(appendNumbers([]string{o.Tracker, strconv.Itoa(frame)}, rms[:]...), p.Sweep, inert(o.Value)))
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}

func appendNumbers(row []string, values ...float64) []string {
	for _, v := range values {
		row = append(row, strconv.FormatFloat(v, 'g', -1, 64))
	}
	return row
}

// inert keeps a spreadsheet from taking a value for a formula.
func inert(value string) string {
	if _, err := strconv.ParseFloat(value, 64); err != nil && strings.IndexAny(value, "=+-@\t\r") == 0 {
		return "'" + value
	}
	return value
}
