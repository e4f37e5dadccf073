package main

import (
	"fmt"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"faintrack/internal/result"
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

// track shows the progress of a run, and then its summary if it wrote files.
func track(frames int, dir string, run func(step func()) (result.Summary, error)) error {
	step, finish := progress(frames, "frames")
	summary, err := run(step)
	finish()
	if err == nil || summary.Partial {
		fmt.Printf("%sResults are in %s\n", summary, dir)
	}
	return err
}
