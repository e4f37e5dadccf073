package input

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"faintrack/configs"
	"faintrack/internal/read/frames"
	"faintrack/internal/read/frames/npy"
	"faintrack/model"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func save(t *testing.T, name, content string) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// captureLog collects what is logged until the test ends.
func captureLog(t *testing.T) *bytes.Buffer {
	log, before := new(bytes.Buffer), slog.Default()
	slog.SetDefault(slog.New(slog.NewTextHandler(log, nil)))
	t.Cleanup(func() { slog.SetDefault(before) })
	return log
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("the error is %v, want %q", err, text)
	}
}

func open(t *testing.T, options Options, assignments ...string) *Input {
	t.Helper()
	in, err := Open(must(configs.Load("default", assignments...)), options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { in.Close() })
	return in
}

// counting is four frames of 2×1 that count from 0 to 7.
func counting(t *testing.T) Options {
	return Options{Frames: []string{save(t, "a.raw", "\x00\x01\x02\x03\x04\x05\x06\x07")}, Files: frames.Options{Raw: "2x1:uint8"}}
}

// piped puts frames of 2×1 on standard input, and leaves that open.
func piped(t *testing.T, content string) (Options, io.Closer) {
	before := os.Stdin
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	os.Stdin = r
	t.Cleanup(func() { os.Stdin, _ = before, w.Close() })
	must(w.WriteString(content))
	return Options{Frames: []string{"-"}, Files: frames.Options{Raw: "2x1:uint8"}}, w
}

// feedAll prints each frame with its truth, and returns what ended them.
func feedAll(in *Input) (fed []string, err error) {
	for {
		frame, truth, err := in.Feed(context.Background(), len(fed))
		if err != nil {
			return fed, err
		}
		fed = append(fed, fmt.Sprintf("{%d %v %v} %v", frame.Index, frame.Time, frame.Pixels, truth))
	}
}

func wantFed(t *testing.T, in *Input, want ...string) {
	t.Helper()
	if got, err := feedAll(in); !slices.Equal(got, want) || !errors.Is(err, io.EOF) {
		t.Errorf("the frames are %q and then %v, want %q", got, err, want)
	}
}

func mask(t *testing.T, columns int, values ...float32) string {
	return saveStack(t, frames.Shape{Frames: len(values) / columns, Rows: 1, Columns: columns}, values)
}

func saveStack(t *testing.T, shape frames.Shape, values []float32) string {
	file := npy.Header(shape.Frames, shape.Rows, shape.Columns)
	return save(t, "a.npy", string(must(binary.Append(file, binary.LittleEndian, values))))
}

func TestARangeKeepsTheTimesAndTruthOfItsFrames(t *testing.T) {
	options := counting(t)
	options.Range = "2:"
	wantFed(t, open(t, options, "psf.width=1", "period=10"), "{0 20 [4 5]} []", "{1 30 [6 7]} []")

	options.Range, options.Times, options.Truth = "1:3", save(t, "times", "5\n7\n9\n90\n"), save(t, "truth", "frame,id,x,y\n0,1,1,1\n2,7,3,4\n")
	in := open(t, options, "psf.width=1")
	wantFed(t, in, "{0 7 [2 3]} []", "{1 9 [4 5]} [{7 [3 4]}]")
	if h := in.Header(); h.Frames != 2 || !h.Scored || h.Config.Period != 2 {
		t.Errorf("there are %d frames, scored is %v, and the period is %v", h.Frames, h.Scored, h.Config.Period)
	}
}

func TestAMaskMakesCellsMissing(t *testing.T) {
	captureLog(t)
	options := counting(t)
	options.Range, options.Mask = ":2", mask(t, 2, 0, 255)
	wantFed(t, open(t, options, "psf.width=1"), "{0 0 [0 NaN]} []", "{1 1 [2 NaN]} []")
}

