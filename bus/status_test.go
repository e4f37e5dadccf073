package bus_test

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/vmihailenco/msgpack/v5"

	"faintrack/bus"
	"faintrack/model"
)

func (r *rig) status() bus.Status { return must(r.conn.Status(r.ctx, name))[0] }

// fault waits for a stage to report one.
func (r *rig) fault() (report bus.Report) {
	r.Helper()
	r.await("a fault", func() bool {
		for _, report = range r.conn.Reports() {
			if report.Blocked {
				return true
			}
		}
		return false
	})
	return report
}

func TestStatusNamesTheMissingStage(t *testing.T) {
	for stage, frames := range map[string]int{"ingest": 0, "predict": 32, "em": 32, "manage": 32, "score": 40} {
		t.Run(stage, func(t *testing.T) {
			r := newRig(t)
			run := r.start(header(2, 2, 40))
			r.serve(run, except(stage)...)
			r.await("the run to wait for "+stage, func() bool {
				s := r.status()
				last := s.Stages[4]
				return s.WaitingFor == stage && s.Stages[0].Frames == frames && last.Lag == frames && (len(last.Copies) == 0) == (stage == "score")
			})
		})
	}
}

func TestStatusFromBeforeTheStartToTheEnd(t *testing.T) {
	r := newRig(t)
	if s := r.status(); s.State != "unstarted" || s.WaitingFor != "ingest" {
		t.Errorf("before the start: %+v", s)
	}
	if err := r.serve(r.start(header(2, 2, 10)), allStages...).wait(); err != nil {
		t.Fatal(err)
	}
	s := r.status()
	for _, stage := range s.Stages {
		if s.State != "finished" || s.WaitingFor != "" || stage.Frames != 10 || stage.Lag != 0 || !(stage.Rate > 0) {
			t.Errorf("at the end: %+v", s)
		}
	}
}

func pack(v any) []byte { return must(msgpack.Marshal(v)) }

func TestAnUnusableMessageIsNamed(t *testing.T) {
	type fields = map[string]any
	belief := func(components fields) []byte {
		return pack(fields{"frame": fields{"time": 0.0}, "components": components})
	}
	nested := append(append([]byte{0x81, 0xa1, 'a'}, bytes.Repeat([]byte{0x91}, 500_000)...), 0)
	for _, c := range []struct {
		want    string
		body    []byte
		headers []string
	}{
		{"no Tbd-Version", []byte("hello"), nil},
		{`version "2"`, belief(fields{}), []string{"Tbd-Version", "2", "Tbd-Frame", "0"}},
		{"not a frame number", nil, envelope(-1)},
		{"of frame 7", belief(fields{}), envelope(7)},
		{"not a msgpack map", []byte("hello"), envelope(0)},
		{"nested", nested, envelope(0)},
		{"unexpected EOF", []byte{0x81, 0xa1, 'a', 0xc6, 0xff, 0xff, 0xff, 0xff}, envelope(0)},
		{"at most 4097 parts", nil, envelope(0, "Tbd-Part", "1/999999", "Tbd-Checksum", "1")},
		{"does not follow", nil, envelope(0, "Tbd-Part", "2/2", "Tbd-Checksum", "1")},
		{"lacks", pack(fields{}), envelope(0)},
		{`"existence" has 3 bytes`, belief(fields{"x": make([]byte, 8), "existence": []byte{1, 2, 3}}), envelope(0)},
		{"impossible value NaN", pack(fields{"frame": fields{"time": math.NaN()}, "components": fields{}}), envelope(0)},
		{"not a msgpack map", nil, envelope(0, "Tbd-End", "true")},
	} {
		t.Run(c.want, func(t *testing.T) {
			r := newRig(t)
			run := r.start(header(2, 2, 3))
			r.publish("posterior", c.body, c.headers...)
			wantError(t, serveFake(r.ctx, run, "manage"), "message 1 ", "tbd.test.posterior", c.want)
		})
	}
}

func TestPixelsOfTheWrongSizeAreRefused(t *testing.T) {
	for want, headers := range map[string][]string{
		"frames take 16":  envelope(0),
		"at most 2 parts": envelope(0, "Tbd-Part", "1/4000", "Tbd-Checksum", "1"),
	} {
		t.Run(want, func(t *testing.T) {
			r := newRig(t)
			run := r.start(header(2, 2, 3))
			r.publish("pixels", make([]byte, 20), headers...)
			r.publish("prior", pack(map[string]any{"frame": map[string]any{}, "components": map[string]any{}}), envelope(0)...)
			wantError(t, serveFake(r.ctx, run, "em"), "message 1 on tbd.test.pixels", want)
		})
	}
}

func TestAStepThatPanicsNamesItsInput(t *testing.T) {
	r := newRig(t)
	run := r.start(header(2, 2, 3))
	r.serve(run, except("manage")...)
	err := run.Manage(r.ctx, func(p model.Posterior) model.Tracks { panic(fmt.Sprint("lost at ", p.Frame.Index)) })
	wantError(t, err, "manage failed on message 1 on tbd.test.posterior", "lost at 0")
}

func TestABlockedStageGoesOnWhenTheMessageIsRemoved(t *testing.T) {
	r := newRig(t)
	h := header(2, 2, 5)
	run := r.start(h)
	r.publish("posterior", []byte("hello"))
	r.serve(run, allStages...)

	const want = "message 1 on tbd.test.posterior"
	if report := r.fault(); !strings.Contains(report.Fault, want) {
		t.Errorf("the report is %+v", report)
	}
	wantError(t, r.conn.Health(), want)
	r.await("the fault in the status", func() bool {
		s := r.status()
		manage := s.Stages[3].Copies
		return s.State == "stalled" && strings.Contains(s.Fault, want) && len(manage) == 1 && strings.Contains(manage[0].Fault, want)
	})

	if err := r.stream("posterior").DeleteMsg(r.ctx, 1); err != nil {
		t.Fatal(err)
	}
	r.expect(run, pictures(h, 5))
	r.await("health", func() bool { return r.conn.Health() == nil })
}

func TestAnAbsentBrokerIsNamedAtTheDeadline(t *testing.T) {
	r := newRig(t)
	r.broker.Close()
	r.await("the connection to drop", func() bool { return r.conn.Health() != nil })
	ctx, cancel := context.WithTimeout(r.ctx, 1)
	defer cancel()
	_, err := r.conn.Status(ctx, name)
	wantError(t, err, "cannot be reached")
}
