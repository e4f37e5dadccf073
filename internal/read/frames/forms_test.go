package frames

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"faintrack/model"
)

// known is the formula of testdata/generate.py.
func known(frame, row, column int) float64 {
	return float64((37*frame + 11*row + 3*(column/3)*(column/3)) % 200)
}

// What each family of types makes of the known values.
func plain(v float64) float64  { return v }
func signed(v float64) float64 { return v - 100 }
func wide(v float64) float64   { return v * 257 }
func odd(v float64) float64    { return math.Mod(v, 2) }
func luminance(v float64) float64 {
	return 0.299*math.Floor(v/2) + 0.587*v + 0.114*(255-v)
}

func calibrated(v float64) float64 {
	if v == 0 {
		return math.NaN()
	}
	return 7 + 0.5*signed(v)
}

func form(name string) string { return filepath.Join("testdata", "forms", name) }

func open(t testing.TB, options Options, paths ...string) Reader {
	t.Helper()
	source, err := options.Open(paths)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { source.Close() })
	return source
}

func read(t testing.TB, source Source, frame int) model.Pixels {
	t.Helper()
	pixels, err := source.Read(frame)
	if err != nil {
		t.Fatal(err)
	}
	return slices.Clone(pixels)
}

func readAll(t testing.TB, source Source) (pixels model.Pixels) {
	t.Helper()
	for frame := range source.Shape().Frames {
		pixels = append(pixels, read(t, source, frame)...)
	}
	return pixels
}

func wantError(t testing.TB, err error, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if err == nil || !strings.Contains(err.Error(), text) {
			t.Errorf("the error is %v, want one with %q", err, text)
		}
	}
}

func TestEveryFormHasTheValuesThatWereSaved(t *testing.T) {
	green, last := Options{Channel: "green"}, Options{TimeAxis: "last"}
	for _, group := range []struct {
		files   string
		options Options
		frames  int
		value   func(float64) float64
	}{
		{"version3.npy spare-axis.npy stored.npz packbits.tif tiles.tif 12-bit.tif one-directory.tif bands.tif thumbnail.tif", Options{}, 5, plain},
		{"i1.npy be-i2.npy i4.npy be-i8.npy f2.npy be-f4.npy f8.npy f16.npy others.mat extensions.fits.gz", Options{}, 5, signed},
		{"tiles-deflate-predictor.tif be-float-predictor.tif float-predictor.tif", Options{}, 5, signed},
		{"be-u2.npy u4.npy u8.npy struct.mat be-lzw-predictor.tif pillow.tif u8.fits", Options{}, 5, wide},
		{"be-c8.npy c16.npy complex.mat", Options{}, 5, plain},
		{"b1.npy 1-bit.tif", Options{}, 5, odd},
		{"scaled.fits", Options{}, 5, calibrated},
		{"colour.npy colour.mat colour.tif planes.tif", Options{}, 5, luminance},
		{"colour.npy colour.mat colour.tif planes.tif channels-first.npy tiles.tif", green, 5, plain},
		{"hyperstack.tif ome.tif", Options{Channel: "1"}, 5, plain},
		{"fortran-last.npy", last, 5, plain},
		{"three-planes.tif", Options{TimeAxis: "first"}, 3, plain},
		{"two.npz", Options{Variable: "a"}, 5, plain},
		{"two.npz", Options{Variable: "b"}, 5, signed},
		{"struct.mat", Options{Variable: "s.scan.z"}, 5, wide},
		{"extensions.fits.gz", Options{Variable: "err"}, 5, plain},
		{"others.mat", Options{Variable: "background"}, 1, plain},
		{"picture.npy logical.mat", Options{}, 1, odd},
		{"transparent.png palette.png alpha.png grey.jpg", Options{}, 1, plain},
		{"colour.png colour.jpg", Options{}, 1, luminance},
		{"colour.png colour.jpg", green, 1, plain},
	} {
		for name := range strings.FieldsSeq(group.files) {
			t.Run(name, func(t *testing.T) {
				source := open(t, group.options, form(name))
				if got, want := source.Shape(), (Shape{group.frames, 18, 21}); got != want {
					t.Fatalf("the shape is %v, want %v", got, want)
				}
				tolerance := 1e-4
				if strings.HasSuffix(name, ".jpg") {
					tolerance = 3
				}
				for _, frame := range []int{0, 1, 4, 2, 3, 3, 0} {
					frame %= group.frames
					for cell, got := range read(t, source, frame) {
						want := group.value(known(frame, cell/21, cell%21))
						if math.IsNaN(want) != math.IsNaN(float64(got)) || math.Abs(float64(got)-want) > tolerance {
							t.Fatalf("frame %d, cell %d is %v, want %v", frame, cell, got, want)
						}
					}
				}
			})
		}
	}
}

