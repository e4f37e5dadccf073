//go:build unix

package e2e

import (
	"bytes"
	"image"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"
)

func searched(dir string) []byte {
	return slices.Concat(tracksIn(dir), must(os.ReadFile(filepath.Join(dir, "targets.csv"))))
}

func TestASearchOutlivesItsWorkersAndItsBroker(t *testing.T) {
	long(t)
	s, random, local, out := startSite(t), rand.New(rand.NewPCG(1, 2)), t.TempDir(), t.TempDir()
	search := line("search", "--config", "deep", "--set", "scenario.columns=300", "--no-report", "--out")
	pipeline(t, search, local).exits(0)

	answers := func() uint64 { return s.stream("_search", "answers").State.LastSeq }
	workers := []*process{s.command("stage", "search"), s.command("stage", "search"), s.command("stage", "search")}
	searcher, kills := s.command(search, out), 0
	for ; searcher.running() && kills < 6; kills++ {
		before := answers()
		await(t, "another answer", func() bool { return answers() > before || !searcher.running() })
		time.Sleep(time.Duration(random.IntN(10_000)) * time.Microsecond)
		victim := &workers[random.IntN(len(workers))]
		(*victim).kill()
		*victim = s.command("stage", "search")
		switch kills {
		case 2:
			s.broker.kill()
			s.startBroker()
		case 4:
			searcher.kill()
			searcher = s.command(search, out)
		}
	}
	searcher.exits(0)
	if kills < 6 {
		t.Errorf("the search ended after only %d kills", kills)
	}
	sameTracks(t, "the workers", searched(out), searched(local))

	// All the answers are kept, so the same search needs no worker.
	for _, worker := range workers {
		worker.says("starting").signal(syscall.SIGTERM).exits(0)
	}
	again := t.TempDir()
	s.command(search, again).exits(0)
	sameTracks(t, "the stored answers", searched(again), searched(local))
	s.command("status").exits(0)
}

func TestASearchOfAPipeIsThatOfTheFile(t *testing.T) {
	long(t)
	dir, piped := t.TempDir(), t.TempDir()
	pipeline(t, "simulate", "--config", "deep", "--out", dir).exits(0)
	frames := filepath.Join(dir, "frames.npy")
	pipeline(t, "search", frames, "--psf", 1.2, "--truth", filepath.Join(dir, "truth.csv"), "--out", dir).exits(0, "search: ", "RMS GOSPA")
	spawn(t, "sh", "-c", `tail -c 8388608 "$1" | "$0" search - --raw 256x256:float32 --psf 1.2 --out "$2"`, binary(), frames, piped).exits(0)
	sameTracks(t, "the pipe", searched(piped), searched(dir))
	if !bytes.Contains(searched(dir), []byte("\nid,first,last,x,y,vx,vy,snr,expected_false,flux,diffusion,exponent\n1,")) {
		t.Error("targets.csv lacks its header or its first row")
	}

	pipeline(t, "run", frames, "--psf", 1.2, "--out", dir).exits(0)
	if _, err := os.Stat(filepath.Join(dir, "targets.csv")); err == nil {
		t.Error("the targets of the search are still beside the tracks of a later run")
	}
	pipeline(t, "search", frames, "--false", 0, "--out", dir).exits(2, "--false")
	slow := pipeline(t, "search", "--config", "deep", "--set", "scenario={rows: 4096, columns: 4096, frames: 200}", "--max-speed", 200, "--out", dir)
	slow.says("will take long", "--max-speed").signal(syscall.SIGINT).exits(1, "interrupted")
}

func TestTheReportOfASearchInABrowser(t *testing.T) {
	program, out := findBrowser(t), t.TempDir()
	pipeline(t, "search", "--config", "deep", "--plant", 60, "--out", out).exits(0, "50% came back")
	b := browse(t, program, reportIn(out))
	b.shows("#facts", "search")
	b.shows("#chosen", "Track 1")
	b.shows("#columns", "By chance")
	b.shows("#verdict", "Noise would give < 0.001")
	b.shows("#depth-text", "Of 60 planted targets")
	for _, place := range []string{"first-child", "nth-child(2)", "nth-child(3)"} {
		stack := b.screen("#stacks figure:" + place + " canvas")
		middle := stack.Bounds().Min.Add(stack.Bounds().Size().Div(2))
		x, y := centroid(stack, image.Rectangle{middle, middle}.Inset(-30), func(r, _, _ float64) float64 { return r - 190 })
		if !(math.Hypot(x-float64(middle.X), y-float64(middle.Y)) < 7) {
			t.Errorf("in the %s stack the target is at (%.1f, %.1f), and not at %v", place, x, y, middle)
		}
	}
}
