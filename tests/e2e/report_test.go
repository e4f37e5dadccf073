//go:build unix

package e2e

import (
	"fmt"
	"image"
	"io"
	"math"
	"net"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/chromedp/chromedp/kb"

	"faintrack/configs"
	"faintrack/internal/read/sim"
)

// skewed has two bright targets, on a grid that is square in nothing and far from the origin.
const skewed = `
version: 1
grid: {cell: [2, 3], origin: [-400, 1000]}
psf: {width: 1.5}
scenario:
  frames: 30
  rows: 50
  columns: 110
  snr: 30
  targets:
    - {first: 0, last: 29, position: [-360, 1040], velocity: [2.3, 1.7]}
    - {first: 22, last: 29, position: [-220, 1100], velocity: [-1, 0]}
`

// hostile is a file name that would run, or fetch, if it were taken for markup.
const hostile = `<img src=x onerror=alert(1)>"'&amp;<!--<script>{{data}}.yaml`

// findsTheFirstTarget checks, on the screen alone, that in a frame of the skewed
// scene the one marker is on its target, and that the axes put it where it is.
func (b browser) findsTheFirstTarget(frame float64) {
	b.Helper()
	b.shows("#now", fmt.Sprintf("frame %g,", frame))
	marked := b.screen("#frame")
	x, y := centroid(marked, marked.Bounds(), func(r, _, b float64) float64 { return r - b - 100 }) // orange
	b.click("#show-tracks")
	around := image.Rect(int(x)-45, int(y)-45, int(x)+45, int(y)+45)
	spotX, spotY := centroid(b.screen("#frame"), around, func(r, _, _ float64) float64 { return r - 140 })
	b.click("#show-tracks")
	b.Logf("in frame %g the marker is %.2f pixels from its target", frame, math.Hypot(x-spotX, y-spotY))
	if !(math.Hypot(x-spotX, y-spotY) <= 1.5) {
		b.Fatalf("the marker is at (%.1f, %.1f), and the target at (%.1f, %.1f)", x, y, spotX, spotY)
	}

	b.point(spotX, spotY)
	b.shows("#pointer", "x ")
	must(fmt.Sscanf(b.text("#pointer"), "x %g, y %g", &x, &y))
	if wantX, wantY := -360+2.3*frame, 1040+1.7*frame; math.Hypot(x-wantX, y-wantY) > 0.7 {
		b.Fatalf("the target is said to be at (%g, %g), but is at (%g, %g)", x, y, wantX, wantY)
	}
}

// exploresSkewed steps through the skewed scene, zooms, and chooses a track.
func (b browser) exploresSkewed() {
	b.Helper()
	b.shows("#chosen", "Track 1")
	b.click("#show-ids", "#show-trails", "#show-ellipses", "#show-truth")
	b.press(kb.Home + strings.Repeat(kb.ArrowRight, 9))
	b.findsTheFirstTarget(9)
	b.click("#forward", "#forward", "#back")
	b.press("+")
	b.findsTheFirstTarget(10)

	b.click(`tr[data-id="2"] td`)
	b.shows("#chosen", "Track 2")
	b.shows("#now", "frame 26,")
	b.shows("#stacked", "along the track")
	b.shows("#strength-name", "Amplitude")
	mean := b.screen("#mean")
	middle := mean.Bounds().Min.Add(mean.Bounds().Size().Div(2))
	x, y := centroid(mean, mean.Bounds().Inset(8), func(r, _, _ float64) float64 { return r - 140 })
	if !(math.Hypot(x-float64(middle.X), y-float64(middle.Y)) < 6) {
		b.Errorf("in the mean along the track the target is at (%.1f, %.1f), and not at %v", x, y, middle)
	}
	b.shows("#score-key", "localisation")
}

func reportIn(dir string) string {
	return (&url.URL{Scheme: "file", Path: filepath.Join(dir, "report.html")}).String()
}

func TestTheReportInABrowser(t *testing.T) {
	program, out := findBrowser(t), t.TempDir()
	pipeline(t, "run", "--config", writeFile(out, hostile, []byte(skewed)), "--out", out).exits(0)
	b := browse(t, program, reportIn(out))
	b.shows("h1", hostile)
	b.exploresSkewed()

	b.click("#play")
	await(t, "the player to move on", func() bool { return !strings.Contains(b.text("#now"), "frame 26,") })
	b.click("summary")
	b.shows("#settings", "origin: [-400, 1000]")
	b.resize(360, 700)
	await(t, "the page to fit a phone", func() bool {
		return evaluate[bool](b, "document.documentElement.scrollWidth <= Math.max(360, outerWidth < 600 && innerWidth)")
	})

	pipeline(t, "run", "--config", "faint", "--set", "scenario.crowd.count=0", "--set", "scenario.frames=1", "--out", out).exits(0)
	b.open(reportIn(out))
	b.shows("#chosen", "No tracks")
	b.press(kb.End + "+")
	b.shows("#now", "frame 0,")
}

// view starts a live view of the run "a", and returns its address.
func (s *site) view() (*process, string) {
	address := freeAddress()
	return s.command("view", "--run", "a", "--listen", address).says("http://" + address), address
}

