package bus_test

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/goleak"

	"faintrack/bus"
	"faintrack/configs"
	"faintrack/model"
)

func TestMain(m *testing.M) {
	slog.SetDefault(slog.New(slog.DiscardHandler))
	goleak.VerifyTestMain(m)
}

// deadline is only ever reached by a test that has failed.
const deadline = 2 * time.Minute

const name = "test"

// rig is a real broker, with a client for the bus and a plain one beside it.
type rig struct {
	*testing.T
	ctx     context.Context
	options bus.BrokerOptions
	broker  *bus.Broker
	conn    *bus.Conn
	js      jetstream.JetStream
}

func newRig(t *testing.T) *rig {
	t.Parallel()
	ctx, cancel := context.WithTimeout(t.Context(), deadline)
	t.Cleanup(cancel)
	r := &rig{T: t, ctx: ctx, options: bus.BrokerOptions{Listen: "127.0.0.1:0", Store: t.TempDir()}}
	r.broker = must(bus.StartBroker(r.options))
	t.Cleanup(func() { r.broker.Close() })
	r.conn = must(bus.Connect(bus.Options{URL: r.broker.URL()}))
	t.Cleanup(r.conn.Close)
	plain := must(nats.Connect(r.broker.URL(), nats.MaxReconnects(-1), nats.ReconnectWait(10*time.Millisecond)))
	t.Cleanup(plain.Close)
	r.js = must(jetstream.New(plain))
	return r
}

// must is for setting a test up.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var config = must(configs.Load("default", "tracker=ie-phpmht"))

func header(rows, columns, frames int) bus.Header {
	return bus.Header{Config: config, Rows: rows, Columns: columns, Frames: frames, Scored: true, Input: "pictures"}
}

func (r *rig) start(h bus.Header) *bus.Run { return must(r.conn.Start(r.ctx, name, h)) }

// job is work in the background, which stops with the test.
type job struct {
	cancel context.CancelFunc
	wait   func() error
}

func (r *rig) spawn(work func(context.Context) error) job {
	ctx, cancel := context.WithCancel(r.ctx)
	done := make(chan error, 1)
	go func() { done <- work(ctx) }()
	j := job{cancel, sync.OnceValue(func() error { return <-done })}
	r.Cleanup(j.stop)
	return j
}

func (j job) stop() {
	j.cancel()
	_ = j.wait()
}

// serve starts attended copies of the fake stages.
func (r *rig) serve(run *bus.Run, stages ...string) (last job) {
	for _, stage := range stages {
		last = r.spawn(func(ctx context.Context) error {
			return r.conn.Attend(ctx, name, stage, func(ctx context.Context) error { return serveFake(ctx, run, stage) })
		})
	}
	return last
}

var (
	downstream = []string{"predict", "em", "manage", "score"}
	allStages  = append([]string{"ingest"}, downstream...)
)

func except(stage string) []string {
	return slices.DeleteFunc(slices.Clone(allStages), func(s string) bool { return s == stage })
}

func (r *rig) await(what string, condition func() bool) {
	r.Helper()
	for !condition() {
		if r.ctx.Err() != nil {
			r.Fatalf("gave up waiting for %s", what)
		}
		time.Sleep(2 * time.Millisecond)
	}
}

func (r *rig) stream(edge string) jetstream.Stream {
	return must(r.js.Stream(r.ctx, "tbd_"+name+"_"+edge))
}

func (r *rig) state(edge string) jetstream.StreamState { return r.stream(edge).CachedInfo().State }

func (r *rig) awaitMessages(edge string, count int) {
	r.Helper()
	r.await(strconv.Itoa(count)+" messages on "+edge, func() bool { return r.state(edge).LastSeq >= uint64(count) })
}

// publish writes to an edge as a stranger would. Headers are pairs of name and value.
func (r *rig) publish(edge string, body []byte, headers ...string) {
	m := nats.NewMsg("tbd." + name + "." + edge)
	m.Data = body
	for pair := range slices.Chunk(headers, 2) {
		m.Header.Set(pair[0], pair[1])
	}
	must(r.js.PublishMsg(r.ctx, m))
}

func envelope(frame int, more ...string) []string {
	return append([]string{"Tbd-Version", "1", "Tbd-Frame", strconv.Itoa(frame)}, more...)
}

