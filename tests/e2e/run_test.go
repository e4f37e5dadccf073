//go:build unix

package e2e

import (
	"bytes"
	"encoding/json"
	"fmt"
	"image"
	"image/png"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"

	"faintrack"
	"faintrack/bus"
	"faintrack/configs"
	"faintrack/internal/read/sim"
	"faintrack/internal/write/result"
)

// directLoop tracks scenario 1 through the library.
func directLoop(t *testing.T, seed uint64) []byte {
	config := must(configs.Load("scenario1"))
	scene := must(sim.New(config, seed))
	shape, out := scene.Shape(), t.TempDir()
	tracker := must(faintrack.New(config, shape.Rows, shape.Columns))
	files := must(result.Create(out, bus.Header{Config: config}, result.Options{}))
	defer files.Discard()
	for frame := range shape.Frames {
		tracks := must(tracker.Step(float64(frame)*config.Period, must(scene.Read(frame))))
		check(files.Add(bus.Moment{Result: bus.Result{Tracks: tracks}}))
	}
	must(files.Commit())
	return tracksIn(out)
}

func TestEveryWayOfRunningGivesTheSameTracks(t *testing.T) {
	t.Parallel()
	scenario, want := line("--config", "scenario1", "--seed", 7), directLoop(t, 7)
	sameTracks(t, "run", undisturbed(t, scenario), want)
	sameTracks(t, "run --processes", undisturbed(t, scenario, "--processes"), want)

	// The stages come first, then ingest, and the broker last.
	s := newSite(t, freeAddress(), t.TempDir())
	stages := append(s.stages("a", downstream...), s.stage("a", "ingest", scenario))
	for _, stage := range stages {
		stage.says("starting")
	}
	s.startBroker()
	sameTracks(t, "five processes", s.export("a"), want)
	for _, stage := range stages {
		stage.exits(0, "finished")
	}
	s.broker.signal(syscall.SIGTERM).exits(0)
}

func summaryIn(dir string) (summary struct {
	Partial        bool
	Frames         int
	FirstFrame     int `json:"first_frame"`
	SkippedFrames  int `json:"skipped_frames"`
	Tracks, Points int
	Identity       struct{ Found int }
},
) {
	check(json.Unmarshal(must(os.ReadFile(filepath.Join(dir, "summary.json"))), &summary))
	return summary
}

// endless starts a run that will not end by itself.
func endless(t *testing.T, out string, flags ...string) *process {
	return pipeline(t, "run", small, "--set", "scenario.frames=100000000", "--out", out, flags)
}

// awaitFile waits until a file that matches a pattern has reached a size.
func (p *process) awaitFile(pattern string, size int64) {
	p.t.Helper()
	await(p.t, pattern, func() bool {
		return !p.running() || slices.ContainsFunc(must(filepath.Glob(pattern)), func(path string) bool {
			info, err := os.Stat(path)
			return err == nil && info.Size() >= size
		})
	})
}

func TestCtrlCKeepsTheFinishedFrames(t *testing.T) {
	t.Parallel()
	out, recording := t.TempDir(), filepath.Join(t.TempDir(), "run.rec")
	p := endless(t, out, "--record", recording)
	p.awaitFile(recording, 4<<20)
	p.signal(os.Interrupt).exits(1, "partial", "interrupted")
	summary := summaryIn(out)
	if !summary.Partial || len(must(filepath.Glob(filepath.Join(out, ".*")))) > 0 {
		t.Errorf("the summary is %+v, or temporary files are left", summary)
	}
	sameTracks(t, "the interrupted run", tracksIn(out), undisturbed(t, small, "--set", fmt.Sprint("scenario.frames=", summary.Frames)))
	pipeline(t, "replay", recording, "--stage", "manage").exits(0, "identical", "truncated")
}

