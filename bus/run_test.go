package bus_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"faintrack/bus"
	"faintrack/model"
)

func TestFramesOfAnySizeArriveWhole(t *testing.T) {
	const part = 512 << 10 / 4 // in pixels
	for _, c := range []struct{ rows, columns, parts int }{{1, 1, 1}, {1, part, 1}, {3, part/3 + 1, 2}, {3, part, 3}} {
		t.Run(fmt.Sprint(c.rows*c.columns), func(t *testing.T) {
			r := newRig(t)
			h := header(c.rows, c.columns, 4)
			run := r.start(h)
			r.serve(run, allStages...)
			r.expect(run, pictures(h, 4))
			if got, want := r.state("pixels").Msgs, uint64(4*c.parts+1); got != want {
				t.Errorf("the pixels took %d messages, want %d", got, want)
			}
		})
	}
}

func TestStagesWaitForTheRun(t *testing.T) {
	r := newRig(t)
	var stages []job
	for _, stage := range downstream {
		stages = append(stages, r.spawn(func(ctx context.Context) error {
			run, err := r.conn.Join(ctx, name)
			if err != nil {
				return err
			}
			return serveFake(ctx, run, stage)
		}))
	}
	h := header(2, 2, 5)
	h.Scored = false
	run := r.start(h)
	stages = append(stages, r.serve(run, "ingest"))
	r.expect(run, pictures(h, 5))
	// A stage that comes after the end has nothing to wait for.
	for _, stage := range allStages {
		stages = append(stages, r.serve(run, stage))
	}
	for _, stage := range stages {
		if err := stage.wait(); err != nil {
			t.Error(err)
		}
	}
}

func TestAStageResumesFromItsOutput(t *testing.T) {
	for stage, output := range map[string]string{"ingest": "frames", "predict": "prior", "em": "posterior", "manage": "tracks", "score": "score"} {
		t.Run(stage, func(t *testing.T) {
			r := newRig(t)
			h := header(2, 2, 75)
			run := r.start(h)
			r.serve(run, except(stage)...)
			for _, frames := range []int{1, 21, 40} {
				copy := r.serve(run, stage)
				r.awaitMessages(output, frames)
				copy.stop()
			}
			r.serve(run, stage)
			r.expect(run, pictures(h, 75))
			r.awaitMessages(output, 76)
			if got := r.state(output).Msgs; got != 76 {
				t.Errorf("%s has %d messages for 75 frames and the end", output, got)
			}
		})
	}
}

func TestAnAbandonedHalfOfAFrameIsIgnored(t *testing.T) {
	r := newRig(t)
	h := header(3, 100_000, 3)
	run := r.start(h)
	r.publish("pixels", make([]byte, 512<<10), envelope(0, "Tbd-Part", "1/3", "Tbd-Checksum", "1")...)
	r.serve(run, allStages...)
	r.expect(run, pictures(h, 3))
}

func TestTwoCopiesOfEachStageWriteEachFrameOnce(t *testing.T) {
	for _, keep := range []int{0, 1} {
		t.Run(fmt.Sprint("keep ", keep), func(t *testing.T) {
			r := newRig(t)
			h := header(2, 2, 30+90*keep)
			h.Keep = keep
			run := r.start(h)
			var stages []job
			for _, stage := range append(allStages, allStages...) {
				stages = append(stages, r.serve(run, stage))
			}
			for _, stage := range stages {
				if err := stage.wait(); err != nil {
					t.Error(err)
				}
			}
			results, err := r.follow(run)
			want := plainLoop(pictures(h, h.Frames))[h.Frames-1]
			if err != nil || results[len(results)-1].Tracks.Clutter != want.Clutter || r.state("tracks").LastSeq != uint64(h.Frames+1) {
				t.Errorf("got %+v and error %v, want %+v", results[len(results)-1], err, want)
			}
		})
	}
}

func TestIngestStaysCloseToTheTracks(t *testing.T) {
	r := newRig(t)
	h := header(2, 2, 200)
	run := r.start(h)
	const lead = 32
	r.spawn(func(ctx context.Context) error {
		return run.Ingest(ctx, func(ctx context.Context, frame int) (model.Frame, []model.Target, error) {
			if tracked := int(r.state("tracks").LastSeq); frame >= tracked+lead {
				t.Errorf("frame %d was read when %d had been tracked", frame, tracked)
			}
			return feed(h)(ctx, frame)
		}, &learner{})
	})
	r.awaitMessages("frames", lead)
	r.serve(run, downstream...)
	r.expect(run, pictures(h, 200))
}

