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
	dir, out := t.TempDir(), t.TempDir()
	fixture := must(zip.OpenReader("testdata/release-1.zip"))
	defer fixture.Close()
	check(os.CopyFS(dir, fixture))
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
