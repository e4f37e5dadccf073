package frames

import (
	"bytes"
	"io/fs"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"faintrack/internal/read/frames/zarr"
	"faintrack/model"
)

func instrument(name string) string { return filepath.Join("testdata", "instruments", name) }

func needsFFmpeg(t *testing.T, name string) {
	if _, err := exec.LookPath("ffmpeg"); err != nil && hasExtension(name, videoFormat.extensions...) {
		t.Skip("it needs ffmpeg")
	}
}

func TestInstrumentsFilesReadAsInTheirOwnLibraries(t *testing.T) {
	paths, _ := filepath.Glob(instrument("*"))
	for _, path := range paths {
		name := filepath.Base(path)
		if name == "wanted.npz" || name == "parts" || strings.HasPrefix(name, "refused") {
			continue
		}
		t.Run(name, func(t *testing.T) {
			needsFFmpeg(t, name)
			var options Options
			if strings.HasPrefix(name, "second-channel") {
				options.Channel = "1"
			}
			source, wanted := open(t, options, path), open(t, Options{Variable: name, TimeAxis: "first"}, instrument("wanted.npz"))
			if source.Shape() != wanted.Shape() || len(source.Describe().Notes) > 0 {
				t.Fatalf("the shape is %v, want %v; the notes are %q", source.Shape(), wanted.Shape(), source.Describe().Notes)
			}
			tolerance := 1e-4
			if strings.HasPrefix(name, "jpeg") {
				tolerance = 1.5 // decoders may round as they like
			}
			for _, frame := range []int{0, 1, 4, 2, 3, 3, 0} {
				frame %= source.Shape().Frames
				want := read(t, wanted, frame)
				for cell, got := range read(t, source, frame) {
					if math.IsNaN(float64(got)) != math.IsNaN(float64(want[cell])) || math.Abs(float64(got-want[cell])) > tolerance {
						t.Fatalf("frame %d, cell %d is %v, want %v", frame, cell, got, want[cell])
					}
				}
			}
		})
	}
}

func TestInstrumentsFilesThatCouldMisleadAreRefused(t *testing.T) {
	for name, want := range map[string]string{
		"scale-offset.h5": "scale-offset filter", "time-first.mat": "--time-axis first", "hcompress.fits": "funpack", "channels.npz": "--var", "cut-outs.npz": "--var",
		"absent.h5": "data_000003.h5", "quantities.h5": "--var", "depth.ome.tif": "--time-axis first",
	} {
		_, err := Options{}.Open([]string{instrument("refused-" + name)})
		wantError(t, err, want)
	}
	t.Setenv("PATH", "")
	_, err := Options{}.Open([]string{instrument("lossy.mp4")})
	wantError(t, err, "install ffmpeg")
}

func TestFilesGiveTheirTimesAndSizes(t *testing.T) {
	const night = 1709330400 // 22:00 UTC on 1 March 2024
	paused := []float64{0, 1, 2, 5, 6}
	for name, want := range map[string]struct {
		steps                  []float64
		start, interval, pixel float64
		unit                   string
	}{
		"crowded.h5": {paused, 0, 2.5, 0.16, "um"}, "netcdf4.nc": {paused, night, 2.5, 250, "m"}, "netcdf3_classic.nc": {paused, night, 2.5, 250, "m"},
		"ome.zarr": {nil, 0, 2.5, 0.16, "um"}, "timed.ome.tif": {paused, 0, 2.5, 0.16, "um"}, "sky.fits": {paused, night, 2.5, 1.8, "arcsec"},
		"target-pixels.fits": {paused, 0, 2.5, 0, ""}, "bgr.ser": {paused, night, 2.5, 0, ""}, "deep.mkv": {paused, 0, 2.5, 0, ""},
		"lossy.mp4": {nil, 0, 1.001 / 30, 0, ""}, "plain.h5": {}, "metamorph.stk": {interval: 2.5},
		"unwritten-netcdf3_classic.nc": {nil, night, 2.5, 0, ""}, "unwritten-netcdf4.nc": {nil, night, 2.5, 0, ""},
	} {
		t.Run(name, func(t *testing.T) {
			needsFFmpeg(t, name)
			about := open(t, Options{}, instrument(name)).Describe()
			if got := about.Timing; !slices.Equal(got.Steps, want.steps) || math.Abs(got.Start-want.start)+math.Abs(got.Interval-want.interval) > 1e-4 {
				t.Errorf("the timing is %+v, want %+v", got, want)
			}
			if about.Pixel != (model.Pair{want.pixel, want.pixel}) || about.Unit != want.unit {
				t.Errorf("a pixel is %v %s", about.Pixel, about.Unit)
			}
		})
	}
}

