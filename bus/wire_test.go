package bus

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"pgregory.net/rapid"

	"faintrack/internal/tape"
	"faintrack/model"
)

// The fixtures were written from docs/protocol.md, and not by this package. They
// never change: a change to the format that breaks them needs a new version.
func fixture(t testing.TB, name string) []byte {
	data, err := os.ReadFile(filepath.Join("testdata", "v1", name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func encodeBelief(b model.Belief) []byte { return new(beliefCodec).encode(b) }

// fixedMoment is what the fixtures hold.
func fixedMoment() Moment {
	info := model.FrameInfo{Time: 2.5, Noise: 1.5, Observed: 6, Total: 21}
	belief := model.Belief{Frame: info, Clutter: 3.5, LastID: 7, Dropped: 1, Components: []model.Bernoulli{{
		ID: 7, Age: 3, Confirmed: true, Existence: 0.75, Rate: 20, RateBelief: model.Gamma{Shape: 21, InverseScale: 2}, Visible: 1, Memo: 5,
		State: model.Gaussian{Mean: [4]float64{1, 0.5, 2, -0.5}, Covariance: [4][4]float64{{1, 2, 3, 4}, {2, 5, 6, 7}, {3, 6, 8, 9}, {4, 7, 9, 10}}},
	}, {
		Existence: 0.25, Rate: 0.5, Visible: 0.5,
		State: model.Gaussian{Mean: [4]float64{3, 0, 4, 0}, Covariance: [4][4]float64{{0: 1}, {1: 1}, {2: 1}, {3: 1}}},
	}}}
	info.Proposals = []model.Proposal{{Position: model.Pair{1, 2}, Strength: 4.5}}
	return Moment{
		Raw:     model.Frame{Time: 2.5, Pixels: model.Pixels{1, 2, 3, 4, 5, -6}},
		Arrival: time.Millisecond,
		Info:    info, Pixels: model.Pixels{1, 2, 3, 4, 5, 6},
		Prior: model.Prior(belief), Posterior: model.Posterior(belief),
		Result: Result{
			Tracks: model.Tracks(belief), Truth: []model.Target{{ID: 9, Position: model.Pair{1.25, 2}}},
			Score: model.Score{Total: 5, Localisation: 3, False: 4}, Skipped: 2, Elapsed: 7 * time.Millisecond,
		},
	}
}

func TestMessagesAreWrittenAsInTheFixtures(t *testing.T) {
	m := fixedMoment()
	info := toWireInfo(m.Info)
	info.Skipped = m.Skipped
	for name, body := range map[string][]byte{
		"raw.msgpack":    marshal(wireRaw{Time: &m.Raw.Time, Pixels: encodeFloats(m.Raw.Pixels, nil)}),
		"pixels.bin":     encodeFloats(m.Pixels, nil),
		"truth.msgpack":  encodeTruth(m.Truth),
		"frames.msgpack": marshal(info),
		"belief.msgpack": encodeBelief(model.Belief(m.Tracks)),
		"score.msgpack":  encodeScore(m.Score),
		"end.msgpack":    marshal(wireEnd{}),
	} {
		if want := fixture(t, name); !bytes.Equal(body, want) {
			t.Errorf("%s:\n got %x\nwant %x", name, body, want)
		}
	}
}

// The recording is made of the messages' fixtures, so this reads those too.
func TestTheRecordingFixtureIsRead(t *testing.T) {
	rec, err := ReadRecording(bytes.NewReader(fixture(t, "run.rec")))
	if err != nil {
		t.Fatal(err)
	}
	if h := rec.Header; h.Rows != 2 || h.Columns != 3 || h.Frames != 1 || h.Input != "fixture" || h.Config.Period != 0.5 || h.Config.Recipe[0].Name != "mine.yaml" {
		t.Errorf("the header is %+v", h)
	}
	if got, err := rec.Next(); err != nil || !reflect.DeepEqual(got, fixedMoment()) {
		t.Errorf("got %+v and error %v\nwant %+v", got, err, fixedMoment())
	}
	if _, err := rec.Next(); !errors.Is(err, io.EOF) {
		t.Errorf("after the frame: %v", err)
	}
}

func TestUnknownKeysAndColumnsAreIgnored(t *testing.T) {
	got, err := decodeBelief(message{body: fixture(t, "belief-extended.msgpack")})
	if err != nil || !reflect.DeepEqual(model.Tracks(got), fixedMoment().Tracks) {
		t.Errorf("got %+v and error %v", got, err)
	}
}

func TestEnvelopesAreAsInTheFixture(t *testing.T) {
	var cases []struct {
		Frame, Size int
		End         bool
		Headers     []map[string]string
	}
	if err := json.Unmarshal(fixture(t, "envelopes.json"), &cases); err != nil || len(cases) == 0 {
		t.Fatal(err)
	}
	for _, c := range cases {
		m := message{frame: c.Frame, end: c.End, body: make([]byte, c.Size)}
		for i := range m.body {
			m.body[i] = byte(i % 251)
		}
		e := m.envelope()
		for i, want := range c.Headers {
			e.part = i + 1
			parsed, err := parseEnvelope(e.header(), maxParts)
			if err != nil || parsed != e || !maps.EqualFunc(e.header(), want, func(got []string, want string) bool { return got[0] == want }) {
				t.Errorf("got %v, read back as %+v with error %v; want %v", e.header(), parsed, err, want)
			}
		}
	}
}

func TestComponentsSurviveTheWire(t *testing.T) {
	var codec beliefCodec // nothing of one message may show in the next
	rapid.Check(t, func(t *rapid.T) {
		components := make([]model.Bernoulli, rapid.IntRange(0, 3).Draw(t, "count"))
		for r := range components {
			for _, c := range componentLayout {
				c.set(components[r:], []float64{rapid.OneOf(rapid.Just(0.0), rapid.Float64Range(c.low, c.high)).Draw(t, c.name)})
			}
			mirror(&components[r].State)
			components[r].Serial = r
			for k := range rapid.IntRange(0, 2).Draw(t, "hypotheses") {
				components[r].Hypotheses = append(components[r].Hypotheses, model.Hypothesis{Weight: 0.5, Manoeuvring: k == 1, State: components[0].State})
			}
		}
		got, err := codec.decode(message{body: codec.encode(model.Belief{Components: components})})
		if err != nil || len(got.Components)+len(components) > 0 && !reflect.DeepEqual(got.Components, components) {
			t.Fatalf("got %+v and error %v", got.Components, err)
		}
	})
}

func TestPixelsTravelInHalfTheBytesWhereThatLosesNothing(t *testing.T) {
	short, long := model.Pixels{1, -2.5, 0}, model.Pixels{1, -2.5, 0.1}
	if got, want := encodePixels(short, nil), []byte{0x80, 0x3f, 0x20, 0xc0, 0, 0}; !bytes.Equal(got, want) {
		t.Errorf("got %x, want %x", got, want)
	}
	for _, pixels := range []model.Pixels{short, long} {
		if got, err := decodePixels(encodePixels(pixels, nil), 3, nil); err != nil || !reflect.DeepEqual(got, pixels) {
			t.Errorf("got %v and error %v, want %v", got, err, pixels)
		}
	}
}

func TestInfinitePixelsBecomeMissing(t *testing.T) {
	inf := float32(math.Inf(1))
	pixels, err := decodePixels(encodeFloats([]float32{inf, -inf, math.MaxFloat32}, nil), 3, nil)
	if err != nil || !math.IsNaN(float64(pixels[0])) || !math.IsNaN(float64(pixels[1])) || pixels[2] != math.MaxFloat32 {
		t.Errorf("got %v and error %v", pixels, err)
	}
}

// play counts the frames of a recording, up to the first error.
func play(data []byte) (frames int, err error) {
	rec, err := ReadRecording(bytes.NewReader(data))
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

// FuzzMessage gives a body to every decoder. Whatever passes as a belief must
// pass again, unchanged, when it is sent on.
func FuzzMessage(f *testing.F) {
	for _, name := range []string{"config", "raw", "truth", "frames", "belief", "belief-extended", "score", "end"} {
		f.Add(fixture(f, name+".msgpack"), "1/2")
	}
	f.Fuzz(func(t *testing.T, body []byte, header string) {
		m := message{body: body}
		for _, e := range dataEdges {
			_ = new(Moment).add(Header{Rows: 2, Columns: 3}, time.Time{}, e, m)
		}
		_, _ = decodeHeader(m)
		_, _ = decodeMemory(m)
		_ = outcome(m)
		_ = unmarshal(body, new(Report))
		if e, err := parseEnvelope(nats.Header{headerVersion: {"1"}, headerFrame: {"0"}, headerPart: {header}, headerChecksum: {"0"}}, 3); err == nil && (e.part > e.parts || e.parts > 3) {
			t.Errorf("%q passed as %+v", header, e)
		}
		if belief, err := decodeBelief(m); err == nil {
			sent := encodeBelief(belief)
			if again, err := decodeBelief(message{body: sent}); err != nil || !bytes.Equal(encodeBelief(again), sent) {
				t.Errorf("%+v came back as %+v, with error %v", belief, again, err)
			}
		}
	})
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
		in, _ := tape.NewReader(bytes.NewReader(good))
		out := tape.NewWriter(&file)
		for range after % 10 {
			e, _ := in.Next()
			_ = out.Write(e)
		}
		_ = out.Write(tape.Entry{Edge: edge, Frame: frame, End: end, Body: data})
		if frames, _ := play(file.Bytes()); frames > 1 {
			t.Errorf("one frame's entries gave %d frames", frames)
		}
	})
}
