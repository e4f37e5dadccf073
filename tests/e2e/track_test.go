//go:build unix

package e2e

import (
	"encoding/json"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

func TestTrackNeedsOnlyTheFrames(t *testing.T) {
	long(t)
	dir := t.TempDir()
	pipeline(t, "simulate", "--config", "moving", "--out", dir).exits(0)
	track := line("sh", "-c", `cd "$1" && "$0" track frames.npy --truth truth.csv`, binary(), dir)
	spawn(t, track).exits(0, "track: 8 tracks", "Chose points of sigma 1.", "movers against a scene", "Searched", "Found 8 of 8", "frames-tracks/report.html")
	spawn(t, track).exits(0, "Results are in frames-tracks-2")
	out := filepath.Join(dir, "frames-tracks")
	sameTracks(t, "a second time", searched(out+"-2"), searched(out))

	// A live run starts from what was learned.
	pipeline(t, "run", filepath.Join(dir, "frames.npy"), "--config", filepath.Join(out, "settings.yaml"), "--truth", filepath.Join(dir, "truth.csv"), "--out", dir).exits(0, "Found 8 of 8")

	pipeline(t, "track", filepath.Join(dir, "frames.npy"), "--psf", 1.37, "--range", "0:20", "--no-report", "--out", dir).exits(0)
	var summary struct {
		Config struct{ PSF struct{ Width any } }
	}
	check(json.Unmarshal(must(os.ReadFile(filepath.Join(dir, "summary.json"))), &summary))
	if got := line(summary.Config.PSF.Width)[0]; got != "1.37" && got != "[1.37 1.37]" {
		t.Errorf("the PSF that was given has become %s", got)
	}
}

func TestTrackHasItsSearchDoneByWorkers(t *testing.T) {
	long(t)
	s, dir, shared := startSite(t), t.TempDir(), t.TempDir()
	pipeline(t, "simulate", "--config", "deep", "--out", dir).exits(0)
	track := line("track", filepath.Join(dir, "frames.npy"), "--psf", 1.2, "--false", 0.2, "--plant", 40, "--no-report", "--out")
	pipeline(t, track, dir).exits(0, "50% came back")
	s.command("stage", "search")
	pipeline(t, track, shared, "--nats", s.url).exits(0)
	sameTracks(t, "the workers", searched(shared), searched(dir))
	if s.stream("_search", "answers").State.LastSeq == 0 {
		t.Error("the workers have summed nothing")
	}
}

func TestTrackLeavesEarlierResultsWholeWhenItIsStopped(t *testing.T) {
	long(t)
	dir := t.TempDir()
	pipeline(t, "track", "--config", "faint", "--set", "scenario.frames=20", "--out", dir).exits(0)
	before := searched(dir)
	endless := line("track", "--config", "faint", "--set", "scenario={frames: 100000, rows: 64, columns: 64}", "--out", dir)

	stopped := pipeline(t, endless)
	await(t, "its first files", func() bool { return len(must(filepath.Glob(filepath.Join(dir, ".*")))) > 0 })
	stopped.signal(syscall.SIGINT).exits(1, "interrupted")
	sameTracks(t, "Ctrl-C", searched(dir), before)

	spawn(t, "sh", "-c", `trap "" XFSZ; ulimit -f 1000; exec "$0" "$@"`, binary(), endless).exits(1, "too large")
	sameTracks(t, "a full disk", searched(dir), before)
}

func TestTheReportOfTrackInABrowser(t *testing.T) {
	program, out := findBrowser(t), t.TempDir()
	pipeline(t, "track", "--config", "moving", "--out", out).exits(0)
	b := browse(t, program, reportIn(out))
	b.shows("#facts", "track")
	b.shows("#columns", "By chance")
	b.shows("#light-name", "Light curve: flux in counts, against frames")
	b.shows("#displacement-name", "in px², against frames")
	for _, chart := range []string{"#light", "#displacement"} {
		picture := b.screen(chart)
		coloured := func(r, g, b float64) float64 { return max(r, g, b) - min(r, g, b) - 60 }
		if x, _ := centroid(picture, picture.Bounds(), coloured); !(x > 0) {
			t.Errorf("%s has no points", chart)
		}
	}
}

func TestHindsightKeepsThePapersScenarios(t *testing.T) {
	long(t)
	for preset, targets := range map[string]int{"scenario1": 3, "scenario2": 5} {
		out := t.TempDir()
		pipeline(t, "track", "--config", preset, "--tracker", "ie-phpmht-plus", "--seed", 1, "--no-report", "--out", out).exits(0, "only at known sites")
		if got := summaryIn(out); got.Tracks != targets || got.Identity.Found != targets {
			t.Errorf("the %d targets of %s give %d tracks, and %+v", targets, preset, got.Tracks, got.Identity)
		}
	}
}
