package bus_test

import (
	"context"
	"errors"
	"io"
	"slices"
	"testing"

	"faintrack/bus"
	"faintrack/model"
)

func TestEachResultComesWithItsRawFrameOnce(t *testing.T) {
	r := newRig(t)
	h := header(400, 700, 12) // three parts a frame
	run := r.start(h)
	r.serve(run, allStages...)
	next := 0
	err := run.FollowFrames(r.ctx, func(m bus.Moment) error {
		if m.Tracks.Frame.Index != next || !slices.Equal(m.Raw.Pixels, picture(h, next).Pixels) {
			t.Errorf("in place of frame %d came frame %d, with raw frame %d", next, m.Tracks.Frame.Index, m.Raw.Index)
		}
		next++
		return nil
	})
	if err != nil || next != h.Frames {
		t.Errorf("got %d frames and error %v", next, err)
	}
}

func TestTrimmedFramesCostNoResults(t *testing.T) {
	r := newRig(t)
	h := header(4, 4, 150)
	h.Keep = 1000 // of the results; such a run keeps no raw frames, and few pixels
	run := r.start(h)
	r.serve(run, allStages...)
	r.awaitMessages("score", h.Frames+1)

	var shown []bool
	err := run.FollowFrames(r.ctx, func(m bus.Moment) error {
		if m.Pixels != nil && m.Pixels[1] != picture(h, len(shown)).Pixels[1] {
			t.Errorf("frame %d has the pixels of another", len(shown))
		}
		shown = append(shown, m.Pixels != nil)
		return nil
	})
	if err != nil || len(shown) != h.Frames || shown[0] || slices.Contains(shown[h.Frames-30:], false) {
		t.Errorf("got error %v, and pixels in these frames: %v", err, shown)
	}
}

func TestAFollowerInDangerOfBeingTrimmedGivesUpFrames(t *testing.T) {
	const sofar = 90
	r := newRig(t)
	h := header(4, 4, 1000)
	h.Keep, h.Recorded = 100, true
	run := r.start(h)
	r.serve(run, downstream...)
	r.spawn(func(ctx context.Context) error {
		return run.Ingest(ctx, func(ctx context.Context, index int) (model.Frame, []model.Target, error) {
			if index == sofar {
				<-ctx.Done()
				return model.Frame{}, nil, ctx.Err()
			}
			return feed(h)(ctx, index)
		}, &learner{})
	})
	r.awaitMessages("score", sofar)

	var shown []bool
	err := run.FollowFrames(r.ctx, func(m bus.Moment) error {
		if shown = append(shown, m.Raw.Pixels != nil); len(shown) == sofar {
			return io.EOF
		}
		return nil
	})
	if first := slices.Index(shown, true); !errors.Is(err, io.EOF) || first != sofar-h.Keep/4 || slices.Contains(shown[first:], false) {
		t.Errorf("got error %v, and pixels in these frames: %v", err, shown)
	}
}

func TestAnOnlookerThatFallsBehindSkipsAhead(t *testing.T) {
	const span = 10
	for name, keep := range map[string]int{"kept whole": 0, "trimmed": 40} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			h := header(4, 4, 300)
			h.Keep = keep
			run := r.start(h)
			r.serve(run, except("score")...)
			scorer := r.serve(run, "score")

			var seen []int
			err := r.spawn(func(ctx context.Context) error {
				return run.Tail(ctx, span, func(m bus.Moment) error {
					seen = append(seen, m.Tracks.Frame.Index)
					return scorer.wait() // the run ends while the first frame is in hand
				})
			}).wait()
			if err != nil || len(seen) < span || len(seen) > 2*span || !slices.IsSorted(seen) || seen[len(seen)-1] != h.Frames-1 {
				t.Errorf("got error %v, and the frames %v", err, seen)
			}
		})
	}
}