func TestTheLiveViewInABrowser(t *testing.T) {
	program, s := findBrowser(t), startSite(t)
	_, address := s.view()
	b := browse(t, program, "http://"+address+"/")
	b.shows("#state", "waiting for ingest")

	s.stage("a", "ingest", "--config", writeFile(t.TempDir(), "skewed.yaml", []byte(skewed)))
	s.stages("a", "predict", "em", "manage")
	b.shows("#stages", "score\nlag 30")
	s.stages("a", "score")
	b.shows("#state", "finished")
	b.shows("#now", "frame 29,")
	b.exploresSkewed()
}

func TestTheViewOnlyReadsAndHoldsNothingUp(t *testing.T) {
	long(t)
	s := startSite(t)
	view, address := s.view()
	for want, request := range map[int]struct{ method, host string }{
		http.StatusOK: {"GET", "localhost:1"}, http.StatusForbidden: {"GET", "elsewhere.test"}, http.StatusMethodNotAllowed: {"POST", address},
	} {
		r := must(http.NewRequest(request.method, "http://"+address+"/data", nil))
		r.Host = request.host
		response := must(http.DefaultClient.Do(r))
		if check(response.Body.Close()); response.StatusCode != want {
			t.Errorf("%v got %s, want %d", request, response.Status, want)
		}
	}
	s.command("view", "--run", "a", "--listen", address).exits(1, "--listen")

	// A browser asks and never reads, and then the view itself freezes.
	scenario := line(small, "--set", "scenario.frames=300")
	stages := append(s.stages("a", downstream...), s.stage("a", "ingest", scenario, "--keep", 40))
	s.awaitTracks("a", 50)
	stuck := must(net.Dial("tcp", address))
	defer stuck.Close()
	must(fmt.Fprint(stuck, strings.Repeat("GET /data HTTP/1.1\r\nHost: localhost\r\n\r\n", 200)))
	view.signal(syscall.SIGSTOP)
	for _, stage := range stages {
		stage.exits(0)
	}
	view.signal(syscall.SIGCONT)
	await(t, "the view to catch up", func() bool {
		response := must(http.Get("http://" + address + "/status"))
		defer response.Body.Close()
		return strings.Contains(string(must(io.ReadAll(response.Body))), `"latest":299`)
	})
	view.signal(os.Interrupt).exits(0)
}

func TestEveryWayOfRunningWritesTheSameReportOrNone(t *testing.T) {
	long(t)
	s, out, recording := startSite(t), t.TempDir(), filepath.Join(t.TempDir(), "a")
	config := line("--config", writeFile(t.TempDir(), "a", []byte(skewed))) // so all have one title
	s.stages("a", downstream...)
	s.stage("a", "ingest", config)

	var want map[string]string
	for _, command := range [][]string{
		line("run", config, "--record", recording), line("replay", recording), line("export", "--run", "a", "--nats", s.url),
	} {
		pipeline(t, command, "--out", out).exits(0)
		if want == nil {
			want = contents(out)
		}
		with := contents(out)
		pipeline(t, command, "--out", out, "--no-report").exits(0)
		for _, name := range []string{"report.html", "tracks.png"} {
			if _, stale := contents(out)[name]; stale || with[name] == "" || with[name] != want[name] {
				t.Errorf("%s: %s has %d bytes, and %d from run; stale: %t", command[0], name, len(with[name]), len(want[name]), stale)
			}
		}
	}
}

func TestAReportThatFailsCostsNoTracks(t *testing.T) {
	t.Parallel()
	out := t.TempDir()
	writeFile(out, "report.html/in the way", nil)
	pipeline(t, "run", small, "--out", out).exits(1, "the tracks are saved", "report.html")
	sameTracks(t, "the run", tracksIn(out), undisturbed(t, small))
}

// BenchmarkReportCost compares the processor time of a long run with and without
// its report. The frames come through a pipe, so the simulator's time is no part of it.
func BenchmarkReportCost(b *testing.B) {
	const side, drawn, repeats = 1024, 100, 100
	dir := b.TempDir()
	scene := must(sim.New(must(configs.Load("faint", fmt.Sprint("scenario.rows=", side), fmt.Sprint("scenario.columns=", side))), 1))
	// They wait in a file, because the peak memory of this process would count as that of later children.
	raw, greys := must(os.Create(filepath.Join(dir, "frames.raw"))), make([]byte, side*side)
	defer raw.Close()
	for frame := range drawn {
		for i, v := range must(scene.Read(frame)) {
			greys[i] = byte(100 + 10*v)
		}
		must(raw.Write(greys))
	}

	run := func(flags ...string) (processor, wall float64) {
		var copies []io.Reader
		for range repeats {
			copies = append(copies, io.NewSectionReader(raw, 0, drawn*side*side))
		}
		command := exec.Command(binary(), line("run", "-", "--raw", fmt.Sprintf("%dx%[1]d:uint8", side), "--config", "faint", "--out", dir, flags)...)
		command.Stdin = io.MultiReader(copies...)
		started := time.Now()
		must(command.Output())
		return (command.ProcessState.UserTime() + command.ProcessState.SystemTime()).Seconds(), time.Since(started).Seconds()
	}
	for b.Loop() {
		bareProcessor, bareWall := run("--no-report")
		processor, wall := run()
		b.ReportMetric(bareProcessor, "cpu-seconds-without")
		b.ReportMetric(processor/bareProcessor, "cpu-ratio")
		b.ReportMetric(wall/bareWall, "wall-ratio")
		b.ReportMetric(float64(must(os.Stat(filepath.Join(dir, "report.html"))).Size())/1e6, "MB")
	}
}
