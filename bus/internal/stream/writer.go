package stream

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"faintrack/bus/internal/wire"
	"faintrack/internal/runinfo"
)

// Writer appends to one edge, each frame exactly once however many writers there are.
type Writer struct {
	conn   *Conn
	stream *Edge
	Keep   int
	// held is the number of parcels that are kept, if that is not Keep.
	held int
	// endless says that frames may follow an end.
	endless bool

	sequence uint64        // that the stream ends at
	tail     wire.Envelope // of the part there; zero in an empty stream
	// Overtaken counts the times that another writer got in first.
	Overtaken int

	// Everything before markSequence is older than markFrame.
	markFrame    int
	markSequence uint64
}

func (r *Run) OpenWriter(ctx context.Context, e wire.Edge) (*Writer, error) {
	s, err := r.OpenStream(ctx, e)
	if err != nil {
		return nil, err
	}
	w := &Writer{conn: r.Conn, stream: s, Keep: r.Header.Kept(e), endless: e == wire.EdgeConfirmed}
	if passing := e == wire.EdgePrior || e == wire.EdgePosterior; passing && r.Conn.InProcess && w.Keep > 0 && !r.Header.Has(wire.EdgeRaw) {
		w.held = 2 // nobody can record them, and the loop has one frame at a time
	}
	if err := w.readTail(ctx); err != nil {
		return nil, err
	}
	if w.Keep > 0 {
		w.markFrame = max(0, w.Next()-w.Keep)
		w.markSequence, err = s.seek(ctx, w.markFrame)
	}
	return w, err
}

func (w *Writer) readTail(ctx context.Context) error {
	stored, tail, err := w.stream.tail(ctx)
	if err != nil {
		return err
	}
	w.sequence, w.tail = w.stream.last(), tail
	if stored != nil {
		w.sequence = max(w.sequence, stored.Sequence)
	}
	return nil
}

// Next returns the first frame that the edge lacks.
func (w *Writer) Next() int {
	if w.tail == (wire.Envelope{}) {
		return 0
	}
	return w.tail.FramesDone()
}

func (w *Writer) Ended() bool { return w.tail.End }

// Write stores m, unless the edge has its frame already. Only a lost connection
// interrupts it, so a stage that is told to stop finishes the frame in hand.
func (w *Writer) Write(m wire.Message) error {
	if w.inParcel(m.Body) {
		m.Body = append(w.Spare(m.Body), m.Body...)
	}
	return w.Give(m)
}

func (w *Writer) write(m wire.Message, inParcel bool) error {
	ctx := w.conn.currentLink()
	e := m.Envelope()
	if e.Parts > wire.MaxParts {
		return wire.Fatal(fmt.Errorf("frame %d for %s takes %d bytes, which is too many for the bus", m.Frame, w.stream.subject, len(m.Body)))
	}
	for (!w.Ended() || w.endless && !m.End) && w.Next() <= m.Frame {
		if w.Next() < m.Frame {
			return fmt.Errorf("%s has lost its frames from %d on", w.stream.subject, w.Next())
		}
		e.Part = 1
		if e.SameMessage(w.tail) {
			e.Part = w.tail.Part + 1
		}
		if err := w.publish(ctx, e, m.Part(e.Part), inParcel); err != nil {
			return err
		}
	}
	return w.trim(ctx)
}

// Fill writes a stand-in for each frame that the edge lacks before one. An empty edge gets only the last.
func (w *Writer) Fill(ctx context.Context, before int, standIn func(frame int) []byte) error {
	if w.tail == (wire.Envelope{}) && before > 1 {
		// No frame may have a sequence below its number, and a purge moves the sequence on.
		if err := w.stream.JS.Purge(ctx, jetstream.WithPurgeSequence(uint64(before))); err != nil {
			return err
		}
		if err := cmp.Or(w.stream.refresh(ctx), w.readTail(ctx)); err != nil {
			return err
		}
		if w.tail == (wire.Envelope{}) && w.sequence >= uint64(before-1) {
			w.tail = wire.Envelope{Frame: before - 2, Part: 1, Parts: 1}
		}
	}
	for frame := w.Next(); frame < before && (w.endless || !w.Ended()); frame = w.Next() {
		if err := cmp.Or(ctx.Err(), w.Write(wire.Message{Frame: frame, Body: standIn(frame)})); err != nil {
			return err
		}
	}
	return nil
}

