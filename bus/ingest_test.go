package bus_test

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"faintrack/bus"
	"faintrack/model"
)

// noting returns a feed that lists the frames that it is asked for, and calls
// a hook before each.
func noting(h bus.Header, asked *[]int, hook func(frame int)) bus.Feed {
	return func(ctx context.Context, frame int) (model.Frame, []model.Target, error) {
		*asked = append(*asked, frame)
		hook(frame)
		return feed(h)(ctx, frame)
	}
}

// ingestUntil tells a copy of ingest to stop while it has a frame in hand.
func (r *rig) ingestUntil(run *bus.Run, last int) {
	ctx, stop := context.WithCancel(r.ctx)
	defer stop()
	err := run.Ingest(ctx, noting(run.Header(), new([]int), func(frame int) {
		if frame == last {
			stop()
		}
	}), &learner{})
	if !errors.Is(err, context.Canceled) {
		r.Errorf("ingest stopped with %v", err)
	}
}

func span(from, to int) (frames []int) {
	for ; from <= to; from++ {
		frames = append(frames, from)
	}
	return frames
}

func TestIngestResumesFromItsLatestCheckpoint(t *testing.T) {
	r := newRig(t)
	h := header(2, 2, 60)
	run := r.start(h)
	r.serve(run, downstream...)

	r.ingestUntil(run, 40)
	if got := r.state("frames").Msgs; got != 41 {
		t.Fatalf("told to stop during frame 40, ingest left %d frames", got)
	}

	var asked []int
	if err := run.Ingest(r.ctx, noting(h, &asked, func(int) {}), &learner{level: 99}); err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(asked, span(32, 60)) {
		t.Errorf("the second ingest read the frames %v", asked)
	}
	r.expect(run, pictures(h, 60))
}

func TestAPipeIsReadOnceThroughBrokerRestarts(t *testing.T) {
	r := newRig(t)
	h := header(2, 2, 50)
	pipe := h
	pipe.Frames, pipe.Input = 0, ""
	run := r.start(pipe)
	r.serve(run, downstream...)
	r.options.Listen = strings.TrimPrefix(r.broker.URL(), "nats://")

	var asked []int
	err := run.Ingest(r.ctx, noting(h, &asked, func(frame int) {
		if frame == 15 || frame == 37 {
			r.broker.Close()
			r.broker = must(bus.StartBroker(r.options))
		}
	}), &learner{})
	if err != nil || !slices.Equal(asked, span(0, 50)) {
		t.Errorf("ingest read the frames %v, with error %v", asked, err)
	}
	r.expect(run, pictures(h, 50))
}

func TestAStandbyThatFellBehindRecalls(t *testing.T) {
	r := newRig(t)
	h := header(2, 2, 120)
	run := r.start(h)
	r.serve(run, downstream...)

	// While this copy dawdles over frame 5, another does the frames up to 70.
	var asked []int
	err := run.Ingest(r.ctx, noting(h, &asked, func(frame int) {
		if frame == 5 {
			r.ingestUntil(run, 70)
		}
	}), &learner{})
	if err != nil || slices.Contains(asked, 40) {
		t.Errorf("the standby read the frames %v, with error %v", asked, err)
	}
	r.expect(run, pictures(h, 120))
}

func TestIngestRewritesWhatAPowerCutTookFromOneEdge(t *testing.T) {
	r := newRig(t)
	h := header(2, 2, 100)
	run := r.start(h)
	if err := r.serve(run, allStages...).wait(); err != nil {
		t.Fatal(err)
	}
	pixels := r.stream("pixels")
	for sequence := uint64(21); sequence <= 101; sequence++ {
		if err := pixels.DeleteMsg(r.ctx, sequence); err != nil {
			t.Fatal(err)
		}
	}
	var data bytes.Buffer
	if err := errors.Join(serveFake(r.ctx, run, "ingest"), run.Record(r.ctx, &data, func() {})); err != nil {
		t.Fatal(err)
	}
	_, moments, _ := playAll(data.Bytes())
	if len(moments) != 100 || updateStep(moments[99].Prior, moments[99].Pixels).Clutter != moments[99].Posterior.Clutter {
		t.Errorf("the %d frames are not those that were tracked", len(moments))
	}
}
