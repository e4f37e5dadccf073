//go:build unix

package e2e

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
)

// worker is a copy of a stage that serves its share of all runs.
type worker struct {
	*process
	metrics string
}

var stepsOfARun = regexp.MustCompile(`faintrack_steps_total\{run="(.*?)".*\} (\d+)`)

// steps returns the frames that it has worked out of each run that it serves.
func (w worker) steps() map[string]int {
	steps := map[string]int{}
	for _, match := range stepsOfARun.FindAllStringSubmatch(get(w.metrics, "/metrics"), -1) {
		steps[match[1]] = whole(match[2])
	}
	return steps
}

// shareRuns has three copies of each stage serve some live runs, and kills one of each.
func shareRuns(t *testing.T, runs int) {
	s := startSite(t)
	var sensors []*sensor
	for i := range runs {
		sensors = append(sensors, s.sensor(fmt.Sprint("r", i)))
		s.stage(sensors[i].run, "ingest", "--live", "64x64", "--psf", 1.5, "--keep", 100)
	}
	var stages [3][]worker
	for range 3 {
		for i := range stages {
			metrics := freeAddress()
			stages[i] = append(stages[i], worker{s.command("stage", downstream[i], "--all", "--metrics", metrics), metrics})
		}
	}
	settle := func() {
		await(t, "even shares", func() bool {
			return !slices.ContainsFunc(stages[:], func(copies []worker) bool {
				all, shares := map[string]bool{}, []int{}
				for _, w := range copies {
					steps := w.steps()
					for run := range steps {
						all[run] = true
					}
					shares = append(shares, len(steps))
				}
				return len(all) != runs || slices.Min(shares) < runs/len(copies) || slices.Max(shares) > (runs+len(copies)-1)/len(copies)
			})
		})
	}
	worked := func() (steps int) {
		for _, w := range slices.Concat(stages[:]...) {
			for _, count := range w.steps() {
				steps += count
			}
		}
		return steps
	}
	const frames = 25
	round := func(from int) {
		before := worked()
		for _, sensor := range sensors {
			sensor.send(frames, from)
		}
		await(t, "the metrics", func() bool { return worked()-before >= 3*runs*frames })
		if steps := worked() - before; steps != 3*runs*frames {
			t.Errorf("%d steps were taken for %d frames of three stages", steps, runs*frames)
		}
	}
	settle()
	round(0)

	for i, copies := range stages {
		copies[i].kill()
		stages[i] = slices.Delete(copies, i, i+1)
	}
	killed := time.Now()
	settle()
	t.Logf("the dead copies' runs had moved after %.1f s", time.Since(killed).Seconds())
	round(frames)
}

func TestCopiesOfAStageShareTheRuns(t *testing.T) {
	long(t)
	shareRuns(t, 6)
}

// BenchmarkRoundTrips gives the time of a frame in round trips to the broker. The loop needs three.
func BenchmarkRoundTrips(b *testing.B) {
	const roundTrip, frames = 20 * time.Millisecond, 100
	for b.Loop() {
		broker := pipeline(b, "broker", "--listen", "127.0.0.1:0", "--store", b.TempDir()).says("://")
		near := strings.TrimSpace(broker.stdout.String())
		address := newLink(b, strings.TrimPrefix(near, "nats://"), roundTrip/2).address
		probe, measured := must(nats.Connect(address)), time.Duration(0)
		for range 10 { // a timer is never early, so the link is a little slower than it should be
			measured += must(probe.RTT()) / 10
		}
		probe.Close()
		far := line("--run", "a", "--nats", address)
		for _, stage := range downstream {
			pipeline(b, "stage", stage, far)
		}
		pipeline(b, "stage", "ingest", far, "--config", "scenario1")
		printer := pipeline(b, "export", "--run", "a", "--nats", near, "--json").says(`"frame":0,`)
		started := time.Now()
		printer.says(fmt.Sprintf(`"frame":%d,`, frames-1))
		each := time.Since(started) / (frames - 1)
		b.ReportMetric(float64(each)/float64(measured), "trips/frame")
		b.ReportMetric(1000*measured.Seconds(), "ms/trip")
		b.ReportMetric(1/each.Seconds(), "frames/s")
	}
}
