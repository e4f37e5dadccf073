//go:build unix

package e2e

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

// clip returns a video of a target that crosses in 100 frames, at 25 a second, and where the tracks of that file have it.
func clip(t *testing.T) (path string, places map[int][2]float64) {
	long(t)
	if _, err := exec.LookPath("ffmpeg"); err != nil {
		t.Skip("it needs ffmpeg")
	}
	dir := t.TempDir()
	path = filepath.Join(dir, "clip.mkv")
	scene := "nullsrc=s=128x96:r=25:d=4,format=yuv420p,geq=cb=128:cr=128:lum='90+60*exp(-((X-14-N)*(X-14-N)+(Y-30-N/3)*(Y-30-N/3))/4.5)',noise=c0s=12:c0f=t"
	spawn(t, "ffmpeg", "-v", "error", "-f", "lavfi", "-i", scene, "-c:v", "libx264", "-qp", 8, "-g", 10, "-bf", 0, path).exits(0)
	pipeline(t, "run", path, "--config", "auto", "--out", dir, "--no-report").exits(0)
	places = map[int][2]float64{}
	for _, row := range sheet(dir, "tracks") {
		places[int(math.Round(number(row[3])))] = [2]float64{number(row[3]), number(row[4])}
	}
	return path, places
}

func number(cell string) float64 { return must(strconv.ParseFloat(cell, 64)) }

// agrees checks that the later tracks of a live run are those of the clip's file, on the wall clock.
func agrees(t *testing.T, dir string, places map[int][2]float64) {
	t.Helper()
	alike, rows := 0, sheet(dir, "tracks")
	for _, row := range rows {
		want := places[int(math.Round(number(row[3])))]
		if math.Hypot(number(row[3])-want[0], number(row[4])-want[1]) < 0.25 && math.Abs(number(row[5])-25) < 3 {
			alike++
		}
		if age := time.Since(time.Unix(int64(number(row[1])), 0)); age < -time.Minute || age > 2*deadline {
			t.Fatalf("a frame has the time %s", row[1])
		}
	}
	if t.Logf("%d of %d rows agree with the file's", alike, len(rows)); alike < 30 || alike < len(rows)*3/4 {
		t.Fail()
	}
}

func awaitFrames(t *testing.T, dir string, count int) {
	await(t, "the frames", func() bool { return len(sheet(dir, "frames")) >= count })
}

func TestACameraIsTrackedThroughADropUntilCtrlC(t *testing.T) {
	path, places := clip(t)
	out, camera, page := t.TempDir(), freeAddress(), freeAddress()
	serve := func() *process {
		return spawn(t, "ffmpeg", "-v", "error", "-re", "-stream_loop", -1, "-i", path, "-c", "copy", "-f", "mpegts", "-listen", 1, "http://"+camera+"/live")
	}
	run := pipeline(t, "run", "http://me:"+secret+"@"+camera+"/live", "--config", "auto", "--out", out, "--view", "--listen", page).says("is tried again")
	server := serve()
	awaitFrames(t, out, 70)
	server.kill()
	await(t, "the drop to be noticed", func() bool { return strings.Count(run.stderr.String(), "is tried again") > 1 })
	time.Sleep(time.Second)
	before := len(sheet(out, "frames"))
	serve()
	awaitFrames(t, out, before+70)
	awaitAnswer(t, page, "/data", `"columns":128`)
	run.signal(os.Interrupt).exits(0, "Results are in")

	agrees(t, out, places)
	if events := sheet(out, "events"); !slices.ContainsFunc(events, func(e []string) bool { return e[2] == "gap" && strings.Contains(e[4], "sent nothing") }) {
		t.Errorf("the events are %v", events)
	}
	keepsSecret(t, run)
	for name, content := range contents(out) {
		if strings.Contains(content, secret) {
			t.Errorf("the secret is in %s", name)
		}
	}
}

func TestACameraOnUDPFeedsABroker(t *testing.T) {
	path, places := clip(t)
	s, out, camera := startSite(t), t.TempDir(), "udp://"+freeAddress()
	s.stages("a", downstream[:3]...)
	s.stage("a", "ingest", "--live", "any", "--config", "auto")
	s.exporter(out, "--no-report")
	s.command("sensor", camera, "--run", "a").says("listening")
	spawn(t, "ffmpeg", "-v", "error", "-re", "-stream_loop", -1, "-i", path, "-c", "copy", "-f", "mpegts", camera)
	awaitFrames(t, out, 200)
	agrees(t, out, places)
}

func TestACameraOnRTSP(t *testing.T) {
	if _, err := exec.LookPath("mediamtx"); err != nil {
		t.Skip("it needs mediamtx")
	}
	path, places := clip(t)
	out, address := t.TempDir(), freeAddress()
	config := "rtspAddress: " + address + "\nrtspTransports: [tcp]\nrtmp: no\nhls: no\nwebrtc: no\nsrt: no\npaths: {live: {}}\n"
	spawn(t, "mediamtx", writeFile(t.TempDir(), "server.yml", []byte(config))).says("RTSP")
	spawn(t, "ffmpeg", "-v", "error", "-re", "-stream_loop", -1, "-i", path, "-c", "copy", "-f", "rtsp", "-rtsp_transport", "tcp", "rtsp://"+address+"/live")
	run := pipeline(t, "run", "rtsp://"+address+"/live", "--config", "auto", "--out", out)
	awaitFrames(t, out, 200)
	run.signal(os.Interrupt).exits(0)
	agrees(t, out, places)
}

func TestFramesFromAPipeHaveTheTimeOfTheirArrival(t *testing.T) {
	s, out := newStation(t), t.TempDir()
	s.exporter(out, "--no-report")
	started := float64(time.Now().Unix())
	spawn(t, "sh", "-c", `for n in 1 2 3 4; do head -c 4096 /dev/urandom; sleep 0.5; done | "$@"`, "sh",
		binary(), "sensor", "-", "--raw", "64x64:uint8", "--run", "a", "--nats", s.url).exits(0)
	awaitFrames(t, out, 3)
	rows := sheet(out, "frames")
	if first := number(rows[0][1]); first < started || number(rows[len(rows)-1][1]) > float64(time.Now().Unix()+1) {
		t.Errorf("the frames are %v, from %.0f on", rows, started)
	}
}
