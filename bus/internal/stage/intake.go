package stage

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"slices"
	"time"

	"golang.org/x/time/rate"

	"faintrack/bus/internal/stream"
	"faintrack/bus/internal/wire"
	"faintrack/internal/runinfo"
)

// intake copies the frames that pass the gate from the sensor to the raw edge.
type intake struct {
	gate
	mask  []int32
	tally *tally
	// frames is the length of the raw edge, as far as it is known to have got.
	frames int

	// The sensor's stream has been dealt with up to a sequence, which was stored at some time. So many frames of it
	// have been skipped since the last.
	sequence uint64
	stored   int64
	skipped  int
	// waiting has what has been read beyond that.
	waiting []arrival

	outruns, refusals rate.Sometimes
}

func newIntake(mask []int32, t *tally) *intake {
	return &intake{mask: mask, tally: t, outruns: rate.Sometimes{Interval: 5 * stream.Patience}, refusals: rate.Sometimes{First: 10, Interval: 5 * stream.Patience}}
}

func (in *intake) reached() memento { return memento{in.frames, in.last} }

func (in *intake) pump(ctx context.Context, r *stream.Run) error {
	out, err := r.OpenWriter(ctx, wire.EdgeRaw)
	if err != nil || out.Ended() {
		return err
	}
	in.rows, in.columns, in.waiting = r.Header.Rows, r.Header.Columns, nil
	in.sensing = wire.Sensing(r.Header.Sensing)
	if err := in.resume(ctx, r, out); err != nil {
		return err
	}
	brake, err := r.OpenReader(ctx, wire.EdgeFrames, max(0, out.Next()-wire.IntakeLead), stream.HeadersOnly)
	if err != nil {
		return err
	}
	defer brake.Close()
	sensor, err := in.open(ctx, r)
	if err != nil {
		return err
	}
	defer sensor.Close()

	for !out.Ended() {
		frame := out.Next()
		if err := cmp.Or(brake.Await(ctx, frame-wire.IntakeLead+1), in.tally.awaitRelay(ctx, frame-r.Header.Lead()-wire.RelayLead)); err != nil {
			return err
		}
		m, err := in.receive(ctx, r, sensor, frame)
		if err != nil {
			return err
		}
		overtaken := out.Overtaken
		if err := out.Write(m); err != nil {
			return err
		}
		if in.frames = out.Next(); out.Overtaken > overtaken && !out.Ended() {
			err = in.resume(ctx, r, out)
		}
		if err != nil {
			return err
		}
		in.report()
	}
	return nil
}

func (in *intake) report() { in.tally.took(in.frames, in.sequence, in.last.Skipped+in.skipped) }

// resume carries on from the frame that the raw edge has last, whoever wrote it.
func (in *intake) resume(ctx context.Context, r *stream.Run, out *stream.Writer) error {
	var last wire.Raw
	if out.Next() > 0 {
		m, err := r.Find(ctx, wire.EdgeRaw, out.Next()-1)
		if err == nil {
			last, err = wire.Decoded(m, wire.DecodeRaw)
		}
		if err != nil {
			return err
		}
		last.Pixels, last.Stored = nil, cmp.Or(last.Stored, m.Stored.UnixNano()) // the first release did not note it
	}
	if last.Revision > r.Header.Revision {
		return errAgain
	}
	then, err := r.Revision(ctx, last.Revision)
	if err != nil {
		return err
	}

	// What this process has refused since that frame stays refused.
	if last.Sequence != in.last.Sequence || last.Stored != in.last.Stored {
		if len(in.waiting) > 0 && last.Sequence < in.last.Sequence {
			return errAgain // the frame that was in hand must be read again
		}
		in.sequence, in.stored, in.skipped = last.Sequence, last.Stored, 0
		in.waiting = slices.DeleteFunc(in.waiting, func(a arrival) bool { return a.Sequence <= last.Sequence })
	}
	if in.frames, in.last, in.broken = out.Next(), last, ""; last.Lost {
		in.broken = "the broker lost frames"
	} else if last.Time != nil {
		in.broken = r.Header.Breaks(then)
	}
	return nil
}

// open finds the place in the sensor's stream, which a power cut may have set back.
func (in *intake) open(ctx context.Context, r *stream.Run) (*stream.Reader, error) {
	s, err := r.OpenStream(ctx, wire.EdgeSensor)
	if err != nil {
		return nil, err
	}
	stored := time.Unix(0, in.stored)
	rewound, err := s.Rewound(ctx, in.sequence, stored)
	if err == nil && (rewound || in.last.Lost) {
		if rewound && !in.last.Lost {
			slog.Warn("the broker has lost the sensor's latest messages; any that were not yet tracked are gone", "run", r.Name)
		}
		in.sequence, err = s.StoredBy(ctx, stored)
	}
	if err != nil {
		return nil, err
	}
	in.report()
	return r.Consume(ctx, s, in.sequence+1, stream.WithBodies)
}

