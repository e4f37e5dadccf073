package main

import (
	"fmt"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"faintrack/internal/run/runner"
	"faintrack/internal/write/result"
)

// progress shows a bar on standard error, if that is a terminal. A total of 0
// means that the length is not known.
func progress(total int, unit string) (step, finish func()) {
	if !term.IsTerminal(int(os.Stderr.Fd())) {
		return func() {}, func() {}
	}
	if total == 0 {
		total = -1
	}
	bar := progressbar.NewOptions(total,
		progressbar.OptionSetWriter(os.Stderr),
		progressbar.OptionShowCount(),
		progressbar.OptionShowIts(),
		progressbar.OptionSetItsString(unit),
		progressbar.OptionThrottle(100*time.Millisecond),
		progressbar.OptionClearOnFinish(),
	)
	// A bar that cannot be drawn is no reason to stop.
	return func() { _ = bar.Add(1) }, func() { _ = bar.Clear() }
}

// tracking shows the progress of a run, and then its summary if it wrote files.
type tracking struct {
	dir, recording string
	options        result.Options
	noReport       bool
	finish         func()
}

// register adds the flags that choose the files.
func (t *tracking) register(command *cobra.Command) {
	command.Flags().StringVar(&t.dir, "out", "", "`folder` for the results")
	command.Flags().BoolVar(&t.options.Smooth, "smooth", false, "also write tracks-smoothed.csv, which is made with hindsight")
	command.Flags().BoolVar(&t.noReport, "no-report", false, "do not write report.html and tracks.png")
}

func (t *tracking) begin(title string, frames int) runner.Output {
	t.options.Report, t.options.Title = !t.noReport, title
	out := runner.Output{Dir: t.dir, Options: t.options, Recording: t.recording}
	out.Progress, t.finish = progress(frames, "frames")
	return out
}

func (t *tracking) end(summary result.Summary, err error) error {
	if t.finish != nil {
		t.finish()
	}
	if err == nil || summary.Partial {
		fmt.Printf("%sResults are in %s\n", summary, t.dir)
	}
	return err
}