func (r *rig) follow(run *bus.Run) (results []bus.Result, err error) {
	err = run.Follow(r.ctx, func(result bus.Result) error {
		results = append(results, result)
		return nil
	})
	return results, err
}

// expect follows a run to its end, and holds it to the fake stages in a plain loop.
func (r *rig) expect(run *bus.Run, frames []model.Frame) []bus.Result {
	r.Helper()
	results, err := r.follow(run)
	if err != nil || len(results) != len(frames) {
		r.Fatalf("got %d frames and error %v, want %d frames", len(results), err, len(frames))
	}
	for i, want := range plainLoop(frames) {
		got := results[i]
		if got.Tracks.Frame.Index != i || got.Tracks.Clutter != want.Clutter || run.Header().Scored && got.Score != scoreStep(want, truth(i)) {
			r.Fatalf("frame %d is %+v, want tracks %+v", i, got, want)
		}
	}
	return results
}

// The fake stages fold every pixel of every frame so far into one number, so
// that a lost, repeated or damaged message shows in all later frames.

func serveFake(ctx context.Context, run *bus.Run, stage string) error {
	switch stage {
	case "ingest":
		if run.Header().Live {
			return run.Listen(ctx, &learner{})
		}
		return run.Ingest(ctx, feed(run.Header()), &learner{})
	case "predict":
		return run.Predict(ctx, predictStep)
	case "em":
		return run.Update(ctx, updateStep)
	case "manage":
		return run.Manage(ctx, manageStep)
	}
	return run.Score(ctx, scoreStep)
}

func picture(h bus.Header, index int) model.Frame {
	frame := model.Frame{Index: index, Time: float64(index), Pixels: make(model.Pixels, h.Rows*h.Columns)}
	for i := range frame.Pixels {
		frame.Pixels[i] = float32((i*7+index*13+1)%101) + 0.1 // too fine for 16 bits
	}
	return frame
}

func pictures(h bus.Header, count int) (frames []model.Frame) {
	for i := range count {
		frames = append(frames, picture(h, i))
	}
	return frames
}

func truth(frame int) []model.Target { return []model.Target{{ID: frame + 1}} }

func feed(h bus.Header) bus.Feed {
	return func(_ context.Context, index int) (model.Frame, []model.Target, error) {
		if index >= h.Frames {
			return model.Frame{}, nil, io.EOF
		}
		return picture(h, index), truth(index), nil
	}
}

// learner is an ingest step whose output depends on all the frames before.
type learner struct{ level float32 }

func (l *learner) Step(frame model.Frame) (model.FrameInfo, model.Pixels) {
	l.level = float32((int(l.level)*31 + int(frame.Pixels[0])) % 65521)
	pixels := slices.Clone(frame.Pixels)
	pixels[0] += l.level
	return model.FrameInfo{Index: frame.Index, Time: frame.Time}, pixels
}

func (l *learner) Memory() model.Memory { return model.Memory{l.level} }

func (l *learner) Recall(memory model.Memory) error {
	if l.level = 0; len(memory) > 1 {
		return errors.New("too much to remember")
	}
	if len(memory) == 1 {
		l.level = memory[0]
	}
	return nil
}

func predictStep(previous model.Tracks, frame model.FrameInfo) model.Prior {
	return model.Prior{Frame: frame, Clutter: previous.Clutter + frame.Time}
}

func updateStep(prior model.Prior, pixels model.Pixels) model.Posterior {
	hash := uint32(prior.Clutter)
	for _, v := range pixels {
		hash = hash*31 + uint32(v)
	}
	prior.Clutter = float64(hash >> 2)
	return model.Posterior(prior)
}

func manageStep(posterior model.Posterior) model.Tracks {
	posterior.Clutter++
	return model.Tracks(posterior)
}

func scoreStep(tracks model.Tracks, truth []model.Target) model.Score {
	return model.Score{Total: tracks.Clutter, Missed: float64(truth[0].ID)}
}

func plainLoop(frames []model.Frame) (all []model.Tracks) {
	var step learner
	var tracks model.Tracks
	for _, frame := range frames {
		info, pixels := step.Step(frame)
		tracks = manageStep(updateStep(predictStep(tracks, info), pixels))
		all = append(all, tracks)
	}
	return all
}
