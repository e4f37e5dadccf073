package bus

import (
	"context"
	"encoding/binary"
	"fmt"
	"log/slog"
	"math"

	"golang.org/x/sync/errgroup"
	"golang.org/x/time/rate"
)

// Listen serves the ingest stage of a live run, until the sensor ends it.
//
// The sensor's stream drops its oldest frames when it is full, and may hold
// anything. So the frames that are taken from it are first numbered and copied
// to the raw edge, and from there on the run is as repeatable as any other.
func (r *Run) Listen(ctx context.Context, step IngestStep) error {
	return r.ListenMasked(ctx, step, nil)
}

// ListenMasked is Listen for a sensor of which some cells are to be ignored. The mask
// lists them, counted row by row. They are missing from the raw edge on.
func (r *Run) ListenMasked(ctx context.Context, step IngestStep, mask []int32) error {
	for _, cell := range mask {
		if cell < 0 || int(cell) >= r.header.Rows*r.header.Columns {
			return fmt.Errorf("the mask has the cell %d, which is not in the run's frames", cell)
		}
	}
	group, ctx := errgroup.WithContext(ctx)
	in := &intake{run: r, mask: mask, skips: rate.Sometimes{Interval: 5 * patience}, rejects: rate.Sometimes{First: 10, Interval: 5 * patience}}
	group.Go(func() error { return r.persist(ctx, "intake", in.pump) })
	group.Go(func() error { return r.ingest(ctx, &rawSource{run: r}, step) })
	return group.Wait()
}

// intakeLead is the number of frames by which the raw edge may be ahead of ingest.
const intakeLead = 2

// intake copies frames from the sensor to the raw edge.
type intake struct {
	run            *Run
	mask           []int32
	last           wireRaw // the latest frame on the raw edge
	skips, rejects rate.Sometimes
}

func (in *intake) pump(ctx context.Context) error {
	out, err := in.run.openWriter(ctx, edgeRaw)
	if err != nil || out.ended() {
		return err
	}
	if err := in.resume(ctx, out); err != nil {
		return err
	}
	brake, err := in.run.openReader(ctx, edgeFrames, max(0, out.next()-intakeLead), headersOnly)
	if err != nil {
		return err
	}
	defer brake.close()
	s, err := in.run.openStream(ctx, edgeSensor)
	if err != nil {
		return err
	}
	sensor, err := in.run.consume(ctx, s, in.last.Sequence+1, withBodies)
	if err != nil {
		return err
	}
	defer sensor.close()

	for !out.ended() {
		if err := brake.await(ctx, out.next()-intakeLead+1); err != nil {
			return err
		}
		m, err := in.receive(ctx, sensor, out.next())
		if err != nil {
			return err
		}
		overtaken := out.overtaken
		if err := out.write(m); err != nil {
			return err
		}
		if out.overtaken > overtaken && !out.ended() {
			if err := in.resume(ctx, out); err != nil {
				return err
			}
		}
		postOf(ctx).update(func(r *Report) { r.Skipped = in.last.Skipped })
	}
	return nil
}

// resume carries on from the frame that the raw edge has last, whoever wrote it.
func (in *intake) resume(ctx context.Context, out *writer) error {
	if in.last = (wireRaw{}); out.next() == 0 {
		return nil
	}
	m, err := in.run.find(ctx, edgeRaw, out.next()-1)
	if err == nil {
		in.last, err = decoded(m, in.run.header.decodeRaw)
	}
	return err
}

// receive waits for the sensor's next usable message, and makes a frame of it.
func (in *intake) receive(ctx context.Context, sensor *reader, frame int) (message, error) {
	rejected, rejectedParts := 0, 0
	for {
		m, parts, err := in.assemble(ctx, sensor, frame)
		if err == nil && m.end {
			return message{frame: frame, end: true, body: marshal(wireEnd{})}, nil
		}
		var raw wireRaw
		if err == nil {
			raw, err = decoded(m, in.decode)
		}
		if unusable(err) {
			rejected, rejectedParts = rejected+1, rejectedParts+parts
			in.rejects.Do(func() { slog.Warn("skipped a message from the sensor", "because", err) })
			postOf(ctx).update(func(r *Report) { r.Notice = err.Error() })
			continue
		}
		if err != nil {
			return message{}, err
		}

		// Whatever else lies between the last frame and this one was dropped unread.
		droppedParts := max(0, int(m.sequence-in.last.Sequence)-rejectedParts-parts)
		raw.Sequence, raw.Skipped = m.sequence, in.last.Skipped+rejected+(droppedParts+parts-1)/parts
		if droppedParts > 0 {
			in.skips.Do(func() {
				slog.Warn("the sensor outruns the tracker", "run", in.run.name, "frame", frame, "skipped", raw.Skipped)
			})
		}
		for _, cell := range in.mask {
			binary.LittleEndian.PutUint32(raw.Pixels[4*int(cell):], math.Float32bits(float32(math.NaN())))
		}
		in.last = raw
		return message{frame: frame, body: marshal(raw)}, nil
	}
}

// assemble returns the next whole message, and the number of its parts. It passes
// over what a standby has dealt with, and the rest of a message that was dropped.
func (in *intake) assemble(ctx context.Context, sensor *reader, frame int) (message, int, error) {
	for {
		m, e, err := sensor.nextPart(ctx, frame)
		switch {
		case (err == nil || unusable(err)) && sensor.sequence <= in.last.Sequence:
			continue
		case err != nil:
			return m, 1, err
		case sensor.assembly.orphan(e):
			continue
		}
		if whole, err := sensor.assembly.add(e, &m); whole || err != nil {
			return m, e.parts, err
		}
	}
}

func (in *intake) decode(m message) (wireRaw, error) {
	raw, err := in.run.header.decodeRaw(m)
	if err == nil && in.last.Time != nil && *raw.Time <= *in.last.Time {
		err = fmt.Errorf("its time, %g, is not after %g", *raw.Time, *in.last.Time)
	}
	return raw, err
}

// rawSource reads frames back from the raw edge.
type rawSource struct {
	run    *Run
	reader *reader // nil at rest
	next   int
}

func (s *rawSource) take(ctx context.Context, frame int) (_ shot, err error) {
	if s.reader == nil || frame != s.next {
		s.rest()
		if s.reader, err = s.run.openReader(ctx, edgeRaw, frame, withBodies); err != nil {
			return shot{}, err
		}
	}
	m, err := s.reader.read(ctx, frame)
	if err != nil {
		return shot{}, err
	}
	s.next = frame + 1
	if m.end {
		end, err := decoded(m, decodeEnd)
		return shot{end: &end}, err
	}
	raw, err := decoded(m, s.run.header.decodeRaw)
	if err != nil {
		return shot{}, err
	}
	return shot{frame: raw.frame(frame), skipped: raw.Skipped}, nil
}

func (s *rawSource) rest() {
	if s.reader != nil {
		s.reader.close()
		s.reader = nil
	}
}
