//go:build unix

package e2e

import (
	"bufio"
	"encoding/json"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
)

func TestALiveExportResumesAndRecordsItsGaps(t *testing.T) {
	s, out := newStation(t, "--keep-tracks", 400), t.TempDir()
	earlier := writeFile(out, "tracks.csv", []byte("an earlier result\n"))
	export := s.exporter(out, "--rotate", "1s")
	s.send(700, 0)
	audit(t, out, 699).is(t, 700, 0, 0, 1)
	s.exporter(out).exits(1, "another export")
	if kept := must(os.ReadFile(filepath.Join(out, "earlier-1", filepath.Base(earlier)))); string(kept) != "an earlier result\n" {
		t.Errorf("the earlier file has %q", kept)
	}

	export.kill()
	s.send(20, 700)
	export = s.exporter(out, "--rotate", "1s")
	audit(t, out, 719).is(t, 720, 0, 0, 1)

	export.signal(syscall.SIGSTOP)
	s.send(350, 720)
	export.signal(syscall.SIGCONT)
	audit(t, out, 1069).is(t, 1070, 0, 0, 1)

	export.signal(os.Interrupt).exits(1, "1070 frames")
	s.send(500, 1070)
	export = s.exporter(out, "--rotate", "1s")
	audit(t, out, 1569).is(t, 1470, 100, 0, 1)
	export.signal(os.Interrupt).exits(1, "frames 0 to 1569", "lack 100 frames")
	if rotated := must(filepath.Glob(filepath.Join(out, "tracks-*.csv"))); len(rotated) == 0 {
		t.Error("no file was rotated")
	}
}

func TestARunMendsItselfAfterAPowerCut(t *testing.T) {
	for _, edges := range []string{"sensor", "tracks", "raw", "pixels", "memory", "confirmed", "prior frames", "sensor raw memory pixels frames prior posterior tracks confirmed"} {
		t.Run(edges, func(t *testing.T) {
			s, out, late := newStation(t), t.TempDir(), t.TempDir()
			s.exporter(out)
			s.send(300, 1000)
			audit(t, out, 1299)
			s.cutPower(map[bool]float64{true: 0.6, false: 0.1}[strings.HasPrefix(edges, "sensor")], strings.Fields(edges)...)
			s.send(100, 1300)

			// Whoever was following has every frame once, and whoever comes late is told what is gone.
			followed := audit(t, out, 1399)
			if len(followed.times) != 400 || !slices.IsSorted(followed.times) || len(followed.ids) != 1+followed.epochs {
				t.Errorf("the files have %+v", followed)
			}
			if followed.missing > 0 {
				s.ingest.says("the broker has lost data")
			}
			s.exporter(late)
			audit(t, late, 1399)
			awaitAnswer(t, s.metrics, "/healthz", "200")
		})
	}
}

func TestAMendThatIsCutIsMendedAgainAndReplays(t *testing.T) {
	s, out, replayed := newStation(t), t.TempDir(), t.TempDir()
	s.exporter(out)
	recording := filepath.Join(replayed, "a.rec")
	record := s.command("record", "--run", "a", recording)
	s.send(66, 0)
	audit(t, out, 65)
	record.awaitFile(recording, 66*24<<10)
	s.cutPower(0.5, "raw")
	await(t, "the stand-ins", func() bool { return s.latest("a").Frame == 79 })
	s.cutPower(0.99, "frames", "tracks")
	s.send(30, 66)
	audit(t, out, 95).is(t, 96, 30, 1, 2)
	s.end()
	record.exits(0)
	pipeline(t, "replay", recording, "--out", replayed).exits(0, "identical")
	sameTracks(t, "the replay", tracksIn(replayed), tracksIn(out))
}

func TestEachFrameIsPublishedOnceAsJSON(t *testing.T) {
	s := newStation(t)
	plain := must(s.js.Conn().SubscribeSync("tbd.a.json"))
	s.stage("a", "manage")
	s.stage("a", "ingest", "--live", "64x64", "--psf", 1.5, "--keep", 100).says("starting")
	printer := s.command("export", "--run", "a", "--json")
	s.send(200, 0)
	s.end()
	lines := strings.Split(printer.exits(0).stdout.String(), "\n")
	for frame := range 201 {
		var b trackReport
		body := must(plain.NextMsg(deadline)).Data
		check(json.Unmarshal(body, &b))
		if b.Frame != frame || b.End != (frame == 200) || !b.End && (string(body) != lines[frame] || frame > 5 && len(b.Tracks) != 1) {
			t.Fatalf("frame %d is %s, and export printed %s", frame, body, lines[frame])
		}
	}
	if more, _, _ := plain.Pending(); more > 0 || len(lines) != 201 {
		t.Errorf("%d more were published, and %d lines printed", more, len(lines))
	}
}

// The target is 16 cells of 100 m from the middle, and goes 0.2 cells a second, clockwise from the east.
const readSentences = `
import math, sys, pynmea2
sentences = [pynmea2.parse(line, check=True) for line in open(sys.argv[1], newline="")]
assert all(isinstance(s, pynmea2.TTM) and s.dist_unit == "N" for s in sentences)
last, lost = [s for s in sentences if s.name == "1"][-2:]
turned = math.degrees(99 / 80)
assert (last.status, lost.status, last.target_number, last.brg_ref) == ("T", "L", 1, "T"), (last, lost)
assert abs(float(last.distance) * 1852 - 1660) < 60 and abs(float(last.bearing) - 90 - turned) < 3, last
assert abs(float(last.speed) * 1852 / 3600 - 20) < 8 and abs(float(last.cog) - 180 - turned) < 25, last
assert str(last.timestamp).startswith("08:01:39"), last.timestamp
`

func TestAChartPlotterGetsTheTargets(t *testing.T) {
	python := python(t, "pynmea2")
	s, address := newStation(t, "--set", "grid.cell=100"), freeAddress()
	s.command("export", "--run", "a", "--nmea", "--listen", address).says("serving NMEA")
	conn := must(net.Dial("tcp", address))
	defer conn.Close()
	s.send(100, 1_800_000_000)
	s.send(5, 0)
	heard := ""
	for in := bufio.NewReader(conn); !strings.Contains(heard, ",L,"); {
		sentence := must(in.ReadString('\n'))
		if heard += sentence; len(sentence) > 82 {
			t.Errorf("%q is too long", sentence)
		}
	}
	spawn(t, python, writeFile(t.TempDir(), "read.py", []byte(readSentences)), writeFile(t.TempDir(), "heard", []byte(heard))).exits(0)
}