func TestOneSceneSavedTwentyWaysIsTheSame(t *testing.T) {
	paths, _ := filepath.Glob("testdata/scene/*")
	paths = slices.DeleteFunc(paths, func(path string) bool { return strings.HasSuffix(path, ".csv") })
	if len(paths) != 20 {
		t.Fatalf("there are %d forms", len(paths))
	}
	want := readAll(t, open(t, Options{}, "testdata/scene/float32.npy"))
	options := map[string]Options{"time-last.npy": {TimeAxis: "last"}, "50x24-uint8.raw": {Raw: "50x24:uint8"}}
	for _, path := range paths {
		source := open(t, options[filepath.Base(path)], path)
		if notes := source.Describe().Notes; source.Shape() != (Shape{16, 24, 50}) || len(notes) > 0 {
			t.Fatalf("%s has the shape %v and the notes %q", path, source.Shape(), notes)
		}
		// The 16-bit forms hold a multiple of the scene.
		got := readAll(t, source)
		gain := float32(math.Round(float64(got[0] / want[0])))
		if gain < 1 || !slices.EqualFunc(got, want, func(a, b float32) bool { return math.Abs(float64(a/gain-b)) < 1e-4 }) {
			t.Errorf("%s starts %v, want %v", path, got[:4], want[:4])
		}
	}
}

func TestWhatCannotBeReadIsNamed(t *testing.T) {
	for _, c := range []struct {
		file    string
		options Options
		want    string
	}{
		{"two.npz", Options{}, "choose one with --var: a (5×18×21), b (5×18×21)"},
		{"stored.npz", Options{Variable: "y"}, "it holds times (5), mask (18×21), z (5×18×21)"},
		{"records.npy", Options{}, "records; save one field"},
		{"version4.mat", Options{}, "'-v7'"},
		{"hyperstack.tif", Options{}, "has 2 channels; choose one with --channel"},
		{"hyperstack.tif", Options{Channel: "2"}, "has no channel 2"},
		{"hyperstack.tif", Options{TimeAxis: "last"}, "leave out --time-axis"},
		{"volumes.tif", Options{}, "volumes over time (5×2×18×21)"},
		{"two-series.tif", Options{}, "has 4 pages, but its description promises 2"},
		{"stray-page.tif", Options{}, "page 5 of 11×9"},
		{"../generate.py", Options{}, "give --raw"},
		{"../scene/50x24-uint8.raw", Options{Raw: "50x23:uint8"}, "16 frames of 50x23:uint8 and 800 bytes over"},
	} {
		_, err := c.options.Open([]string{form(c.file)})
		wantError(t, err, form(c.file), c.want)
	}
}

func TestMistakenOptionsAreRefused(t *testing.T) {
	for options, want := range map[Options]string{
		{Raw: "640x480"}:                       "WIDTHxHEIGHT:TYPE",
		{Raw: "640x480:int12"}:                 "WIDTHxHEIGHT:TYPE",
		{Raw: "0x480:uint8"}:                   "empty frames",
		{Raw: "99999x99999:uint8"}:             "the limits are",
		{Raw: "4x4:uint8", TimeAxis: "last"}:   "neither",
		{TimeAxis: "2"}:                        "first or last",
		{Channel: "-1"}:                        "a number from 0",
		{Channel: "mauve", Raw: "4x4:float32"}: "a number from 0",
	} {
		wantError(t, options.Check(), want)
	}
}

func TestChoicesThatMaySurpriseAreNoted(t *testing.T) {
	for path, want := range map[string]string{
		"testdata/scene/time-last.npy": "if it holds 16, give --time-axis last",
		form("three-planes.tif"):       "give --time-axis first",
	} {
		if notes := open(t, Options{}, path).Describe().Notes; len(notes) != 1 || !strings.Contains(notes[0], want) {
			t.Errorf("%s has the notes %q, want %q", path, notes, want)
		}
	}
}

func TestOnlyOddShapesCastDoubtOnTheTimeAxis(t *testing.T) {
	for shape, want := range map[[3]int]bool{
		{512, 512, 100}: true, {64, 64, 1000}: true, {480, 640, 30}: true,
		{100, 512, 512}: false, {1000, 640, 480}: false, {17, 1024, 512}: false, {64, 64, 64}: false,
	} {
		first := doubt(shape[:], false) != ""
		slices.Reverse(shape[:])
		if last := doubt(shape[:], true) != ""; first != want || last != want {
			t.Errorf("doubt of %v is %v, and %v the other way round; want %v", shape, last, first, want)
		}
	}
}
