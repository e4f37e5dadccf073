//go:build unix

package e2e

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"testing"
)

func TestReplay(t *testing.T) {
	t.Parallel()
	original := t.TempDir()
	recording := filepath.Join(original, "run.rec")
	pipeline(t, "run", small, "--out", original, "--record", recording).exits(0)
	data := must(os.ReadFile(recording))

	t.Run("is byte for byte the original", func(t *testing.T) {
		for _, speed := range [][]string{nil, {"--realtime"}} {
			out := t.TempDir()
			pipeline(t, "replay", recording, "--out", out, "--no-report", speed).exits(0, "identical to the recording in all 100 frames")
			sameTracks(t, "the replay", tracksIn(out), tracksIn(original))
			if contents(out)["score.csv"] != contents(original)["score.csv"] {
				t.Error("the scores differ")
			}
		}
	})

	t.Run("with other settings is a run with them", func(t *testing.T) {
		for _, change := range [][]string{{"--tracker", "th-phpmht"}, {"--set", "ingest.intensity.scale=4"}} {
			out := t.TempDir()
			pipeline(t, "replay", recording, "--out", out, "--no-report", change).exits(0, "first differs")
			sameTracks(t, "the replay", tracksIn(out), undisturbed(t, small, change))
		}
		pipeline(t, "replay", recording, "--out", t.TempDir(), "--set", "em.nonsense=1").exits(2, "nonsense")
	})

	t.Run("of one stage finds the first difference", func(t *testing.T) {
		for _, stage := range append([]string{"ingest"}, downstream...) {
			pipeline(t, "replay", recording, "--stage", stage).exits(0, "identical to the recording in all 100 frames")
		}
		// The unit first counts at the first track, or at the first target, in frame 4.
		var first int
		must(fmt.Sscanf(string(bytes.SplitN(tracksIn(original), []byte("\n"), 3)[1]), "%d,", &first))
		pipeline(t, "replay", recording, "--stage", "score", "--set", "score.unit=1").exits(1, fmt.Sprintf("at frame %d: Total is", min(first, 4)))
		pipeline(t, "replay", recording, "--stage", "manage", "--set", "em.iterations=1").exits(0, "identical")
	})

	t.Run("of a truncated file goes to its last whole frame", func(t *testing.T) {
		out := t.TempDir()
		pipeline(t, "replay", writeFile(out, "cut.rec", data[:len(data)/2]), "--out", out).exits(0, "truncated", "partial")
		summary := summaryIn(out)
		if !summary.Partial || summary.Frames < 45 || summary.Frames > 50 {
			t.Fatalf("the summary is %+v", summary)
		}
		sameTracks(t, "the replay", tracksIn(out), undisturbed(t, small, "--set", fmt.Sprint("scenario.frames=", summary.Frames)))
	})

	t.Run("of a bad file harms nothing", func(t *testing.T) {
		damaged, newer, before := bytes.Clone(data), bytes.Clone(data), tracksIn(original)
		damaged[len(data)/2]++
		newer[15]++
		for want, content := range map[string][]byte{"checksum": damaged, "version 2": newer, "not a recording": before, "stops before": data[:100]} {
			pipeline(t, "replay", writeFile(t.TempDir(), "bad.rec", content), "--out", original).exits(1, "bad.rec", want)
			sameTracks(t, "the earlier run", tracksIn(original), before)
		}
	})
}

func TestRecordingFromABroker(t *testing.T) {
	t.Parallel()
	s, dir := startSite(t), t.TempDir()
	during, after := filepath.Join(dir, "during.rec"), filepath.Join(dir, "after.rec")
	recorder := s.command("record", "--run", "a", during)
	s.hire("a", 1, small).finish(undisturbed(t, small))
	recorder.exits(0)
	s.command("record", "--run", "a", after).exits(0)
	pipeline(t, "replay", after, "--out", dir).exits(0)
	sameTracks(t, "the replay", tracksIn(dir), s.export("a"))
	if files := contents(dir); files["during.rec"] != files["after.rec"] {
		t.Error("the two recordings differ")
	}
}