func TestRunOpensNoPort(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("it reads /proc")
	}
	t.Parallel()
	out := t.TempDir()
	p := endless(t, out)
	p.awaitFile(filepath.Join(out, ".tracks.csv*"), 0)
	files := must(filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", p.command.Process.Pid)))
	if len(files) < 4 {
		t.Fatalf("the run has only %v open: %s", files, p)
	}
	for _, file := range files {
		if target, _ := os.Readlink(file); strings.HasPrefix(target, "socket:") {
			t.Errorf("%s is %s", file, target)
		}
	}
	p.signal(os.Interrupt).exits(1)
}

func writeFile(dir, name string, content []byte) string {
	path := filepath.Join(dir, name)
	check(os.MkdirAll(filepath.Dir(path), 0o777))
	check(os.WriteFile(path, content, 0o666))
	return path
}

func picture(side int) []byte {
	var file bytes.Buffer
	check(png.Encode(&file, image.NewGray(image.Rect(0, 0, side, side))))
	return file.Bytes()
}

// contents reads the files of a folder, but not its folders.
func contents(dir string) map[string]string {
	files := map[string]string{}
	for _, entry := range must(os.ReadDir(dir)) {
		if !entry.IsDir() {
			files[entry.Name()] = string(must(os.ReadFile(filepath.Join(dir, entry.Name()))))
		}
	}
	return files
}

func TestBadInputGetsOneMessageAndHarmsNothing(t *testing.T) {
	t.Parallel()
	dir, out := t.TempDir(), t.TempDir()
	pipeline(t, "simulate", small, "--set", "scenario.frames=3", "--out", dir).exits(0)
	stack := filepath.Join(dir, "frames.npy")
	good := must(os.ReadFile(stack))
	for i, file := range [][]byte{picture(16), picture(16), picture(20)} {
		writeFile(dir, fmt.Sprintf("sizes/%d.png", i), file)
		if i == 2 {
			file = picture(16)[:50]
		}
		writeFile(dir, fmt.Sprintf("cut/%d.png", i), file)
	}
	run := line("run", "--tracker", "ie-phpmht", "--out", out, "--record", filepath.Join(out, "run.rec"))
	pipeline(t, run, small).exits(0)
	earlier := contents(out)

	for _, c := range []struct {
		code  int
		want  string
		input []string
	}{
		{1, "absent.npy", line(filepath.Join(dir, "absent.npy"))},
		{1, "short.npy", line(writeFile(dir, "short.npy", good[:len(good)-100]))},
		{1, "flat.npy", line(writeFile(dir, "flat.npy", bytes.Replace(good, []byte("(3, 60, 120)"), []byte("(21600,)    "), 1)))},
		{1, "2.png", line(filepath.Join(dir, "sizes"))},
		{1, "2.png", line(filepath.Join(dir, "cut"))},
		{1, "times.txt", line(stack, "--times", writeFile(dir, "times.txt", []byte("0\n2\n1\n")))},
		{2, "nonsense", line(stack, "--set", "em.nonsense=1")},
		{2, "predict.survival", line(stack, "--set", "predict.survival=2")},
	} {
		for _, way := range [][]string{nil, {"--processes"}} {
			p := pipeline(t, run, c.input, way).exits(c.code, c.want)
			messages := slices.DeleteFunc(slices.Collect(strings.Lines(p.stderr.String())), func(line string) bool {
				return strings.HasPrefix(line, "See '") || strings.Contains(line, "earlier recording stays")
			})
			now := contents(out)
			delete(now, "run.rec.partial")
			if len(messages) != 1 || p.stdout.String() != "" || !maps.Equal(now, earlier) {
				t.Errorf("want one message, and the earlier result as it was: %s", p)
			}
		}
	}
}

// BenchmarkPeakMemory compares a run of 20,000 frames with one of 2,000.
func BenchmarkPeakMemory(b *testing.B) {
	peak := func(frames int) float64 {
		p := pipeline(b, "run", "--config", "scenario1", "--set", fmt.Sprint("scenario.frames=", frames), "--out", b.TempDir()).exits(0)
		return float64(p.command.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
	}
	for b.Loop() {
		short, long := peak(2_000), peak(20_000)
		b.ReportMetric(short, "maxrss-2000")
		b.ReportMetric(long, "maxrss-20000")
		b.ReportMetric(long/short, "ratio")
	}
}