func TestInputsThatDoNotFitAreRefused(t *testing.T) {
	for want, change := range map[string]func(*Options){
		"has 2 times, but there are 4 frames": func(o *Options) { o.Times = save(t, "times", "1\n2\n") },
		"it lacks x, y":                       func(o *Options) { o.Truth = save(t, "truth", "frame,id\n") },
		"holds 1 frame of 3×1":                func(o *Options) { o.Mask = mask(t, 3, 0, 0, 1) },
		"holds 2 frames of 2×1":               func(o *Options) { o.Mask = mask(t, 2, 0, 0, 1, 1) },
		"hides every cell":                    func(o *Options) { o.Mask = mask(t, 2, 1, float32(math.NaN())) },
		"the last is 3":                       func(o *Options) { o.Range = "4:" },
		`--range is "3"`:                      func(o *Options) { o.Range = "3" },
		`--range is "2:2"`:                    func(o *Options) { o.Range = "2:2" },
		`--range is "-1:"`:                    func(o *Options) { o.Range = "-1:" },
		"give - as the frames":                func(o *Options) { o.Frames = nil },
		"has its own times":                   func(o *Options) { *o = Options{Times: "times"} },
	} {
		options := counting(t)
		change(&options)
		_, err := Open(must(configs.Load("default")), options)
		wantError(t, err, want)
	}
}

func TestTruthThatCountsFromOneIsRenumbered(t *testing.T) {
	log, options := captureLog(t), counting(t)
	options.Truth = save(t, "truth", "frame,id,x,y\n4,1,0,0\n")
	if in := open(t, options, "psf.width=1"); len(in.Truth(3)) != 1 || !strings.Contains(log.String(), "count from 1") {
		t.Errorf("the log is %q", log)
	}
}

func TestTheFingerprintGoesByContent(t *testing.T) {
	of := func(options Options) string { return must(open(t, options, "psf.width=1").Fingerprint(t.Context())) }
	timed, masked := counting(t), counting(t)
	timed.Times, masked.Mask = save(t, "times", "0\n1\n2\n4\n"), mask(t, 2, 0, 1)
	converted := Options{Frames: []string{mask(t, 2, 0, 1, 2, 3, 4, 5, 6, 7)}}
	if plain := of(counting(t)); plain != of(converted) || plain == of(timed) || plain == of(masked) {
		t.Error("the fingerprints are", plain, of(converted), of(timed), of(masked))
	}
}

func TestMeasuringThePSFLosesNoFrameOfAPipe(t *testing.T) {
	captureLog(t)
	options, pipe := piped(t, strings.Repeat("\x01\x02", 10)+"\x03\x04")
	pipe.Close()
	options.Range = "1:"
	in := open(t, options)
	if fingerprint := must(in.Fingerprint(t.Context())); fingerprint != "" || in.Header().Frames != 0 {
		t.Errorf("the pipe has the fingerprint %q and %d frames", fingerprint, in.Header().Frames)
	}
	if fed, err := feedAll(in); len(fed) != 10 || fed[0] != "{0 1 [1 2]} []" || fed[9] != "{9 10 [3 4]} []" || !errors.Is(err, io.EOF) {
		t.Errorf("the frames are %q and then %v", fed, err)
	}
}

func TestAPipeThatEndsBadlyKeepsItsEarlierFrames(t *testing.T) {
	captureLog(t)
	for _, c := range []struct {
		content, times, span string
		frames               int
		want                 string
	}{
		{"aabbc", "", "", 2, "ended within frame 2"},
		{"aabbcc", save(t, "times", "1\n2\n"), "", 2, "has 2 times, but there are more frames"},
		{"aabb", "", "2:", 0, "ended before --range began"},
	} {
		options, pipe := piped(t, c.content)
		pipe.Close()
		options.Times, options.Range = c.times, c.span
		fed, err := feedAll(open(t, options))
		if wantError(t, err, c.want); len(fed) != c.frames {
			t.Errorf("the frames are %q", fed)
		}
	}
}

func TestASilentPipeCanBeInterrupted(t *testing.T) {
	options, pipe := piped(t, "aa")
	in := open(t, options, "psf.width=1")
	ctx, cancel := context.WithCancel(t.Context())
	if frame, _, err := in.Feed(ctx, 0); err != nil || !slices.Equal(frame.Pixels, model.Pixels{'a', 'a'}) {
		t.Fatal(frame, err)
	}
	cancel()
	if _, _, err := in.Feed(ctx, 1); !errors.Is(err, context.Canceled) {
		t.Errorf("the error is %v", err)
	}
	pipe.Close()
}
