package bus_test

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"slices"
	"strings"
	"testing"

	"faintrack/bus"
	"faintrack/model"
)

func liveHeader(rows, columns, keep int) bus.Header {
	h := header(rows, columns, 0)
	h.Live, h.Scored, h.Input, h.Keep = true, false, "", keep
	return h
}

// sense publishes frames as docs/protocol.md says.
func (r *rig) sense(frames ...model.Frame) {
	for _, frame := range frames {
		body := pack(map[string]any{"time": frame.Time, "pixels": must(binary.Append(nil, binary.LittleEndian, []float32(frame.Pixels)))})
		parts := slices.Collect(slices.Chunk(body, 512<<10))
		for i, part := range parts {
			r.publish("sensor", part, envelope(frame.Index,
				"Tbd-Part", fmt.Sprintf("%d/%d", i+1, len(parts)), "Tbd-Checksum", fmt.Sprint(crc32.ChecksumIEEE(body)))...)
		}
	}
}

func (r *rig) endSensing() { r.publish("sensor", nil, envelope(0, "Tbd-End", "true")...) }

func TestALiveRunSurvivesRestartsAndStandbys(t *testing.T) {
	r := newRig(t)
	h := liveHeader(2, 2, 1000)
	run := r.start(h)
	r.serve(run, downstream...)
	frames := pictures(h, 90)

	first := r.serve(run, "ingest")
	r.sense(frames[:41]...)
	r.awaitMessages("tracks", 41)
	r.await("the run to wait for its sensor", func() bool { return r.status().WaitingFor == "sensor" })
	first.stop()

	r.sense(frames[41:60]...)
	r.serve(run, "ingest", "ingest")
	r.sense(frames[60:]...)
	r.endSensing()
	if results := r.expect(run, frames); results[89].Skipped != 0 {
		t.Errorf("%d frames were skipped", results[89].Skipped)
	}
}

func TestFramesThatOutrunTheTrackerAreCounted(t *testing.T) {
	for _, c := range []struct{ rows, columns, sent int }{{2, 2, 100}, {2, 70_000, 70}} {
		t.Run(fmt.Sprint(c.columns), func(t *testing.T) {
			if testing.Short() && c.columns > 2 {
				t.Skip("it moves 100 MB")
			}
			r := newRig(t)
			h := liveHeader(c.rows, c.columns, 1000)
			run := r.start(h)
			frames := pictures(h, c.sent)
			r.sense(frames...)
			r.endSensing()
			r.serve(run, allStages...)

			// The backlog is the latest 64.
			results := r.expect(run, frames[c.sent-64:])
			if got, shown := results[63].Skipped, r.status().Skipped; got != c.sent-64 || shown != got {
				t.Errorf("%d frames are counted as skipped, and %d shown; want %d", got, shown, c.sent-64)
			}
		})
	}
}

func TestJunkFromTheSensorIsSkippedAndCounted(t *testing.T) {
	r := newRig(t)
	h := liveHeader(2, 2, 1000)
	run := r.start(h)
	r.serve(run, allStages...)
	frames := pictures(h, 3)

	r.sense(frames[0], frames[1])
	r.publish("sensor", []byte("hello"))
	r.publish("sensor", pack(map[string]any{"pixels": make([]byte, 16)}), envelope(2)...)
	r.sense(frames[1], picture(header(3, 3, 0), 2), frames[2])
	r.await("the notice", func() bool {
		copies := r.status().Stages[0].Copies
		return len(copies) == 1 && strings.Contains(copies[0].Notice, "message 6 on tbd.test.sensor")
	})
	r.endSensing()
	if results := r.expect(run, frames); results[1].Skipped != 0 || results[2].Skipped != 4 {
		t.Errorf("the results are %+v", results)
	}
}

func TestALiveRunIsBounded(t *testing.T) {
	r := newRig(t)
	h := liveHeader(2, 2, 1)
	r.serve(r.start(h), allStages...)
	sent := 0
	for frames := range slices.Chunk(pictures(h, 400), 50) {
		r.sense(frames...)
		sent += len(frames)
		r.awaitMessages("tracks", sent)
	}
	for _, edge := range []string{"sensor", "raw", "memory", "pixels", "frames", "prior", "posterior", "tracks"} {
		if held := r.state(edge).Msgs; held > 105 || edge == "memory" && held > 10 {
			t.Errorf("%s holds %d messages", edge, held)
		}
	}
}