// publish appends one part. If another writer got in first, it only catches up.
func (w *Writer) publish(ctx context.Context, e wire.Envelope, data []byte, inParcel bool) error {
	header := nats.Header(e.Header())
	if inParcel {
		header.Set(parcelHeader, "true")
	}
	_, err := w.conn.JS.PublishMsg(ctx, &nats.Msg{Subject: w.stream.inlet, Header: header, Data: data},
		jetstream.WithExpectLastSequence(w.sequence), jetstream.WithRetryAttempts(0))
	if err == nil {
		w.sequence, w.tail = w.sequence+1, e
		return nil
	}
	if errors.Is(err, context.DeadlineExceeded) {
		// The server does not answer a write that failed.
		err = errors.New("the broker did not confirm it; its disk may be full, or it may be cut off")
	}
	if !Overtaken(err) {
		return fmt.Errorf("writing frame %d to %s: %w", e.Frame, w.stream.subject, err)
	}

	w.Overtaken++
	if e.Parts > 1 && !w.tail.Last() && !e.SameMessage(w.tail) {
		// Two writers disagree on this frame and keep cutting each other off.
		time.Sleep(rand.N(time.Duration(e.Parts) * 10 * time.Millisecond))
	}
	if err := w.stream.refresh(ctx); err != nil {
		return err
	}
	return w.readTail(ctx)
}

// Retract removes the messages from a frame on.
func (w *Writer) Retract(ctx context.Context, frame int) error {
	for {
		last, tail, err := w.stream.tail(ctx)
		if err != nil || last == nil || tail.Frame < frame {
			return cmp.Or(err, w.stream.refresh(ctx), w.readTail(ctx))
		}
		if err := w.stream.JS.DeleteMsg(ctx, last.Sequence); err != nil {
			return err
		}
	}
}

// trim drops old frames in batches, so that an edge holds from keep to 2·keep.
func (w *Writer) trim(ctx context.Context) error {
	if w.Keep == 0 || !w.tail.Last() || w.Next()-w.markFrame < w.Keep {
		return nil
	}
	if err := w.stream.JS.Purge(ctx, jetstream.WithPurgeSequence(max(w.markSequence, 1))); err != nil {
		return err
	}
	w.markFrame, w.markSequence = w.Next(), w.sequence+1
	return nil
}

// Sense publishes a frame as the sensor of a live run.
func (r *Run) Sense(ctx context.Context, shot runinfo.Sensed) error {
	return r.sense(ctx, wire.Message{Frame: shot.Index, Body: wire.Marshal(wire.Raw{
		Time: &shot.Time, Pixels: wire.EncodeFloats(shot.Pixels, nil), Rows: shot.Rows, Columns: shot.Columns,
		Sensing: wire.Sensing(shot.Sensing), Platform: wire.ToPlatform(shot.Platform),
	})})
}

// EndSensing publishes the sensor's end, after so many frames.
func (r *Run) EndSensing(ctx context.Context, frames int) error {
	return r.sense(ctx, wire.Message{Frame: frames, End: true})
}

func (r *Run) sense(ctx context.Context, m wire.Message) error {
	return r.Conn.retry(ctx, r.Name+"_", "sending a frame to run "+r.Name, func(ctx context.Context) error {
		for e := m.Envelope(); e.Part <= e.Parts; e.Part++ {
			_, err := r.Conn.JS.PublishMsg(ctx, &nats.Msg{Subject: wire.EdgeSensor.Subject(r.Name), Header: e.Header(), Data: m.Part(e.Part)})
			if errors.Is(err, jetstream.ErrNoStreamResponse) {
				return fmt.Errorf("the run takes no frames until its ingest is started: %w", err)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}
