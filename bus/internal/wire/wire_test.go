package wire

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"maps"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"pgregory.net/rapid"

	"faintrack/internal/runinfo"
	"faintrack/model"
)

// The fixtures were written from docs/protocol.md, and not by this package. They
// never change: a change to the format that breaks them needs a new version.
func Fixture(t testing.TB, name string) []byte {
	data, err := os.ReadFile(filepath.Join("..", "..", "testdata", "v1", name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func encodeBelief(b model.Belief) []byte { return new(BeliefCodec).Encode(b) }

// FixedMoment is what the fixtures hold.
func FixedMoment() runinfo.Moment {
	info := model.FrameInfo{Time: 2.5, Noise: 1.5, Observed: 6, Total: 21}
	belief := model.Belief{Frame: info, Clutter: 3.5, LastID: 7, Dropped: 1, Components: []model.Bernoulli{{
		ID: 7, Age: 3, Confirmed: true, Existence: 0.75, Rate: 20, RateBelief: model.Gamma{Shape: 21, InverseScale: 2}, Visible: 1, Memo: 5,
		State: model.Gaussian{Mean: [4]float64{1, 0.5, 2, -0.5}, Covariance: [4][4]float64{{1, 2, 3, 4}, {2, 5, 6, 7}, {3, 6, 8, 9}, {4, 7, 9, 10}}},
	}, {
		Existence: 0.25, Rate: 0.5, Visible: 0.5,
		State: model.Gaussian{Mean: [4]float64{3, 0, 4, 0}, Covariance: [4][4]float64{{0: 1}, {1: 1}, {2: 1}, {3: 1}}},
	}}}
	info.Live.Skipped = 2
	info.Proposals = []model.Proposal{{Position: model.Pair{1, 2}, Strength: 4.5}}
	return runinfo.Moment{
		Raw:     model.Frame{Time: 2.5, Pixels: model.Pixels{1, 2, 3, 4, 5, -6}},
		Arrival: time.Millisecond,
		Info:    info, Pixels: model.Pixels{1, 2, 3, 4, 5, 6},
		Prior: model.Prior(belief), Posterior: model.Posterior(belief),
		Result: runinfo.Result{
			Tracks: model.Tracks(belief), Truth: []model.Target{{ID: 9, Position: model.Pair{1.25, 2}}},
			Score: model.Score{Total: 5, Localisation: 3, False: 4}, Skipped: 2, Elapsed: 7 * time.Millisecond,
		},
	}
}

func TestMessagesAreWrittenAsInTheFixtures(t *testing.T) {
	m := FixedMoment()
	for name, body := range map[string][]byte{
		"raw.msgpack":    Marshal(Raw{Time: &m.Raw.Time, Pixels: EncodeFloats(m.Raw.Pixels, nil)}),
		"pixels.bin":     EncodeFloats(m.Pixels, nil),
		"truth.msgpack":  EncodeTruth(m.Truth),
		"frames.msgpack": EncodeInfo(m.Info),
		"belief.msgpack": encodeBelief(model.Belief(m.Tracks)),
		"score.msgpack":  EncodeScore(m.Score),
		"end.msgpack":    Marshal(End{}),
	} {
		if want := Fixture(t, name); !bytes.Equal(body, want) {
			t.Errorf("%s:\n got %x\nwant %x", name, body, want)
		}
	}
}

func TestUnknownKeysAndColumnsAreIgnored(t *testing.T) {
	got, err := DecodeBelief(Message{Body: Fixture(t, "belief-extended.msgpack")})
	if err != nil || !reflect.DeepEqual(model.Tracks(got), FixedMoment().Tracks) {
		t.Errorf("got %+v and error %v", got, err)
	}
}

func TestEnvelopesAreAsInTheFixture(t *testing.T) {
	var cases []struct {
		Frame, Size int
		End         bool
		Headers     []map[string]string
	}
	if err := json.Unmarshal(Fixture(t, "envelopes.json"), &cases); err != nil || len(cases) == 0 {
		t.Fatal(err)
	}
	for _, c := range cases {
		m := Message{Frame: c.Frame, End: c.End, Body: make([]byte, c.Size)}
		for i := range m.Body {
			m.Body[i] = byte(i % 251)
		}
		e := m.Envelope()
		for i, want := range c.Headers {
			e.Part = i + 1
			parsed, err := ParseEnvelope(nats.Header(e.Header()), MaxParts)
			if err != nil || parsed != e || !maps.EqualFunc(e.Header(), want, func(got []string, want string) bool { return got[0] == want }) {
				t.Errorf("got %v, read back as %+v with error %v; want %v", e.Header(), parsed, err, want)
			}
		}
	}
}

func TestComponentsSurviveTheWire(t *testing.T) {
	var codec BeliefCodec // nothing of one message may show in the next
	rapid.Check(t, func(t *rapid.T) {
		components := make([]model.Bernoulli, rapid.IntRange(0, 3).Draw(t, "count"))
		for r := range components {
			for _, c := range componentLayout {
				value := rapid.OneOf(rapid.Just(0.0), rapid.Float64Range(c.low, c.high)).Draw(t, c.name)
				c.read(components[r:r+1], binary.LittleEndian.AppendUint64(nil, math.Float64bits(value)))
			}
			mirror(&components[r].State)
			components[r].Serial = r
			for k := range rapid.IntRange(0, 2).Draw(t, "hypotheses") {
				components[r].Hypotheses = append(components[r].Hypotheses, model.Hypothesis{Weight: 0.5, Manoeuvring: k == 1, State: components[0].State})
			}
		}
		// Plain ones come first, so that some columns begin only in a later batch.
		plain := make([]model.Bernoulli, rapid.IntRange(0, 2*batchRows).Draw(t, "plain"))
		for r := range plain {
			plain[r].Serial = len(components) + r
		}
		components = append(plain, components...)
		got, err := codec.Decode(Message{Body: codec.Encode(model.Belief{Components: components})})
		if err != nil || len(got.Components)+len(components) > 0 && !reflect.DeepEqual(got.Components, components) {
			t.Fatalf("got %+v and error %v", got.Components, err)
		}
	})
}

func TestPixelsTravelInHalfTheBytesWhereThatLosesNothing(t *testing.T) {
	short, long := model.Pixels{1, -2.5, 0}, model.Pixels{1, -2.5, 0.1}
	if got, want := EncodePixels(short, nil), []byte{0x80, 0x3f, 0x20, 0xc0, 0, 0}; !bytes.Equal(got, want) {
		t.Errorf("got %x, want %x", got, want)
	}
	for _, pixels := range []model.Pixels{short, long} {
		if got, err := DecodePixels(EncodePixels(pixels, nil), 3, nil); err != nil || !reflect.DeepEqual(got, pixels) {
			t.Errorf("got %v and error %v, want %v", got, err, pixels)
		}
	}
}

func TestInfinitePixelsBecomeMissing(t *testing.T) {
	inf := float32(math.Inf(1))
	pixels, err := DecodePixels(EncodeFloats([]float32{inf, -inf, math.MaxFloat32}, nil), 3, nil)
	if err != nil || !math.IsNaN(float64(pixels[0])) || !math.IsNaN(float64(pixels[1])) || pixels[2] != math.MaxFloat32 {
		t.Errorf("got %v and error %v", pixels, err)
	}
}

// FuzzMessage gives a body to every decoder. Whatever passes as a belief must
// pass again, unchanged, when it is sent on.
func FuzzMessage(f *testing.F) {
	for _, name := range []string{"config", "raw", "truth", "frames", "belief", "belief-extended", "score", "end"} {
		f.Add(Fixture(f, name+".msgpack"), "1/2")
	}
	f.Fuzz(func(t *testing.T, body []byte, header string) {
		m := Message{Body: body}
		for _, e := range DataEdges {
			_ = Header{Rows: 2, Columns: 3}.DecodeInto(new(runinfo.Moment), time.Time{}, e, m)
		}
		_, _ = DecodeHeader(m)
		_, _ = DecodeMemory(m)
		_ = Outcome(m)
		_ = Unmarshal(body, new(Report))
		if e, err := ParseEnvelope(nats.Header{headerVersion: {"1"}, headerFrame: {"0"}, headerPart: {header}, headerChecksum: {"0"}}, 3); err == nil && (e.Part > e.Parts || e.Parts > 3) {
			t.Errorf("%q passed as %+v", header, e)
		}
		if belief, err := DecodeBelief(m); err == nil {
			sent := encodeBelief(belief)
			if again, err := DecodeBelief(Message{Body: sent}); err != nil || !bytes.Equal(encodeBelief(again), sent) {
				t.Errorf("%+v came back as %+v, with error %v", belief, again, err)
			}
		}
	})
}
