package frames

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"image/png"
	"io"
	"log/slog"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"faintrack/model"
)

func save(t testing.TB, dir, name string, content []byte) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// npyFile returns an NPY file. Its shape is the inside of a Python tuple.
func npyFile(descr, fortran, shape string, values any) []byte {
	dictionary := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s)}\n", descr, fortran, shape)
	file := append(binary.LittleEndian.AppendUint16([]byte("\x93NUMPY\x01\x00"), uint16(len(dictionary))), dictionary...)
	file, _ = binary.Append(file, binary.LittleEndian, values)
	return file
}

// pngFile returns a picture of one row, which starts with a value.
func pngFile(width int, value byte) []byte {
	picture := image.NewGray(image.Rect(0, 0, width, 1))
	picture.Pix[0] = value
	var file bytes.Buffer
	_ = png.Encode(&file, picture)
	return file.Bytes()
}

func TestFoldersAndPatternsGoInNumericOrder(t *testing.T) {
	dir := t.TempDir()
	var all []string
	for name, value := range map[string]byte{"scan 10.png": 3, "Scan 2.PNG": 2, "scan 01.png": 1, "scan 100.Png": 4} {
		all = append(all, save(t, dir, name, pngFile(1, value)))
	}
	for _, name := range []string{"notes.txt", "._scan 3.png", "Thumbs.db", "mask.tif"} {
		all = append(all, save(t, dir, name, []byte("no frame")))
	}
	for _, paths := range [][]string{{dir}, {filepath.Join(dir, "SCAN*.png")}, all} {
		source := open(t, Options{}, paths...)
		if got := readAll(t, source); !slices.Equal(got, model.Pixels{1, 2, 3, 4}) {
			t.Errorf("%q gives %v", paths, got)
		}
		if got := slices.Concat(read(t, source, 0), read(t, source, 3), read(t, source, 1)); !slices.Equal(got, model.Pixels{1, 4, 2}) {
			t.Errorf("out of order, %q gives %v", paths, got)
		}
	}
	if notes := open(t, Options{}, dir).Describe().Notes; len(notes) != 1 || !strings.Contains(notes[0], "mask.tif") {
		t.Errorf("the notes are %q", notes)
	}
}

func TestStacksInSeveralFilesAreJoined(t *testing.T) {
	dir := t.TempDir()
	save(t, dir, "part9.npy", npyFile("|u1", "False", "2, 1, 2", []byte{1, 2, 3, 4}))
	save(t, dir, "part10.npy", npyFile("<f8", "False", "1, 2", []float64{5, 6}))
	save(t, dir, "part11.npy", npyFile("|u1", "True", "2, 1, 2", []byte{7, 9, 8, 10}))
	if got := readAll(t, open(t, Options{}, dir)); !slices.Equal(got, model.Pixels{1, 2, 3, 4, 5, 6, 7, 8, 9, 10}) {
		t.Errorf("the pixels are %v", got)
	}
}

func TestAMuddledFolderIsRefused(t *testing.T) {
	dir := t.TempDir()
	refused := func(path string, texts ...string) {
		t.Helper()
		_, err := Options{}.Open([]string{path})
		wantError(t, err, texts...)
	}
	refused(dir, "holds no NPY")
	refused(filepath.Join(dir, "*.png"), "no file matches")
	refused(filepath.Join(dir, "1.png"), "1.png")
	refused(save(t, t.TempDir(), "a.tif", nil), "is empty")
	refused(save(t, t.TempDir(), "a.mp4", []byte("....ftyp")), "ffmpeg")
	save(t, dir, "1.png", pngFile(2, 0))
	save(t, dir, "2.png", pngFile(3, 0))
	refused(dir, "2.png is 3×1, but the frames before it are 2×1")
	save(t, dir, "1.jpg", nil)
	save(t, dir, "2.jpg", nil)
	refused(dir, "2 JPEG, 2 PNG")
}

func TestAnyOrderOfAxesGivesTheSameFrames(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		// A long time axis makes the slicer skip between runs instead of reading through.
		frames := rapid.SampledFrom([]int{1, 2, 7, 3000}).Draw(t, "frames")
		rows, columns := rapid.IntRange(1, 4).Draw(t, "rows"), rapid.IntRange(1, 40).Draw(t, "columns")
		last, fortran := rapid.Bool().Draw(t, "last"), rapid.Bool().Draw(t, "fortran")
		options, shape, steps := Options{TimeAxis: "first"}, []int{frames, rows, columns}, []int{rows * columns, columns, 1}
		if last {
			options, shape, steps = Options{TimeAxis: "last"}, []int{rows, columns, frames}, []int{columns, 1, rows * columns}
		}
		tuple, order := fmt.Sprintf("%d, %d, %d", shape[0], shape[1], shape[2]), "False"
		if fortran {
			order = "True"
			slices.Reverse(shape)
			slices.Reverse(steps)
		}
		values := make([]float32, frames*rows*columns)
		for i := range values {
			values[i] = float32(i/shape[2]/shape[1]*steps[0] + i/shape[2]%shape[1]*steps[1] + i%shape[2]*steps[2])
		}

		s, err := options.openData("a.npy", section(npyFile("<f4", order, tuple, values)))
		if err != nil {
			t.Fatal(err)
		}
		for _, frame := range rapid.SliceOfN(rapid.IntRange(0, frames-1), 1, 3).Draw(t, "wanted") {
			pixels, err := s.read(frame, newScale(spread{}))
			for cell := range rows * columns {
				if err != nil || pixels[cell] != float32(frame*rows*columns+cell) {
					t.Fatalf("frame %d is %v, %v", frame, pixels, err)
				}
			}
		}
	})
}

