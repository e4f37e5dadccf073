//go:build unix

package e2e

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
)

// buildRelease builds the program as it was at a commit.
func buildRelease(t *testing.T, commit string) string {
	dir := t.TempDir()
	archive := filepath.Join(dir, "source.tar")
	if output, err := exec.Command("git", "-C", "../..", "archive", "-o", archive, commit).CombinedOutput(); err != nil {
		t.Skipf("it needs the commit %s: %v\n%s", commit, err, output)
	}
	spawn(t, "tar", "-x", "-f", archive, "-C", dir).exits(0)
	spawn(t, "go", "build", "-C", dir, "-buildvcs=false", "-o", "pipeline", "./cmd/pipeline").exits(0)
	return filepath.Join(dir, "pipeline")
}

func TestEachStageOfTheSecondReleaseWorksAmongNewOnes(t *testing.T) {
	long(t)
	old, s := buildRelease(t, "151caf4"), startSite(t)
	const frames = 50
	targets := fmt.Sprintf("scenario={rows: 96, columns: 128, frames: %d, snr: 16, crowd.count: 0, targets: ["+
		"{last: %[1]d, position: [30, 30], velocity: [1, 0.2]}, {last: %[1]d, position: [100, 65], velocity: [-0.9, 0]}]}", frames)
	for preset, flags := range map[string][]string{"faint": line("--psf", 1.2), "moving": line("--psf", 1.2, "--moving")} {
		dir := t.TempDir()
		pipeline(t, "simulate", "--config", preset, "--set", targets, "--set", "scenario.psf.width=1.2", "--out", dir).exits(0)
		input := line(filepath.Join(dir, "frames.npy"), "--truth", filepath.Join(dir, "truth.csv"), flags)
		stages := append([]string{"ingest"}, downstream...)
		for _, older := range stages {
			run, out := preset+"-"+older, t.TempDir()
			var processes []*process
			for _, stage := range stages {
				command := line(binary(), "stage", stage, "--run", run, "--nats", s.url)
				if stage == older {
					command[0] = old
				}
				if stage == "ingest" {
					command = slices.Concat(command, input)
				}
				processes = append(processes, spawn(t, command))
			}
			s.command("export", "--run", run, "--out", out).exits(0)
			for _, p := range processes {
				p.exits(0)
			}
			if got := summaryIn(out); got.Identity.Found != 2 || got.Tracks > 3 || got.Points < frames {
				t.Errorf("%s: two targets give %d tracks with %d points, and %+v", run, got.Tracks, got.Points, got.Identity)
			}
		}
	}
}
