//go:build unix

package e2e

import (
	"io/fs"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/vmihailenco/msgpack/v5"
)

func diskUse(dir string) (bytes int64) {
	_ = filepath.WalkDir(dir, func(_ string, entry fs.DirEntry, err error) error { // files come and go
		if err == nil {
			if info, err := entry.Info(); err == nil {
				bytes += info.Size()
			}
		}
		return nil
	})
	return bytes
}

// flood has a sensor publish as fast as it can, until the tracker has done a number
// of frames. The tracker starts late, so that it is sure to miss some.
func flood(t *testing.T, tracked int) {
	const side, head = 64, 200
	store := t.TempDir()
	s := newSite(t, freeAddress(), store)
	s.startBroker()
	ingest := s.stage("live", "ingest", "--live", "64x64", "--config", "scenario1", "--keep", 100)
	await(t, "the run", func() bool { return s.stream("live", "config").State.Msgs > 0 })

	sent := 0
	send := func(header nats.Header) {
		header["Tbd-Version"], header["Tbd-Frame"] = []string{"1"}, []string{strconv.Itoa(sent)}
		body := must(msgpack.Marshal(map[string]any{"time": sent, "pixels": make([]byte, 4*side*side)}))
		must(s.js.PublishMsg(t.Context(), &nats.Msg{Subject: "tbd.live.sensor", Header: header, Data: body}))
	}
	burst := func() {
		for range head {
			send(nats.Header{})
			sent++
		}
	}
	burst()
	stages := append(s.stages("live", downstream...), ingest)
	var peaks [2]int64 // in each half of the run
	for done := 0; done < tracked; done = int(s.stream("live", "tracks").State.LastSeq) {
		burst()
		peaks[2*done/tracked] = max(peaks[2*done/tracked], diskUse(store))
	}
	send(nats.Header{"Tbd-End": {"true"}})
	for _, stage := range stages {
		stage.exits(0)
	}
	ingest.says("the sensor outruns the tracker")

	out := t.TempDir()
	s.command("export", "--run", "live", "--out", out).exits(0, "Skipped")
	summary := summaryIn(out)
	if done := summary.FirstFrame + summary.Frames; summary.SkippedFrames == 0 || done+summary.SkippedFrames != sent || s.status("live").Skipped != summary.SkippedFrames {
		t.Errorf("%d frames were sent, and the summary is %+v", sent, summary)
	}
	t.Logf("sent %d, skipped %d; the store peaked at %d bytes in the first half and %d in the second; ingest's maxrss was %d",
		sent, summary.SkippedFrames, peaks[0], peaks[1], ingest.command.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
}

func TestEveryFrameOfAFastSensorIsTrackedOrCounted(t *testing.T) {
	long(t)
	flood(t, 300)
}

func TestLiveFlagsAreChecked(t *testing.T) {
	t.Parallel()
	for want, flags := range map[string][]string{
		"COLUMNSxROWS": {"--live", "640"}, "limits": {"--live", "99999x99999"}, "--truth": {"--live", "8x8", "--truth", "t.csv"},
	} {
		pipeline(t, "stage", "ingest", "--run", "a", "--nats", freeAddress(), flags).exits(2, want)
	}
}