func section(content []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content)))
}

func TestValuesBeyondFloat32KeepTheirDetail(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	noise := make([]float64, 3*20*20)
	for i := 400; i < len(noise); i++ { // the first frame is blank
		noise[i] = math.Round(100 * random.NormFloat64())
	}
	for _, c := range []struct {
		offset, gain float64
		changed      bool
	}{{0, 1e-60, true}, {0, 1e60, true}, {1e13, 1, true}, {-1e-50, 1e-60, true}, {1000, 1, false}, {0, 1e-12, false}} {
		values := make([]float64, len(noise))
		for i, v := range noise {
			values[i] = c.offset + c.gain*v
		}
		source := open(t, Options{}, save(t, t.TempDir(), "a.npy", npyFile("<f8", "False", "3, 20, 20", values)))
		for i, v := range readAll(t, source) {
			values[i] = float64(v)
		}
		if r, notes := stat.Correlation(values, noise, nil), source.Describe().Notes; !(r > 0.999999) || c.changed != (len(notes) > 0) {
			t.Errorf("%+v: the correlation is %v, and the notes are %q", c, r, notes)
		}
	}
}

func TestTheTailsOfASpotWithNoNoiseDoNotSetTheScale(t *testing.T) {
	values := make([]float64, 60)
	for i := range values {
		values[i] = math.Exp(-float64(i*i) / 5)
	}
	source := open(t, Options{}, save(t, t.TempDir(), "a.npy", npyFile("<f8", "False", "1, 60", values)))
	if peak := read(t, source, 0)[0]; peak != 1 {
		t.Errorf("the peak is %v", peak)
	}
}

func TestDetailThatIsLostIsReportedOnce(t *testing.T) {
	var log bytes.Buffer
	defer slog.SetDefault(slog.Default())
	slog.SetDefault(slog.New(slog.NewTextHandler(&log, nil)))
	for _, file := range [][]byte{
		npyFile("<f8", "False", "3, 1, 2", []float64{0, 1, 1e12, 1e12 + 1, 1e60, 2e60}),
		npyFile("<i8", "False", "2, 1, 2", []int64{1e18, 1e18 + 1, 1e18, 1e18 + 2}),
	} {
		log.Reset()
		readAll(t, open(t, Options{}, save(t, t.TempDir(), "a.npy", file)))
		if strings.Count(log.String(), "lose their detail") != 1 {
			t.Errorf("the log is %q", &log)
		}
	}
}

func openPipe(t *testing.T, raw, content string) (Reader, error) {
	file, err := os.Open(save(t, t.TempDir(), "pipe", []byte(content)))
	t.Cleanup(func() { file.Close() })
	return Options{Raw: raw}.openPipe("the pipe", func() (*os.File, error) { return file, err })
}

func TestAPipeGoesForwardsToItsEnd(t *testing.T) {
	source, err := openPipe(t, "1x2:int16be", "\x00\x01\xff\xfe\x00\x03\x00\x04\x01\x00\x00\x06")
	if err != nil || source.Shape() != (Shape{0, 2, 1}) {
		t.Fatal(source, err)
	}
	if got := slices.Concat(read(t, source, 0), read(t, source, 2)); !slices.Equal(got, model.Pixels{1, -2, 256, 6}) {
		t.Errorf("the pixels are %v", got)
	}
	_, err = source.Read(1)
	wantError(t, err, "cannot go back")
	if _, err := source.Read(3); !errors.Is(err, io.EOF) {
		t.Errorf("the end is %v", err)
	}
}

func TestABrokenPipeSaysWhy(t *testing.T) {
	_, err := openPipe(t, "", "abcd")
	wantError(t, err, "give --raw")
	_, err = openPipe(t, "2x1:uint8", "")
	wantError(t, err, "is empty")
	source, err := openPipe(t, "2x1:uint8", "abc")
	if err != nil || !slices.Equal(read(t, source, 0), model.Pixels{'a', 'b'}) {
		t.Fatal("the whole frame is lost", err)
	}
	if _, err = source.Read(1); errors.Is(err, io.EOF) {
		t.Error("half a frame passes for the end")
	}
	wantError(t, err, "within frame 1, after 1 of its 2 bytes")
}

func TestWrittenStacksReadBack(t *testing.T) {
	source := open(t, Options{}, form("others.mat"))
	var file bytes.Buffer
	if err := WriteNPY(&file, source, func(int) error { return nil }); err != nil {
		t.Fatal(err)
	}
	if got := readAll(t, open(t, Options{}, save(t, t.TempDir(), "a.npy", file.Bytes()))); !slices.Equal(got, readAll(t, source)) {
		t.Error("the values differ")
	}
}