// receive waits for the next frame that passes the gate, or for the sensor's end.
func (in *intake) receive(ctx context.Context, r *stream.Run, sensor *stream.Reader, frame int) (wire.Message, error) {
	var deadline time.Time // of the frame that is held
	for {
		if len(in.waiting) == 0 {
			if err := in.read(ctx, sensor, frame); err != nil {
				return wire.Message{}, err
			}
		}
		a := in.waiting[0]
		// Whatever lies between the last message and this one was dropped unread.
		parts := max(a.parts, r.Header.SensorParts())
		dropped := (max(0, int(a.Sequence-in.sequence)-a.parts) + parts - 1) / parts
		verdict := in.judge(a, in.skipped+dropped, !deadline.IsZero() && time.Now().After(deadline))
		if verdict.wait {
			deadline = cmp.Or(deadline, time.Now().Add(in.patience()))
			holding, cancel := context.WithDeadline(ctx, deadline)
			err := in.read(holding, sensor, frame)
			if cancel(); err != nil && (ctx.Err() != nil || time.Now().Before(deadline)) {
				return wire.Message{}, err
			}
			continue
		}
		if verdict.resize {
			if verdict.refusal = in.resize(ctx, r, a); !wire.Unusable(verdict.refusal) {
				return wire.Message{}, verdict.refusal
			}
		}
		if a.end && len(in.waiting) == 1 {
			goesOn, err := sensor.Outdated(ctx, wire.Message{Sequence: a.Sequence})
			if err != nil || !goesOn {
				return wire.Message{Frame: frame, End: true, Body: wire.Marshal(wire.End{Stored: a.Stored})}, err
			}
		}

		deadline, in.waiting = time.Time{}, slices.Delete(in.waiting, 0, 1)
		if in.sequence, in.stored, in.skipped = a.Sequence, a.Stored, in.skipped+dropped; dropped > 0 {
			in.outruns.Do(func() {
				slog.Warn("the sensor outruns the tracker", "run", r.Name, "frame", frame, "skipped", in.last.Skipped+in.skipped)
			})
		}
		switch {
		case a.end:
			in.ended = true
		case verdict.refusal != nil:
			in.refuse(r, a, verdict.refusal)
		default:
			return wire.Message{Frame: frame, Body: in.accept(r, a, frame, verdict.begins)}, nil
		}
	}
}

func (in *intake) judge(a arrival, skipped int, late bool) ruling {
	if !a.isFrame() {
		return ruling{refusal: a.junk}
	}
	var behind []arrival
	for _, b := range in.waiting[1:] {
		if late = late || b.end; b.isFrame() {
			behind = append(behind, b)
		}
	}
	return in.rule(a, behind, skipped, late)
}

func (in *intake) accept(r *stream.Run, a arrival, frame int, begins string) []byte {
	if begins != "" {
		slog.Warn("a new epoch begins, and the old tracks end", "run", r.Name, "frame", frame, "because", begins)
	}
	raw := in.admit(a, begins, in.skipped, r.Header.Revision)
	in.skipped = 0
	in.tally.accepted()
	for _, cell := range in.mask {
		binary.LittleEndian.PutUint32(raw.Pixels[4*int(cell):], math.Float32bits(float32(math.NaN())))
	}
	return wire.Marshal(raw)
}

func (in *intake) refuse(r *stream.Run, a arrival, cause error) {
	if !wire.Unusable(cause) {
		cause = wire.Malformed(wire.EdgeSensor.Subject(r.Name), a.Sequence, cause)
	}
	in.skipped++
	in.refusals.Do(func() { slog.Warn("skipped a message from the sensor", "because", cause) })
	in.tally.refused(cause)
	in.report()
}

// resize revises the run for the size of a frame, and for what its sensor says of it. The error is errAgain, or one that makes the frame unusable.
func (in *intake) resize(ctx context.Context, r *stream.Run, a arrival) error {
	h := r.Header
	resized := a.Rows != h.Rows || a.Columns != h.Columns
	h.Asked = cmp.Or(h.Asked, [2]int{h.Rows, h.Columns})
	h.Rows, h.Columns = a.Rows, a.Columns
	h, err := h.Sense(cmp.Or(runinfo.Sensing(a.Sensing), h.Sensing))
	if err == nil {
		err = h.CheckSize()
	}
	if in.mask != nil && resized {
		err = errors.New("the mask is for the old size; start ingest again with a new --live and --mask")
	}
	if err != nil {
		return wire.Malformed(wire.EdgeSensor.Subject(r.Name), a.Sequence, fmt.Errorf("the frames are now %dx%d, but %w", a.Columns, a.Rows, err))
	}
	_, err = r.Revise(ctx, h)
	return cmp.Or(err, errAgain)
}

// read adds the next whole message to those that wait. It passes over what a standby has dealt with, and the rest
// of a message that was dropped.
func (in *intake) read(ctx context.Context, sensor *stream.Reader, frame int) error {
	for {
		m, e, err := sensor.NextPart(ctx, frame)
		if err != nil && !wire.Unusable(err) {
			return err
		}
		if sensor.Sequence <= in.sequence || err == nil && sensor.Assembly.Orphan(e) {
			continue
		}
		whole := false
		if err == nil {
			if whole, err = sensor.Assembly.Add(e, &m); !whole && err == nil {
				continue
			}
		}
		a := arrival{parts: max(1, e.Parts), end: whole && m.End, junk: err}
		if a.isFrame() {
			if e.Parts > 1 {
				m.Body = bytes.Clone(m.Body) // the next part would overwrite it
			}
			if a.Raw, a.junk = wire.DecodeRaw(m); a.junk == nil {
				a.junk = in.measure(&a.Raw)
			}
		}
		if !a.isFrame() {
			a.Raw = wire.Raw{}
		}
		a.Sequence, a.Stored, a.Number = sensor.Sequence, sensor.Stored.UnixNano(), e.Frame
		in.waiting = append(in.waiting, a)
		return nil
	}
}
