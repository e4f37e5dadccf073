package stream

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"faintrack/bus/internal/wire"
)

// Writer appends to one edge, each frame exactly once however many writers there are.
type Writer struct {
	conn   *Conn
	stream *Edge
	Keep   int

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
	w := &Writer{conn: r.Conn, stream: s, Keep: r.Header.Kept(e)}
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
	ctx := w.conn.currentLink()
	e := m.Envelope()
	if e.Parts > wire.MaxParts {
		return wire.Fatal(fmt.Errorf("frame %d for %s takes %d bytes, which is too many for the bus", m.Frame, w.stream.subject, len(m.Body)))
	}
	for !w.Ended() && w.Next() <= m.Frame {
		if w.Next() < m.Frame {
			return fmt.Errorf("%s has lost its frames from %d on", w.stream.subject, w.Next())
		}
		e.Part = 1
		if e.SameMessage(w.tail) {
			e.Part = w.tail.Part + 1
		}
		if err := w.publish(ctx, e, m.Part(e.Part)); err != nil {
			return err
		}
	}
	return w.trim(ctx)
}

// publish appends one part. If another writer got in first, it only catches up.
func (w *Writer) publish(ctx context.Context, e wire.Envelope, data []byte) error {
	_, err := w.conn.JS.PublishMsg(ctx, &nats.Msg{Subject: w.stream.subject, Header: e.Header(), Data: data},
		jetstream.WithExpectLastSequence(w.sequence), jetstream.WithRetryAttempts(0))
	if err == nil {
		w.sequence, w.tail = w.sequence+1, e
		return nil
	}
	if errors.Is(err, context.DeadlineExceeded) {
		// The server does not answer a write that failed.
		err = errors.New("the broker did not confirm it; its disk may be full, or it may be cut off")
	}
	if code := errorCode(err); code != codeWrongSequence && code != codeWrongSequenceReplicated {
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
