package stage

import (
	"context"
	"encoding/binary"
	"fmt"
	"log/slog"
	"math"

	"golang.org/x/sync/errgroup"
	"golang.org/x/time/rate"

	"faintrack/bus/internal/stream"
	"faintrack/bus/internal/wire"
)

// Listen serves the ingest stage of a live run, with the cells of a mask made missing.
//
// The sensor's stream drops its oldest frames when it is full, and may hold
// anything. So the frames that are taken from it are first numbered and copied
// to the raw edge, and from there on the run is as repeatable as any other.
func Listen(ctx context.Context, r *stream.Run, step IngestStep, mask []int32) error {
	for _, cell := range mask {
		if cell < 0 || int(cell) >= r.Header.Rows*r.Header.Columns {
			return fmt.Errorf("the mask has the cell %d, which is not in the run's frames", cell)
		}
	}
	group, ctx := errgroup.WithContext(ctx)
	in := &intake{run: r, mask: mask, skips: rate.Sometimes{Interval: 5 * stream.Patience}, rejects: rate.Sometimes{First: 10, Interval: 5 * stream.Patience}}
	group.Go(func() error { return r.Persist(ctx, "intake", in.pump) })
	group.Go(func() error { return Ingest(ctx, r, &rawSource{stream.Cursor{Run: r, Edge: wire.EdgeRaw}}, step) })
	return group.Wait()
}

// intake copies frames from the sensor to the raw edge.
type intake struct {
	run            *stream.Run
	mask           []int32
	last           wire.Raw // the latest frame on the raw edge
	skips, rejects rate.Sometimes
}

func (in *intake) pump(ctx context.Context) error {
	out, err := in.run.OpenWriter(ctx, wire.EdgeRaw)
	if err != nil || out.Ended() {
		return err
	}
	if err := in.resume(ctx, out); err != nil {
		return err
	}
	brake, err := in.run.OpenReader(ctx, wire.EdgeFrames, max(0, out.Next()-wire.IntakeLead), stream.HeadersOnly)
	if err != nil {
		return err
	}
	defer brake.Close()
	s, err := in.run.OpenStream(ctx, wire.EdgeSensor)
	if err != nil {
		return err
	}
	sensor, err := in.run.Consume(ctx, s, in.last.Sequence+1, stream.WithBodies)
	if err != nil {
		return err
	}
	defer sensor.Close()

	for !out.Ended() {
		if err := brake.Await(ctx, out.Next()-wire.IntakeLead+1); err != nil {
			return err
		}
		m, err := in.receive(ctx, sensor, out.Next())
		if err != nil {
			return err
		}
		overtaken := out.Overtaken
		if err := out.Write(m); err != nil {
			return err
		}
		if out.Overtaken > overtaken && !out.Ended() {
			if err := in.resume(ctx, out); err != nil {
				return err
			}
		}
		stream.PostOf(ctx).Update(func(r *wire.Report) { r.Skipped = in.last.Skipped })
	}
	return nil
}

// resume carries on from the frame that the raw edge has last, whoever wrote it.
func (in *intake) resume(ctx context.Context, out *stream.Writer) error {
	if in.last = (wire.Raw{}); out.Next() == 0 {
		return nil
	}
	m, err := in.run.Find(ctx, wire.EdgeRaw, out.Next()-1)
	if err == nil {
		in.last, err = wire.Decoded(m, in.run.Header.DecodeRaw)
	}
	return err
}

// receive waits for the sensor's next usable message, and makes a frame of it.
func (in *intake) receive(ctx context.Context, sensor *stream.Reader, frame int) (wire.Message, error) {
	rejected, rejectedParts := 0, 0
	for {
		m, parts, err := in.assemble(ctx, sensor, frame)
		if err == nil && m.End {
			return wire.Message{Frame: frame, End: true, Body: wire.Marshal(wire.End{})}, nil
		}
		var raw wire.Raw
		if err == nil {
			raw, err = wire.Decoded(m, in.decode)
		}
		if wire.Unusable(err) {
			rejected, rejectedParts = rejected+1, rejectedParts+parts
			in.rejects.Do(func() { slog.Warn("skipped a message from the sensor", "because", err) })
			stream.PostOf(ctx).Update(func(r *wire.Report) { r.Notice = err.Error() })
			continue
		}
		if err != nil {
			return wire.Message{}, err
		}

		// Whatever else lies between the last frame and this one was dropped unread.
		droppedParts := max(0, int(m.Sequence-in.last.Sequence)-rejectedParts-parts)
		raw.Sequence, raw.Skipped = m.Sequence, in.last.Skipped+rejected+(droppedParts+parts-1)/parts
		if droppedParts > 0 {
			in.skips.Do(func() {
				slog.Warn("the sensor outruns the tracker", "run", in.run.Name, "frame", frame, "skipped", raw.Skipped)
			})
		}
		for _, cell := range in.mask {
			binary.LittleEndian.PutUint32(raw.Pixels[4*int(cell):], math.Float32bits(float32(math.NaN())))
		}
		in.last = raw
		return wire.Message{Frame: frame, Body: wire.Marshal(raw)}, nil
	}
}

// assemble returns the next whole message, and the number of its parts. It passes
// over what a standby has dealt with, and the rest of a message that was dropped.
func (in *intake) assemble(ctx context.Context, sensor *stream.Reader, frame int) (wire.Message, int, error) {
	for {
		m, e, err := sensor.NextPart(ctx, frame)
		switch {
		case (err == nil || wire.Unusable(err)) && sensor.Sequence <= in.last.Sequence:
			continue
		case err != nil:
			return m, 1, err
		case sensor.Assembly.Orphan(e):
			continue
		}
		if whole, err := sensor.Assembly.Add(e, &m); whole || err != nil {
			return m, e.Parts, err
		}
	}
}

func (in *intake) decode(m wire.Message) (wire.Raw, error) {
	raw, err := in.run.Header.DecodeRaw(m)
	if err == nil && in.last.Time != nil && *raw.Time <= *in.last.Time {
		err = fmt.Errorf("its time, %g, is not after %g", *raw.Time, *in.last.Time)
	}
	return raw, err
}

// rawSource reads frames back from the raw edge.
type rawSource struct{ stream.Cursor }

func (s *rawSource) take(ctx context.Context, frame int) (shot, error) {
	m, err := s.Read(ctx, frame)
	if err != nil {
		return shot{}, err
	}
	if m.End {
		end, err := wire.Decoded(m, wire.DecodeEnd)
		return shot{end: &end}, err
	}
	raw, err := wire.Decoded(m, s.Run.Header.DecodeRaw)
	if err != nil {
		return shot{}, err
	}
	return shot{frame: raw.Frame(frame), skipped: raw.Skipped}, nil
}
