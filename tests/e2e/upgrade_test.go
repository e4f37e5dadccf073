//go:build unix

package e2e

import (
	"archive/zip"
	"os"
	"path/filepath"
	"testing"
)

// The first release wrote the fixture: the store of a live run that has had 20 frames and refused one, and its recording.
func TestAStoreAndARecordingOfTheFirstReleaseCarryOn(t *testing.T) {
	long(t)
	dir, out := unpack(t, "testdata/release-1.zip"), t.TempDir()
	pipeline(t, "replay", filepath.Join(dir, "live.rec"), "--out", t.TempDir()).exits(0, "1 track in 20 frames", "Skipped 1 frame")

	store := filepath.Join(dir, "store")
	broker := newSite(t, freeAddress(), store)
	broker.startBroker()
	broker.command("status").exits(0, "a: stalled", "1 of the sensor's frames skipped")
	before := broker.exporter(out)
	audit(t, out, 19).is(t, 20, 0, 0, 1)
	before.kill()

	s := broker.staff(store, "--live", "20x20")
	s.side, s.sent = 20, 21
	s.send(30, 20)
	s.exporter(out)
	audit(t, out, 49).is(t, 50, 0, 0, 1)
	if events, skipped := sheet(out, "events"), s.status("a").Skipped; len(events) > 0 || skipped != 1 {
		t.Errorf("the upgrade caused %v, and %d frames are skipped", events, skipped)
	}
}

// The second release wrote this one: the store, the recording and the exported files of a live run that removes the
// scene, after 34 frames.
func TestTheFilesOfTheSecondReleaseCarryOn(t *testing.T) {
	long(t)
	dir := unpack(t, "testdata/release-2.zip")
	pipeline(t, "replay", filepath.Join(dir, "live.rec"), "--out", t.TempDir()).exits(0, "1 track in 34 frames")

	store, out := filepath.Join(dir, "store"), filepath.Join(dir, "export")
	broker := newSite(t, freeAddress(), store)
	broker.startBroker()
	s := broker.staff(store, "--live", "28x28", "--moving")
	s.side, s.radian, s.sent = 28, 20, 34
	s.send(26, 34)
	s.exporter(out)
	audit(t, out, 59).is(t, 60, 0, 0, 1)
	if rows := sheet(out, "tracks"); len(rows) != 60-14 {
		t.Errorf("the track was confirmed in frame 14, and has %d rows in 60 frames", len(rows))
	}
}

func unpack(t *testing.T, path string) (dir string) {
	fixture := must(zip.OpenReader(path))
	defer fixture.Close()
	dir = t.TempDir()
	check(os.CopyFS(dir, fixture))
	return dir
}
