//go:build unix

package e2e

import (
	"bytes"
	endian "encoding/binary"
	"encoding/csv"
	"encoding/json"
	"image"
	"image/png"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/vmihailenco/msgpack/v5"

	"faintrack/configs"
	"faintrack/internal/read/frames/npy"
	"faintrack/internal/read/sim"
)

func numbersIn(path string) (rows [][]float64) {
	for _, record := range must(csv.NewReader(bytes.NewReader(must(os.ReadFile(path)))).ReadAll())[1:] {
		var row []float64
		for _, text := range record {
			row = append(row, must(strconv.ParseFloat(text, 64)))
		}
		rows = append(rows, row)
	}
	return rows
}

func TestARunSaysToTryMovingAndThenFollowsTheCamera(t *testing.T) {
	long(t)
	dir, out := t.TempDir(), t.TempDir()
	pipeline(t, "simulate", "--config", "moving", "--out", dir).exits(0)
	frames := filepath.Join(dir, "frames.npy")
	var summary struct {
		Hints    []string
		Tracks   int
		Smoothed struct{ Total float64 } `json:"gospa_smoothed"`
	}
	readSummary := func() { check(json.Unmarshal(must(os.ReadFile(filepath.Join(out, "summary.json"))), &summary)) }

	pipeline(t, "run", frames, "--moving", "--smooth", "--truth", filepath.Join(dir, "truth.csv"), "--out", out).exits(0, "psf=1.")
	if readSummary(); len(summary.Hints) > 0 || summary.Tracks != 8 || summary.Smoothed.Total > 1.5 {
		t.Errorf("with --moving, eight targets give %+v", summary)
	}
	scene := must(sim.New(must(configs.Load("moving")), 1))
	for frame, row := range numbersIn(filepath.Join(out, "camera.csv")) {
		x, y := scene.Pose(frame).Apply(159.5, 95.5)
		if math.Hypot(159.5+row[2]-x, 95.5+row[3]-y) > 0.2 || math.Abs(row[4]-2e-4*float64(frame)) > 0.002 || math.Abs(row[5]-1) > 0.002 {
			t.Fatalf("camera.csv has %v, and the middle of that frame shows (%.2f, %.2f)", row, x, y)
		}
	}

	pipeline(t, "inspect", frames).exits(0, "--moving")
	pipeline(t, "run", frames, "--range", "0:30", "--out", out).exits(0, "try --moving")
	files := contents(out)
	if readSummary(); len(summary.Hints) != 1 || !strings.Contains(files["report.html"], summary.Hints[0]) || files["camera.csv"] != "" {
		t.Errorf("without --moving the hints are %q, and camera.csv has %d bytes", summary.Hints, len(files["camera.csv"]))
	}
}

func TestKillsLoseNothingOfAMovingScene(t *testing.T) {
	long(t)
	scene := line("--config", "moving", "--set", "scenario={rows: 96, columns: 128, camera.roll: 0.0005}")
	chaos(t, newStack(t, 60, scene, line("--moving", "--psf", 1.2)), 1, 16, 1)
}

func TestKillsLoseNothingOfWhatAutoHasChosen(t *testing.T) {
	long(t)
	scene := line("--config", "moving", "--set", "scenario={rows: 96, columns: 128}")
	chaos(t, newStack(t, 50, scene, line("--config", "auto")), 1, 16, 1)
}

func TestALiveSensorHasAMask(t *testing.T) {
	long(t)
	const side = 48
	maskOf := func(columns int) string {
		mask, file := image.NewGray(image.Rect(0, 0, side, side)), new(bytes.Buffer)
		for i := range mask.Pix {
			mask.Pix[i] = uint8(min(1, i%side/columns))
		}
		check(png.Encode(file, mask))
		return writeFile(t.TempDir(), "mask.png", file.Bytes())
	}
	s, flags := startSite(t), line("--live", "48x48", "--psf", 1.5, "--mask")
	stages := append(s.stages("live", downstream...), s.stage("live", "ingest", flags, maskOf(side/8)))
	await(t, "the run", func() bool { return s.stream("live", "config").State.Msgs > 0 })
	first := stages[len(downstream)]
	stages[len(downstream)] = s.stage("live", "ingest", flags, maskOf(side/2))
	first.exits(1, "another ingest has taken the run over")

	scene := must(sim.New(must(configs.Load("default", "scenario={frames: 10, rows: 48, columns: 48, snr: 20, targets: "+
		"[{last: 9, position: [12, 10], velocity: [0, 1]}, {last: 9, position: [36, 10], velocity: [0, 1]}]}")), 1))
	for frame := range 11 {
		header, pixels := nats.Header{"Tbd-Version": {"1"}, "Tbd-Frame": {strconv.Itoa(frame)}}, []byte(nil)
		if frame == 10 {
			header["Tbd-End"] = []string{"true"}
		}
		for _, v := range must(scene.Read(frame)) {
			bits := math.Float32bits(v)
			pixels = append(pixels, byte(bits), byte(bits>>8), byte(bits>>16), byte(bits>>24))
		}
		body := must(msgpack.Marshal(map[string]any{"time": frame, "pixels": pixels}))
		must(s.js.PublishMsg(t.Context(), &nats.Msg{Subject: "tbd.live.sensor", Header: header, Data: body}))
	}
	for _, stage := range stages {
		stage.exits(0)
	}
	rows := numbersIn(writeFile(t.TempDir(), "tracks.csv", s.export("live")))
	for _, row := range rows {
		if math.Abs(row[3]-12) > 1 {
			t.Errorf("got the row %v, but only the target at x = 12 is outside the mask", row)
		}
	}
	if len(rows) < 9 {
		t.Errorf("the target has %d points in 10 frames", len(rows))
	}
}

