package monitor

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"faintrack/bus"
)

// overviewVersion is that of the JSON form of an Overview.
const overviewVersion = 1

// Overview is the state of some runs.
type Overview struct {
	Version int          `json:"version"`
	Runs    []bus.Status `json:"runs"`
}

// Survey looks at the named runs or, given none, at all on the broker.
func Survey(ctx context.Context, conn *bus.Conn, names []string) (Overview, error) {
	if len(names) == 0 {
		var err error
		if names, err = conn.Names(ctx); err != nil {
			return Overview{}, err
		}
	}
	statuses, err := conn.Status(ctx, names...)
	return Overview{overviewVersion, statuses}, err
}

// WriteJSON writes the overview for programs.
func (o Overview) WriteJSON(out io.Writer) error {
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(o)
}

// String is the overview for people.
func (o Overview) String() string {
	if len(o.Runs) == 0 {
		return "The broker has no runs.\n"
	}
	var runs []string
	for _, s := range o.Runs {
		runs = append(runs, headline(s)+"\n"+table(s)+troubles(s))
	}
	return strings.Join(runs, "\n")
}

func headline(s bus.Status) string {
	line := s.Run + ": " + s.State
	if s.WaitingFor != "" {
		line += ", waiting for " + s.WaitingFor
	}
	if slices.ContainsFunc(s.Stages, func(stage bus.StageStatus) bool { return stage.Stage == s.WaitingFor && len(stage.Copies) == 0 }) {
		line += ", which does not answer"
	}
	if s.Tracker != "" {
		line += "; " + s.Tracker
	}
	if s.Frames > 0 {
		line += fmt.Sprintf("; %d frames in all", s.Frames)
	}
	if s.Skipped > 0 {
		line += fmt.Sprintf("; %d of the sensor's frames skipped", s.Skipped)
	}
	return line
}

func table(s bus.Status) string {
	var b strings.Builder
	columns := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	fmt.Fprintln(columns, "  STAGE\tFRAMES\tLAG\tRATE\tRUNS ON")
	for _, stage := range s.Stages {
		var hosts []string
		for _, report := range stage.Copies {
			hosts = append(hosts, report.Host)
		}
		where := strings.Join(hosts, ", ")
		if stage.Ended {
			where = "(finished)"
		} else if len(hosts) == 0 {
			where = "-"
		}
		fmt.Fprintf(columns, "  %s\t%d\t%d\t%.1f/s\t%s\n", stage.Stage, stage.Frames, stage.Lag, stage.Rate, where)
	}
	_ = columns.Flush() // into memory
	return b.String()
}

func troubles(s bus.Status) string {
	var b strings.Builder
	add := func(who, trouble string) {
		if trouble != "" {
			fmt.Fprintf(&b, "  %s: %s\n", who, trouble)
		}
	}
	add("fault", s.Fault)
	for _, stage := range s.Stages {
		for _, report := range stage.Copies {
			add("fault in "+stage.Stage+" on "+report.Host, report.Fault)
			add("last skipped by "+stage.Stage+" on "+report.Host, report.Notice)
		}
	}
	return b.String()
}
