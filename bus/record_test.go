package bus_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"
	"testing"

	"faintrack/bus"
)

// playAll returns a recording's frames, and what came after them.
func playAll(data []byte) (rec *bus.Recording, moments []bus.Moment, err error) {
	for rec, err = bus.ReadRecording(bytes.NewReader(data)); err == nil; {
		var m bus.Moment
		if m, err = rec.Next(); err == nil {
			moments = append(moments, m)
		}
	}
	return rec, moments, err
}

func TestARecordingIsTheSameDuringAndAfterTheRun(t *testing.T) {
	r := newRig(t)
	h := header(2, 70_000, 4)
	run := r.start(h)
	var during, after bytes.Buffer
	recorder := r.spawn(func(ctx context.Context) error { return run.Record(ctx, &during, func() {}) })
	r.serve(run, allStages...)
	if err := errors.Join(recorder.wait(), run.Record(r.ctx, &after, func() {})); err != nil || !bytes.Equal(during.Bytes(), after.Bytes()) {
		t.Fatalf("the recordings have %d and %d bytes, with error %v", during.Len(), after.Len(), err)
	}

	_, moments, err := playAll(after.Bytes())
	if !errors.Is(err, io.EOF) || len(moments) != 4 {
		t.Fatalf("got %d frames and error %v", len(moments), err)
	}
	for i, tracks := range plainLoop(pictures(h, 4)) {
		m := moments[i]
		if !slices.Equal(m.Raw.Pixels, picture(h, i).Pixels) || updateStep(m.Prior, m.Pixels).Clutter != m.Posterior.Clutter ||
			m.Tracks.Clutter != tracks.Clutter || m.Score != scoreStep(tracks, m.Truth) {
			t.Errorf("frame %d is not what ran", i)
		}
	}
}

func TestARecordingOfATrimmedRunCarriesOnFromACheckpoint(t *testing.T) {
	r := newRig(t)
	h := header(2, 2, 200)
	h.Keep, h.Recorded = 40, true
	run := r.start(h)
	var data bytes.Buffer
	if err := errors.Join(r.serve(run, allStages...).wait(), run.Record(r.ctx, &data, func() {})); err != nil {
		t.Fatal(err)
	}
	rec, moments, err := playAll(data.Bytes())
	if !errors.Is(err, io.EOF) || len(moments) < 40-16 || len(moments) > 80 {
		t.Fatalf("got %d frames and error %v", len(moments), err)
	}

	step, tracks := learner{rec.Memory[0]}, rec.Previous
	for _, m := range moments {
		info, pixels := step.Step(m.Raw)
		tracks = manageStep(updateStep(predictStep(tracks, info), pixels))
	}
	if want := plainLoop(pictures(h, 200))[199]; tracks.Clutter != want.Clutter {
		t.Errorf("the replay ends with %+v, want %+v", tracks, want)
	}
}

func TestARunWithoutRawFramesCannotBeRecorded(t *testing.T) {
	r := newRig(t)
	h := header(2, 2, 3)
	h.Keep = 10
	wantError(t, r.start(h).Record(r.ctx, io.Discard, func() {}), "cannot be recorded")
}
