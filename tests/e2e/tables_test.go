//go:build unix

package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

const loadTracks = `
import sys, xml.etree.ElementTree as xml, numpy, pandas, trackpy
out = sys.argv[1] + "/"
ours, linked = (pandas.read_csv(out + name) for name in ("tracks.csv", "trackpy"))
pandas.testing.assert_frame_equal(pandas.read_parquet(out + "parquet")[ours.columns], ours, check_dtype=False)
pandas.testing.assert_frame_equal(linked.rename(columns={"particle": "id"})[ours.columns], ours)
drift = trackpy.compute_drift(trackpy.filter_stubs(linked, 10))
assert numpy.allclose(drift.iloc[-1][["x", "y"]], [22.5, 9], atol=0.5), drift
assert numpy.allclose(numpy.loadtxt(out + "napari", delimiter=",", skiprows=1), ours[["id", "frame", "y", "x"]])
assert len(xml.parse(out + "trackmate").findall("Model/AllTracks/Track/Edge")) == len(ours) - 1
`

func TestTracksGoToOtherToolsAndComeBack(t *testing.T) {
	long(t)
	out := t.TempDir()
	pipeline(t, "run", sceneForms+"/float32.npy", "--psf", 1.3, "--config", "DEFAULT", "--tracker", "IE-PHPMHT-Plus", "--out", out, "--no-report").exits(0)
	for _, form := range []string{"trackpy", "napari", "mot", "isbi", "trackmate", "parquet"} {
		path := filepath.Join(out, form)
		if pipeline(t, "convert", out, "--to", form, "--out", path).exits(0, "16 points"); form != "parquet" {
			pipeline(t, "score", "--truth", path, "--tracks", filepath.Join(out, "tracks.csv"), "--cutoff", 5).exits(0, "GOSPA 0.000")
		}
	}
	pipeline(t, "convert", out, "--to", "mot", "--out", filepath.Join(out, "tracks.csv")).exits(2, "themselves")
	spawn(t, python(t, "pandas", "pyarrow", "trackpy"), writeFile(t.TempDir(), "load.py", []byte(loadTracks)), out).exits(0)
}

func TestAScoreCostsItsRowsAndStopsAtASignal(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	empty, far := writeFile(dir, "empty.csv", []byte("frame,id,x,y\n")), writeFile(dir, "far.csv", []byte("frame,id,x,y\n0,1,0,0\n1999999999,1,0,0\n"))
	pipeline(t, "score", "--truth", empty, "--tracks", empty, "--cutoff", 5).exits(0, "GOSPA 0.000")
	pipeline(t, "score", "--truth", far, "--tracks", empty, "--cutoff", 1e6).exits(0, "GOSPA 22.361") // the root of 2 × 10¹²/2 over 2 × 10⁹

	for _, command := range []string{"score --tracks FIFO --cutoff 1 --truth FIFO", "convert FIFO --to mot --out FIFO.txt", "inspect FIFO --raw 8x8:uint8", "run FIFO --raw 8x8:uint8 --out FIFO.out"} {
		fifo := filepath.Join(t.TempDir(), "fifo")
		check(syscall.Mkfifo(fifo, 0o600))
		p := pipeline(t, strings.Fields(strings.ReplaceAll(command, "FIFO", fifo)))
		silent := must(os.OpenFile(fifo, os.O_WRONLY, 0)) // which returns once it is being read
		p.signal(syscall.SIGTERM).exits(1, "interrupted")
		check(silent.Close())
	}
}

func TestWhatAFileKnowsReachesTheTracksEveryWay(t *testing.T) {
	long(t)
	dir, frames := t.TempDir(), must(os.ReadFile(sceneForms+"/imagej.tif"))
	// This is the scene's ImageJ stack, with a description of the same length.
	end := strings.Index(string(frames), "ImageJ=")
	length := strings.IndexByte(string(frames[end:]), 0)
	description := "ImageJ=1\nimages=16\nfinterval=2.5\nunit=mm\n"
	copy(frames[end:], description+strings.Repeat("\n", length-len(description)))
	stack := writeFile(dir, "stack.tif", frames)
	truth := writeFile(dir, "truth.csv", []byte("frame,id,x (cm),y (cm)\n15,1,3.05,1.4\n"))

	want := undisturbed(t, stack, "--psf", 1.3, "--record", filepath.Join(dir, "run.rec"))
	pipeline(t, "run", stack, "--psf", 1.3, "--truth", truth, "--processes", "--out", dir).exits(0, "Found 1 of 1")
	sameTracks(t, "five processes", tracksIn(dir), want)
	pipeline(t, "replay", filepath.Join(dir, "run.rec"), "--out", dir).exits(0)
	sameTracks(t, "the replay", tracksIn(dir), want)

	// A pixel is a millimetre, and the target goes 1.5 of them in each frame, to 30.5.
	last := sheet(dir, "tracks")[15]
	if !strings.Contains(string(want), "cov_xy,seconds,x_um,y_um,vx_um_s,vy_um_s,width,length,angle,sign,seen\n") || last[1] != "15" || last[12] != "37.5" ||
		(whole(last[13])+250)/500 != 61 || (whole(last[15])+50)/100 != 6 {
		t.Errorf("the tracks are\n%s", want)
	}
}