// starField draws a frame of 128 by 128 cells, whose middle shows a place among some stars and is turned by an angle.
func starField(random *rand.Rand, place complex128, angle, clarity float64) []float32 {
	const side = 128
	pixels, stars := make([]float32, side*side), rand.New(rand.NewPCG(1, 1))
	for i := range pixels {
		pixels[i] = float32(100 + random.NormFloat64())
	}
	for range 150 {
		at := (complex(240*stars.Float64()-120, 240*stars.Float64()-120)-place)*cmplx.Rect(1, -angle) + complex(side-1, side-1)/2
		peak := clarity * (20 + 200*stars.Float64())
		for y := max(0, int(imag(at))-6); y < min(side, int(imag(at))+8); y++ {
			for x := max(0, int(real(at))-6); x < min(side, int(real(at))+8); x++ {
				distance := cmplx.Abs(complex(float64(x), float64(y)) - at)
				pixels[y*side+x] += float32(peak * math.Exp(-distance*distance/4))
			}
		}
	}
	return pixels
}

func TestTheCameraFileFollowsAFlipDithersAndRotationAndCloudIsNamed(t *testing.T) {
	long(t)
	const frames, flip = 20, 10
	random, stack := rand.New(rand.NewPCG(2, 2)), bytes.NewBuffer(npy.Header(frames, 128, 128))
	places, angles := make([]complex128, frames), make([]float64, frames)
	clouded := func(frame int) bool { return frame == 14 || frame == 15 }
	for frame := range frames {
		clarity := 1.0
		if frame > 0 {
			places[frame] = complex(50*random.Float64()-25, 50*random.Float64()-25)
		}
		if angles[frame] = (0.5*float64(frame) + 180*float64(frame/flip)) * math.Pi / 180; clouded(frame) {
			clarity = 0
		}
		check(endian.Write(stack, endian.LittleEndian, starField(random, places[frame], angles[frame], clarity)))
	}
	path := writeFile(t.TempDir(), "night.npy", stack.Bytes())
	for _, command := range [][]any{{"run", "--config", "auto"}, {"search", "--moving"}} {
		out := t.TempDir()
		pipeline(t, append(command, path, "--out", out)...).exits(0, "does not match the scene", "Not matched to the scene: frames 14 to 15.")
		for frame, row := range numbersIn(filepath.Join(out, "camera.csv")) {
			off, degrees := cmplx.Abs(complex(row[2], row[3])-places[frame]), math.Remainder(row[4]-angles[frame], 2*math.Pi)*180/math.Pi
			if matched := row[6] == 1; matched == clouded(frame) || matched && (off > 0.2 || math.Abs(degrees) > 0.05) {
				t.Errorf("%s: camera.csv has %v, which is off by %.2f cells and %.3f°", command[0], row, off, degrees)
			}
		}
		var summary struct {
			Unmatched [][2]int `json:"unmatched_frames"`
			Tracks    int
		}
		files := contents(out)
		if check(json.Unmarshal([]byte(files["summary.json"]), &summary)); summary.Tracks > 0 || !slices.Equal(summary.Unmatched, [][2]int{{14, 15}}) {
			t.Errorf("%s: the summary has %+v", command[0], summary)
		}
		if !strings.Contains(files["report.html"], "frames 14 to 15") {
			t.Errorf("%s: the report does not name the clouded frames", command[0])
		}
	}
}
