//go:build unix

package e2e

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"
)

const examples = "../../examples/python"

// python returns the start of a command line for an interpreter that has the examples' packages, and any more.
func python(t testing.TB, more ...string) []string {
	interpreter := cmp.Or(os.Getenv("FAINTRACK_PYTHON"), "python3")
	if output, err := exec.Command(interpreter, "-c", "import "+strings.Join(append(more, "nats", "msgpack", "numpy"), ", ")).CombinedOutput(); err != nil {
		t.Skipf("set FAINTRACK_PYTHON to a Python such as that of \"make bin/venv\": %v\n%s", err, output)
	}
	return line("PYTHONDONTWRITEBYTECODE=1", interpreter)
}

// closeTracks compares the leading columns of two track files. NumPy's log and exp
// may round the last bit otherwise than Go's.
func closeTracks(t *testing.T, got, want []byte) {
	t.Helper()
	gotRows, wantRows := must(csv.NewReader(bytes.NewReader(got)).ReadAll()), must(csv.NewReader(bytes.NewReader(want)).ReadAll())
	if len(gotRows) != len(wantRows) || len(wantRows) < 10 {
		t.Fatalf("got %d rows, want %d", len(gotRows), len(wantRows))
	}
	for r := 1; r < len(gotRows); r++ {
		for c, text := range gotRows[r] {
			if !(math.Abs(must(strconv.ParseFloat(text, 64))-must(strconv.ParseFloat(wantRows[r][c], 64))) < 1e-6) {
				t.Fatalf("got the row %v, want %v", gotRows[r], wantRows[r])
			}
		}
	}
}

func TestPythonSensor(t *testing.T) {
	long(t)
	python := python(t)
	// The frames take two parts each, and all fit in the backlog, so none can be skipped.
	s, dir := startSite(t), t.TempDir()
	pipeline(t, "simulate", "--config", "scenario1", "--set", "scenario.frames=30", "--set", "scenario.rows=340", "--out", dir).exits(0)
	stack := filepath.Join(dir, "frames.npy")
	want := undisturbed(t, stack, "--config", "scenario1")

	sensor := spawn(t, "NATS_URL="+s.url, python, examples+"/sensor.py", stack, "--run", "live", "--rate", 200)
	s.hire("live", 1, line("--live", "400x340", "--config", "scenario1")).finish(want)
	closeTracks(t, []byte(sensor.exits(0).stdout.String()), want)

	s.command("record", "--run", "live", filepath.Join(dir, "live.rec")).exits(0)
	pipeline(t, "replay", filepath.Join(dir, "live.rec"), "--out", dir).exits(0)
	sameTracks(t, "the replay of the live run", tracksIn(dir), want)
}

func TestThePythonSensorCanBeRestarted(t *testing.T) {
	python := python(t)
	s, dir := newStation(t), t.TempDir()
	s.exporter(dir)
	s.send(300, 0)
	pipeline(t, "simulate", "--set", "scenario={frames: 20, rows: 64, columns: 64, snr: 20, targets: [{last: 19, position: [9, 9]}]}", "--out", dir).exits(0)
	for range 2 {
		spawn(t, "NATS_URL="+s.url, python, examples+"/sensor.py", filepath.Join(dir, "frames.npy"), "--run", "a", "--rate", 200).exits(0)
	}
	if a := audit(t, dir, 339); len(a.times) != 340 || a.epochs != 0 {
		t.Errorf("the files have %+v", a)
	}
}

func TestPythonManage(t *testing.T) {
	long(t)
	python := python(t)
	s := startSite(t)
	input := line(small, "--set", "scenario.frames=300")
	manage := line("NATS_URL="+s.url, python, examples+"/manage.py", "--run", "a")
	first := spawn(t, manage)
	s.stage("a", "ingest", input)
	s.stages("a", "predict", "em", "score")
	s.awaitTracks("a", 20)
	first.kill()
	spawn(t, manage).exits(0)
	closeTracks(t, s.export("a"), undisturbed(t, input))
}

func TestPythonReadsTheFixtures(t *testing.T) {
	long(t)
	spawn(t, python(t), "-m", "unittest", "discover", "-s", examples).exits(0, "OK")
}

func TestTheWheelInstallsAndTracks(t *testing.T) {
	long(t)
	python, dir := python(t, "pandas", "trackpy", "wheel", "pip"), t.TempDir()
	spawn(t, python, "../../python/build_wheel.py", binary(), runtime.GOOS+"-"+runtime.GOARCH, dir).exits(0)
	spawn(t, python, "-m", "pip", "install", "--no-deps", "--no-index", "--target", dir, must(filepath.Glob(filepath.Join(dir, "*.whl")))).exits(0)
	writeFile(dir, "test_faintrack.py", must(os.ReadFile("../../python/test_faintrack.py")))
	spawn(t, python, "-m", "unittest", "discover", "-s", dir).exits(0, "Ran 7 tests", "OK")
	spawn(t, python, writeFile(dir, "manual.py", []byte(blocksOf("python.md", "python")))).exits(0, "1 track, with a drift of 1.0")
}