func TestAnArrayIsFoundByAnyOfItsNames(t *testing.T) {
	want := read(t, open(t, Options{}, instrument("gzip.h5")), 2)
	for _, file := range []string{"links-earliest.h5", "links-latest.h5"} {
		for _, name := range []string{"soft", "hard", "/a/relative/counts"} {
			if !slices.Equal(read(t, open(t, Options{Variable: name}, instrument(file)), 2), want) {
				t.Errorf("%s of %s has other values", name, file)
			}
		}
	}
	if got := open(t, Options{Variable: "TH"}, instrument("refused-quantities.h5")).Describe().Array; !strings.Contains(got, "data2") {
		t.Errorf("the quantity TH is %s", got)
	}
}

func TestVideoKeepsItsStoredValuesInAnyContainer(t *testing.T) {
	needsFFmpeg(t, ".mp4")
	const rows, columns, frames = 32, 48, 3
	for name, c := range map[string]struct {
		bits  int
		flags string
	}{
		"dark.mp4": {8, "-c:v libx264 -qp 0"}, "bare.264": {8, "-c:v libx264 -qp 0 -f h264"}, "no extension": {8, "-c:v ffv1 -f nut"},
		"ten.mkv": {10, "-c:v ffv1"}, "twelve.mov": {12, "-c:v ffv1 -f matroska"}, "stream.wtv": {8, "-c:v libx264 -qp 0"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var stored []byte
			want := make(model.Pixels, rows*columns)
			for cell := range frames * rows * columns * 3 / 2 { // the colours follow the luminance
				value := cell % (rows * columns * 3 / 2) * 5 % (1 << c.bits)
				if stored = append(stored, byte(value)); c.bits > 8 {
					stored = append(stored, byte(value>>8))
				}
				if cell < len(want) {
					want[cell] = float32(value)
				}
			}
			path, format := filepath.Join(t.TempDir(), name), map[int]string{8: "yuv420p", 10: "yuv420p10le", 12: "yuv420p12le"}[c.bits]
			encoder := exec.Command("ffmpeg", append(strings.Fields("-v error -f rawvideo -s 48x32 -pix_fmt "+format+" -i - "+c.flags), path)...)
			encoder.Stdin = bytes.NewReader(stored)
			if out, err := encoder.CombinedOutput(); err != nil {
				t.Fatalf("%v: %s", err, out)
			}
			if source := open(t, Options{}, path); source.Shape().Frames != frames || !slices.Equal(read(t, source, frames-1), want) {
				t.Errorf("the video of %v does not have its stored values", source.Shape())
			}
		})
	}
}

func TestTheSkyIsAstropys(t *testing.T) {
	ra, dec := open(t, Options{}, instrument("sky.fits")).Describe().Skies[4].At(model.Pair{20, 3})
	if math.Hypot(ra-359.7469052838771, dec-65.1173692682474) > 1e-9 {
		t.Errorf("the cell is at %v, %v", ra, dec)
	}
}

func FuzzHDF5(f *testing.F) {
	fuzz(f, "../instruments/*.h5", load(f, instrument("netcdf4.nc")), load(f, instrument("v73-cells.mat")))
}

func FuzzNetCDF(f *testing.F) { fuzz(f, "../instruments/netcdf3*") }

func FuzzSER(f *testing.F) { fuzz(f, "../instruments/*.ser") }

// FuzzZarr changes one file of a store.
func FuzzZarr(f *testing.F) {
	var stores []fstest.MapFS
	var files [][2]any
	paths, _ := filepath.Glob(instrument("*.zarr"))
	for _, path := range paths {
		store := fstest.MapFS{}
		_ = fs.WalkDir(os.DirFS(path), ".", func(name string, entry fs.DirEntry, _ error) error {
			if !entry.IsDir() {
				store[name] = &fstest.MapFile{Data: load(f, filepath.Join(path, name))}
				f.Add(store[name].Data, uint8(len(files)))
				files = append(files, [2]any{len(stores), name})
			}
			return nil
		})
		stores = append(stores, store)
	}
	f.Fuzz(func(t *testing.T, content []byte, choice uint8) {
		file := files[int(choice)%len(files)]
		store := maps.Clone(stores[file[0].(int)])
		store[file[1].(string)] = &fstest.MapFile{Data: content}
		defer watchMemory(t)()
		arrays, err := zarr.Arrays(store)
		_, err = decodeStack(Options{}.chooseStack("file", zarrFormat, arrays, err))
		checkError(t, err)
	})
}
