package main

import (
	"cmp"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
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
	bar := newBar(total, progressbar.OptionShowCount(), progressbar.OptionShowIts(), progressbar.OptionSetItsString(unit))
	// A bar that cannot be drawn is no reason to stop.
	return func() { _ = bar.Add(1) }, func() { _ = bar.Clear() }
}

// timeLeft shows the share of some work that is done, and the time that the rest will take: as a bar on a
// terminal, and otherwise in the log, now and then.
func timeLeft() (update func(done float64), finish func()) {
	const steps, logEvery = 1000, 30 * time.Second
	if term.IsTerminal(int(os.Stderr.Fd())) {
		bar := newBar(steps)
		return func(done float64) { _ = bar.Set(int(done * (steps - 1))) }, func() { _ = bar.Clear() }
	}
	started, logged := time.Now(), time.Now()
	return func(done float64) {
		if time.Since(logged) > logEvery {
			logged = time.Now()
			slog.Info("tracking", "percent", int(100*done), "left", time.Duration(float64(time.Since(started))*(1-done)/done).Round(time.Second))
		}
	}, func() {}
}

func newBar(total int, options ...progressbar.Option) *progressbar.ProgressBar {
	return progressbar.NewOptions(total, append(options,
		progressbar.OptionSetWriter(os.Stderr), progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())...)
}

// tracking shows the progress of a run, and then its summary if it wrote files.
type tracking struct {
	dir, recording string
	options        result.Options
	noReport       bool
	finish         func()
	summary        *os.File // nil is standard output
}

// register adds the flags that choose the files.
func (t *tracking) register(command *cobra.Command) {
	t.registerFiles(command)
	command.Flags().BoolVar(&t.options.Smooth, "smooth", false, "also write tracks-smoothed.csv, which is made with hindsight")
}

func (t *tracking) registerFiles(command *cobra.Command) {
	command.Flags().StringVar(&t.dir, "out", "", "`folder` for the results")
	command.Flags().BoolVar(&t.noReport, "no-report", false, "do not write report.html and tracks.png")
}

func (t *tracking) files(title string) runner.Output {
	t.options.Report, t.options.Title = !t.noReport, title
	return runner.Output{Dir: t.dir, Options: t.options, Recording: t.recording, Progress: func() {}}
}

func (t *tracking) begin(title string, frames int) runner.Output {
	out := t.files(title)
	out.Progress, t.finish = progress(frames, "frames")
	return out
}

func (t *tracking) end(summary result.Summary, err error) error {
	if t.finish != nil {
		t.finish()
	}
	if err == nil || summary.Partial {
		out := cmp.Or(t.summary, os.Stdout)
		fmt.Fprintf(out, "%sResults are in %s\n", summary, t.dir)
		if summary.Search != nil && !t.noReport {
			fmt.Fprintf(out, "Open %s to see them.\n", filepath.Join(t.dir, result.PageFile))
		}
	}
	return err
}
