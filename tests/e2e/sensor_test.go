//go:build unix

package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/nats-io/nats.go"
)

func TestALiveRunOutlivesItsSensorsClockAndSize(t *testing.T) {
	s, out := newStation(t), t.TempDir()
	export := s.exporter(out, "--smooth")
	_, page := s.view()
	s.send(100, 1000)
	check(s.frame(1_100_000))
	s.send(50, 1101)
	check(s.frame(3))
	s.send(50, 1152)
	audit(t, out, 1201).is(t, 200, 0, 0, 1)
	if status := s.status("a"); status.Skipped != 2 {
		t.Errorf("two times were wild, and the status is %+v", status)
	}

	s.sent = 0
	s.send(350, 0)
	audit(t, out, 349).is(t, 550, 0, 1, 2)
	s.side = 32
	s.send(50, 350)
	s.send(50, 5_000_000)
	audit(t, out, 5_000_049).is(t, 650, 0, 3, 4)
	for _, cause := range []string{"went back from 1201 to 0", "from 64x64 to 32x32", "leapt from 399"} {
		if events := fmt.Sprint(sheet(out, "events")); !strings.Contains(events, cause) {
			t.Errorf("%q is not among the events: %s", cause, events)
		}
	}
	awaitAnswer(t, page, "/status", `"latest":649`)

	// The size that the sensor chose outlasts an ingest that is started as before.
	s.ingest.kill()
	s.startIngest()
	s.send(10, 5_000_050)
	audit(t, out, 5_000_059).is(t, 660, 0, 3, 4)
	export.signal(os.Interrupt).exits(1, "4 tracks in 660 frames")
	if smoothed := len(sheet(out, "tracks-smoothed")); smoothed < 650 || smoothed > 660 {
		t.Errorf("%d points were smoothed", smoothed)
	}
}

func TestARunThatTracksNothingIsUnhealthy(t *testing.T) {
	s := newStation(t)
	s.send(20, 0)
	for range 5 {
		check(s.publish(nats.Header{}, []byte("\x82\xa4time\x20\xa6pixels\xc4\x0cthree floats")))
	}
	awaitAnswer(t, s.metrics, "/metrics", `faintrack_skipped_frames_total{run="a",stage="ingest"} 5`, `faintrack_fault{run="a",stage="ingest"} 1`)
	awaitAnswer(t, s.metrics, "/healthz", "503", "12 bytes of pixels")
	if status := s.status("a"); status.Skipped != 5 || status.State != "stalled" || status.WaitingFor != "ingest" {
		t.Errorf("the status is %+v", status)
	}
	s.send(5, 20)
	awaitAnswer(t, s.metrics, "/healthz", "200")

	s.workers["em"].kill()
	check(s.frame(25))
	awaitAnswer(t, s.metrics, "/healthz", "503", "none has been tracked")
	metrics := freeAddress()
	s.command("stage", "em", "--all", "--tracker", "ie-phpmht", "--metrics", metrics)
	awaitAnswer(t, metrics, "/healthz", "503", "given up", "Poisson intensities")
	awaitAnswer(t, metrics, "/metrics", `faintrack_given_up{run="a",stage="em"} 1`)
	s.command("status").exits(0, "fault in em", "given up")

	s.command("stage", "em", "--all")
	s.send(5, 26)
	awaitAnswer(t, s.metrics, "/healthz", "200")
}

func TestASensorMayComeBackAndEndAgainUnseen(t *testing.T) {
	s, out := newStation(t), t.TempDir()
	export := s.exporter(out)
	s.send(30, 0)
	s.end()
	await(t, "the end", func() bool { return s.latest("a").End })
	s.ingest.signal(syscall.SIGSTOP)
	for i := range 20 {
		check(s.frame(float64(30 + i)))
	}
	s.end()
	s.ingest.signal(syscall.SIGCONT).exits(0)
	export.exits(0)
	audit(t, out, 49).is(t, 50, 0, 0, 1)
}

func TestASensorMayComeBackAfterItsEnd(t *testing.T) {
	s, out := newStation(t), t.TempDir()
	export := s.exporter(out)
	s.send(30, 0)
	s.end()
	await(t, "the end", func() bool { return s.latest("a").End })
	s.send(30, 30)
	s.end()
	s.send(30, 60)
	s.end()
	s.ingest.exits(0)
	export.exits(0)
	audit(t, out, 89).is(t, 90, 0, 0, 1)
	if s.frame(90) == nil {
		t.Error("nobody takes frames, and the sensor was not told")
	}

	s.startIngest()
	s.ingest.says("waiting for its sensor to come back")
	s.send(30, 0)
	s.exporter(out)
	audit(t, out, 29).is(t, 120, 0, 1, 2)
	if skipped := s.status("a").Skipped; skipped != 0 {
		t.Errorf("%d frames were skipped", skipped)
	}
}

func TestSettingsChangeOnARunningRunAndReplay(t *testing.T) {
	s, out, replayed := newStation(t), t.TempDir(), t.TempDir()
	recording := filepath.Join(replayed, "a.rec")
	export, record := s.exporter(out), s.command("record", "--run", "a", recording)
	s.send(40, 0)
	s.ingest.signal(syscall.SIGTERM).exits(0)
	s.startIngest("--psf", 2)
	s.send(40, 40)
	audit(t, out, 79).is(t, 80, 0, 0, 1)
	if events := fmt.Sprint(sheet(out, "events")); events != "[[40 40 settings 0 revision 1]]" {
		t.Errorf("the events are %s", events)
	}

	s.ingest.kill()
	s.workers["em"].kill()
	s.command("stage", "em", "--all")
	s.startIngest("--tracker", "ie-phpmht")
	s.send(40, 80)
	s.side = 48
	s.send(40, 120)
	s.end()
	export.exits(0)
	record.exits(0)
	pipeline(t, "replay", recording, "--out", replayed).exits(0, "identical to the recording in all 160 frames")
	sameTracks(t, "the replay", tracksIn(replayed), tracksIn(out))
	for _, stage := range []string{"ingest", "predict", "em", "manage"} {
		pipeline(t, "replay", recording, "--stage", stage).exits(0, "all 160 frames")
	}

	late := filepath.Join(replayed, "late.rec")
	s.command("record", "--run", "a", late).exits(0)
	pipeline(t, "replay", late, "--out", replayed).exits(0, "identical")
}

func TestAnyManagerServesTheDefaultTracker(t *testing.T) {
	s, out := newStation(t), t.TempDir()
	s.exporter(out)
	for i, tracker := range []string{"th-phpmht", "ie-phpmht", "iemb-ukf"} {
		s.workers["manage"].says("starting").signal(syscall.SIGTERM).exits(0)
		s.workers["manage"] = s.command("stage", "manage", "--all", "--tracker", tracker)
		s.send(100, 100*i)
	}
	audit(t, out, 299)
	// TH confirms on its third hit, and reports the share of hits. Like the published one, it has false tracks too.
	rows := sheet(out, "tracks")
	target := slices.DeleteFunc(slices.Clone(rows), func(row []string) bool { return row[2] != "1" })
	if len(target) != 298 || target[0][7] != "0.75" || len(rows) > 320 {
		t.Errorf("there are %d rows, and %d of the target, from %v", len(rows), len(target), rows[0])
	}
}
