//go:build unix

package e2e

import (
	encoding "encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"faintrack/internal/read/frames"
	"faintrack/internal/read/frames/npy"
	"faintrack/internal/read/table"
)

// sceneForms holds one scene, saved in twenty ways.
const sceneForms = "../../internal/read/frames/testdata/scene"

// followsTruth checks that a run made one track, which is near the truth in every frame.
func followsTruth(t *testing.T, out, truthFile string, within float64) {
	t.Helper()
	truth, tracks := must(table.ReadTracks(truthFile)).Positions(), must(table.ReadTracks(filepath.Join(out, "tracks.csv"))).Positions()
	for frame, targets := range truth {
		if len(tracks[frame]) != 1 || tracks[frame][0].ID != 1 {
			t.Fatalf("frame %d has the tracks %v", frame, tracks[frame])
		}
		if got, want := tracks[frame][0].Position, targets[0].Position; math.Hypot(got[0]-want[0], got[1]-want[1]) > within {
			t.Errorf("in frame %d the track is at %v, and the target at %v", frame, got, want)
		}
	}
}

func TestEveryFormOfASceneGivesItsTrack(t *testing.T) {
	long(t)
	flags := map[string][]string{"time-last.npy": {"--time-axis", "last"}, "50x24-uint8.raw": {"--raw", "50x24:uint8"}}
	for _, entry := range must(os.ReadDir(sceneForms)) {
		if name := entry.Name(); name != "truth.csv" {
			t.Run(name, func(t *testing.T) {
				out := t.TempDir()
				pipeline(t, "run", filepath.Join(sceneForms, name), flags[name], "--psf", 1.3, "--out", out).exits(0)
				followsTruth(t, out, sceneForms+"/truth.csv", 0.3)
			})
		}
	}
}

func TestPipedFramesAreTracked(t *testing.T) {
	t.Parallel()
	piped := func(size, out string) *process {
		return spawn(t, "sh", "-c", `cat "$0" | "$@"`, sceneForms+"/50x24-uint8.raw", binary(), "run", "-", "--raw", size, "--out", out)
	}
	out := t.TempDir()
	piped("50x24:uint8", out).exits(0, "measured the PSF", "1 track in 16 frames")
	followsTruth(t, out, sceneForms+"/truth.csv", 0.3)
	piped("50x23:uint8", t.TempDir()).exits(1, "ended within frame 16", "the 16 frames before that")
	piped("50x24", out).exits(2, "WIDTHxHEIGHT:TYPE")
}

func TestAnAsteroidIsFollowedAcrossNights(t *testing.T) {
	const folder = "../../../shared/data/asteroid"
	if _, err := os.Stat(folder); err != nil {
		t.Skip("other people's files are not in ../shared/data")
	}
	t.Parallel()
	out := t.TempDir()
	pipeline(t, "run", folder, "--times", folder+"/times.txt", "--max-speed", 20, "--out", out).exits(0)
	followsTruth(t, out, folder+"/truth.csv", 1.5)
}

func TestInspectSaysWhatItUnderstood(t *testing.T) {
	t.Parallel()
	pipeline(t, "inspect", sceneForms+"/v7.mat").exits(0, "Z (24×50×16)", "16 frames × 24 rows × 50 columns", "45 to 1", "--psf 1.")
	pipeline(t, "inspect", sceneForms+"/time-last.npy").exits(0, "give --time-axis last")
	pipeline(t, "inspect", sceneForms+"/truth.csv").exits(1, "is not an NPY")
	pipeline(t, "inspect", sceneForms+"/v7.mat", "--range", "7").exits(2, "FIRST:END")
}

func TestAClaimOfATerabyteIsRefusedInAGigabyte(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux enforces a limit on data")
	}
	t.Parallel()
	path := filepath.Join(t.TempDir(), "a.npy")
	check(os.WriteFile(path, npy.Header(1024, 16384, 16384), 0o600))
	spawn(t, "sh", "-c", `ulimit -d 1048576 && exec "$@"`, "sh", binary(), "run", path, "--out", t.TempDir()).exits(1, "room for only 0")
}

func TestFramesThatDoNotFitInMemoryAreRefusedAtOnce(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux enforces a limit on data")
	}
	long(t)
	capped := func(side int) *process {
		path := writeFile(t.TempDir(), "a.npy", npy.Header(1, side, side))
		check(os.Truncate(path, int64(128+4*side*side)))
		return spawn(t, "sh", "-c", `ulimit -d 1048576 && exec "$@"`, "sh", binary(), "run", path, "--psf", 1.5, "--out", t.TempDir())
	}
	capped(16384).exits(1, "needs about 11.3 GiB", "ulimit")
	capped(4096).exits(0)
}

// The frames of the large stacks are float32.
const largeSide, largeFrame = 1000, 4_000_000

