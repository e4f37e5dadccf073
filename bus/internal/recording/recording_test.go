package recording

import (
	"bytes"
	"errors"
	"io"
	"os"
	"slices"
	"testing"
)

func fixture(t testing.TB, name string) []byte {
	data, err := os.ReadFile("../../testdata/v1/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// play counts the frames of a recording, up to the first error.
func play(data []byte) (frames int, err error) {
	rec, err := Read(bytes.NewReader(data))
	for err == nil {
		if _, err = rec.Next(); err == nil {
			frames++
		}
	}
	return frames, err
}

func TestACutOrAChangedByteAnywhereInARecordingIsNoticed(t *testing.T) {
	data := fixture(t, "run.rec")
	const signature = 16
	frameEnd := len(data) - 40 - len(fixture(t, "end.msgpack"))
	stride := 5
	if testing.Short() {
		stride = 37
	}
	for i := 0; i < len(data); i += stride {
		if frames, err := play(data[:i]); i >= signature && !errors.Is(err, ErrTruncated) || (frames == 1) != (i >= frameEnd) {
			t.Fatalf("cut at %d: %d frames, and error %v", i, frames, err)
		}
		changed := slices.Clone(data)
		changed[i] ^= 0x10
		if frames, err := play(changed); errors.Is(err, io.EOF) || errors.Is(err, ErrTruncated) || (frames == 1) != (i >= frameEnd) {
			t.Fatalf("changed at %d: %d frames, and error %v", i, frames, err)
		}
	}
}

// FuzzRecording tries the bytes as a file and, to get past the checksums, as one
// more entry after some good ones.
func FuzzRecording(f *testing.F) {
	good := fixture(f, "run.rec")
	f.Add(good, uint8(0), "config", 0, false)
	f.Add(fixture(f, "belief.msgpack"), uint8(1), "tracks", 15, false)
	f.Add(fixture(f, "end.msgpack"), uint8(9), "tracks", 1, true)
	f.Fuzz(func(t *testing.T, data []byte, after uint8, edge string, frame int, end bool) {
		if frames, _ := play(data); frames > len(data)/40 {
			t.Errorf("%d bytes gave %d frames", len(data), frames)
		}
		var file bytes.Buffer
		in, _ := newTapeReader(bytes.NewReader(good))
		out := newTapeWriter(&file)
		for range after % 10 {
			e, _ := in.Next()
			_ = out.Write(e)
		}
		_ = out.Write(entry{Edge: edge, Frame: frame, End: end, Body: data})
		if frames, _ := play(file.Bytes()); frames > 1 {
			t.Errorf("one frame's entries gave %d frames", frames)
		}
	})
}