func TestATrimmedRunIsBounded(t *testing.T) {
	r := newRig(t)
	h := header(2, 2, 400)
	h.Keep = 40
	run := r.start(h)
	if err := r.serve(run, allStages...).wait(); err != nil {
		t.Fatal(err)
	}
	for _, edge := range []string{"pixels", "truth", "frames", "memory", "prior", "posterior", "tracks", "score"} {
		if held := r.state(edge).Msgs; held > 2*40+1 || edge == "tracks" && held < 40 {
			t.Errorf("%s holds %d messages", edge, held)
		}
	}
	results, err := r.follow(run)
	if err != nil || results[0].Tracks.Frame.Index != 400-len(results) {
		t.Errorf("a late follower got %d frames and error %v", len(results), err)
	}
}

func TestFailedInputEndsTheRunAfterItsFrames(t *testing.T) {
	r := newRig(t)
	h := header(2, 2, 9)
	run := r.start(h)
	r.serve(run, downstream...)
	ingestErr := run.Ingest(r.ctx, func(ctx context.Context, frame int) (model.Frame, []model.Target, error) {
		if frame == 3 {
			return model.Frame{}, nil, errors.New("3.png is damaged")
		}
		return feed(h)(ctx, frame)
	}, &learner{})
	results, err := r.follow(run)
	want := bus.InputError("3.png is damaged")
	if len(results) != 3 || !errors.Is(err, want) || !errors.Is(ingestErr, want) {
		t.Errorf("got %d frames, and the errors %v and %v", len(results), err, ingestErr)
	}
	r.await("the failure in the status", func() bool {
		s := r.status()
		return s.State == "failed" && s.Fault == string(want)
	})
}

func TestInProcessRun(t *testing.T) {
	conn := must(bus.InProcess())
	t.Cleanup(conn.Close)
	r := &rig{T: t, ctx: t.Context(), conn: conn}
	h := header(2, 2, 40)
	run := r.start(h)
	r.serve(run, allStages...)
	r.expect(run, pictures(h, 40))
}

func TestANameIsResumedOnlyByTheSameRun(t *testing.T) {
	r := newRig(t)
	r.start(header(2, 2, 5))
	r.start(header(2, 2, 5))
	for want, change := range map[string]func(*bus.Header){
		"other input":           func(h *bus.Header) { h.Input = "others" },
		"another configuration": func(h *bus.Header) { h.Config.Period = 2 },
		"keep set to 0":         func(h *bus.Header) { h.Keep = 7 },
	} {
		h := header(2, 2, 5)
		change(&h)
		_, err := r.conn.Start(r.ctx, name, h)
		wantError(t, err, want)
	}

	pipe := header(2, 2, 0)
	pipe.Input = ""
	must(r.conn.Start(r.ctx, "pipe", pipe))
	_, err := r.conn.Start(r.ctx, "pipe", pipe)
	wantError(t, err, "cannot be compared")
}

func TestNamesStayPlainText(t *testing.T) {
	for _, bad := range []string{"", "a.b", "*", ">", "a b", "../x", "-a", "é", "a\n", strings.Repeat("a", 65)} {
		wantError(t, bus.CheckName(bad), "cannot name a run")
	}
	if err := bus.CheckName("Radar_2-b"); err != nil {
		t.Error(err)
	}
}

func TestDeletingARun(t *testing.T) {
	r := newRig(t)
	h := header(2, 2, 5)
	run := r.start(h)
	must(r.conn.Start(r.ctx, name+"_config", h))
	waiting := r.serve(run, "em")
	if err := r.conn.Delete(r.ctx, name); !errors.Is(err, bus.ErrUnfinished) {
		t.Fatalf("deleting an unfinished run: %v", err)
	}
	if err := r.conn.Abandon(r.ctx, name); err != nil {
		t.Fatal(err)
	}
	wantError(t, r.conn.Abandon(r.ctx, name), "no run")
	if runs := must(r.conn.Runs(r.ctx)); len(runs) != 1 || runs[name+"_config"].IsZero() {
		t.Errorf("the runs are %v", runs)
	}

	// A stage of the old run must not take the new one for its own.
	h.Input = "others"
	run = r.start(h)
	wantError(t, waiting.wait(), "has been deleted")
	if err := r.serve(run, allStages...).wait(); err != nil {
		t.Fatal(err)
	}
	if err := r.conn.Delete(r.ctx, name); err != nil {
		t.Error(err)
	}
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got the error %v, want one with %q", err, part)
		}
	}
}