// tiffHeader returns the directories of a stack whose pages follow them.
func tiffHeader(frames int) []byte {
	const tags, directory = 6, 2 + 6*12 + 4
	header := []byte("II*\x00\x08\x00\x00\x00")
	for frame := range frames {
		header = encoding.LittleEndian.AppendUint16(header, tags)
		pixels := uint32(8 + frames*directory + frame*largeFrame)
		for _, tag := range [tags][2]uint32{{256, largeSide}, {257, largeSide}, {258, 32}, {273, pixels}, {279, largeFrame}, {339, 3}} {
			header = must(encoding.Append(header, encoding.LittleEndian, []uint32{4<<16 | tag[0], 1, tag[1]}))
		}
		next := uint32(len(header) + 4)
		if frame == frames-1 {
			next = 0
		}
		header = encoding.LittleEndian.AppendUint32(header, next)
	}
	return header
}

// writeNoise cuts each frame from a different place in one run of noise.
func writeNoise(path string, header []byte, frames int) {
	random, noise := rand.New(rand.NewPCG(1, 2)), make([]byte, 0, 2*largeFrame)
	for len(noise) < cap(noise) {
		noise = encoding.LittleEndian.AppendUint32(noise, math.Float32bits(float32(random.NormFloat64())))
	}
	file := must(os.Create(path))
	must(file.Write(header))
	for range frames {
		must(file.Write(noise[4*random.IntN(largeFrame/4):][:largeFrame]))
	}
	check(file.Close())
}

// BenchmarkLargeStack compares the peak memory of runs on 4 GB of noise and on 400 MB.
func BenchmarkLargeStack(b *testing.B) {
	npyHeader := func(frames int) []byte { return npy.Header(frames, largeSide, largeSide) }
	for name, header := range map[string]func(int) []byte{"npy": npyHeader, "tif": tiffHeader} {
		b.Run(name, func(b *testing.B) {
			peak := func(frames int) float64 {
				path := filepath.Join(b.TempDir(), "stack."+name)
				writeNoise(path, header(frames), frames)
				defer os.Remove(path)
				p := pipeline(b, "run", path, "--psf", 1.5, "--out", b.TempDir()).exits(0, fmt.Sprint(frames, " frames"))
				return float64(p.command.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
			}
			for b.Loop() {
				small, large := peak(100), peak(1000)
				b.ReportMetric(large, "maxrss-4GB")
				b.ReportMetric(large/small, "ratio")
			}
		})
	}
}

const (
	writeHDF5 = `
import json, sys, h5py, numpy
noise = numpy.random.default_rng(1).normal(1000, 20, 2_000_000).astype("u2")
with h5py.File(sys.argv[1], "w") as file:
    data = file.create_dataset("d", (int(sys.argv[2]), 1000, 1000), "u2", **eval(sys.argv[3]))
    for n in range(len(data)):
        data[n] = noise[n * 499 : n * 499 + 1_000_000].reshape(1000, 1000)
`
	readHDF5 = `
import sys, time, h5py
start = time.perf_counter()
for frame in h5py.File(sys.argv[1])["d"]:
    frame.astype("f4")
print(time.perf_counter() - start)
`
)

// BenchmarkHDF5 compares the time to read 4 GB as float32 frames with h5py's, and a run's peak memory with that on 400 MB.
func BenchmarkHDF5(b *testing.B) {
	python := python(b, "h5py")
	for name, options := range map[string]string{"plain": "{}", "gzip": "dict(chunks=(1, 250, 500), shuffle=True, compression=1)"} {
		b.Run(name, func(b *testing.B) {
			dir := b.TempDir()
			path := filepath.Join(dir, "stack.h5")
			peak := func(frames int) float64 {
				spawn(b, python, writeFile(dir, "write.py", []byte(writeHDF5)), path, frames, options).exits(0)
				return float64(pipeline(b, "run", path, "--psf", 1.5, "--out", dir).exits(0).command.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
			}
			for b.Loop() {
				small, large := peak(200), peak(2000)
				theirs := must(strconv.ParseFloat(strings.TrimSpace(spawn(b, python, writeFile(dir, "read.py", []byte(readHDF5)), path).exits(0).stdout.String()), 64))
				start, source := time.Now(), must(frames.Options{}.Open([]string{path}))
				for frame := range source.Shape().Frames {
					must(source.Read(frame))
				}
				check(source.Close())
				b.ReportMetric(time.Since(start).Seconds()/theirs, "time-ratio")
				b.ReportMetric(large/small, "memory-ratio")
			}
		})
	}
}

// BenchmarkLongScore compares the processor time to score 40 tracks over 30,000 frames and over 3,000.
func BenchmarkLongScore(b *testing.B) {
	seconds := func(frames int) float64 {
		var paths []string
		for _, shift := range []float64{0, 0.5} {
			var rows strings.Builder
			for i := range 40 * frames {
				fmt.Fprintf(&rows, "%d,%d,%.3f,%d\n", i/40, i%40, float64(i/40)/100+shift, i%40*3)
			}
			paths = append(paths, filepath.Join(b.TempDir(), "positions.csv"))
			check(os.WriteFile(paths[len(paths)-1], []byte("frame,id,x,y\n"+rows.String()), 0o600))
		}
		state := pipeline(b, "score", "--truth", paths[0], "--tracks", paths[1], "--cutoff", 5).exits(0, "GOSPA 3.162").command.ProcessState
		return (state.UserTime() + state.SystemTime()).Seconds()
	}
	for b.Loop() {
		short, long := seconds(3_000), seconds(30_000)
		b.ReportMetric(long, "s-30000")
		b.ReportMetric(long/short, "ratio")
	}
}
