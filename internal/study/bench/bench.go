// Package bench measures speed and memory. Each figure is taken beside its baseline in one run, so that their
// ratio means the same on any machine. Only the command imports it.
package bench

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"runtime"
	"runtime/metrics"
	"slices"
	"strings"
	"time"

	"faintrack/internal/numeric/kernel"
)

var parts = map[string]func(context.Context, *sheet) error{
	"ingest": benchIngest, "joint": benchJoint, "kernels": benchKernels, "pipeline": benchPipeline, "scaling": benchScaling,
	"search": benchSearch,
}

// Parts lists the names that Run takes.
func Parts() []string { return slices.Sorted(maps.Keys(parts)) }

// Run does one of the Parts, and prints its figures as they come.
func Run(ctx context.Context, part string, out io.Writer) error {
	s := &sheet{out: out}
	err := parts[part](ctx, s)
	return cmp.Or(err, s.err)
}

// sheet prints figures in columns.
type sheet struct {
	out io.Writer
	err error
}

func (s *sheet) line(cells ...any) {
	text := fmt.Sprintf("%-44s %16s %16s %8s", append(cells, "", "", "")[:4]...)
	if s.err == nil {
		_, s.err = fmt.Fprintln(s.out, strings.TrimRight(text, " "))
	}
}

func (s *sheet) heading(title, figure, baseline string) {
	s.line("")
	s.line(title, figure, baseline, "ratio")
}

func (s *sheet) compare(name, unit string, figure, baseline float64) {
	s.line("  "+name, amount(figure, unit), amount(baseline, unit), fmt.Sprintf("%.2f", figure/baseline))
}

func amount(value float64, unit string) string {
	if value >= 1000 {
		return fmt.Sprintf("%.0f %s", value, unit)
	}
	return fmt.Sprintf("%.3g %s", value, unit)
}

func milliseconds(d time.Duration) float64 { return d.Seconds() * 1000 }

func quantile(times []time.Duration, share float64) time.Duration {
	return slices.Sorted(slices.Values(times))[int(share*float64(len(times)))]
}

// race times the tasks in turn, round after round, so that whatever else the
// machine is doing slows them alike. It returns the median of each.
func race(ctx context.Context, rounds int, tasks ...func()) ([]time.Duration, error) {
	times := make([][]time.Duration, len(tasks))
	for range rounds {
		for i, task := range tasks {
			if ctx.Err() != nil {
				return nil, ctx.Err()
			}
			start := time.Now()
			task()
			times[i] = append(times[i], time.Since(start))
		}
	}
	medians := make([]time.Duration, len(tasks))
	for i := range medians {
		medians[i] = kernel.Median(times[i])
	}
	return medians, nil
}

// liveMegabytes returns the size of what is in use.
func liveMegabytes() float64 {
	runtime.GC()
	runtime.GC() // which empties the pools
	sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(sample)
	return float64(sample[0].Value.Uint64()) / 1e6
}
