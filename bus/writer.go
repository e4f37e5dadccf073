package bus

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// writer appends to one edge, each frame exactly once however many writers there are.
type writer struct {
	conn   *Conn
	stream *stream
	keep   int

	sequence uint64   // that the stream ends at
	tail     envelope // of the part there; zero in an empty stream
	// overtaken counts the times that another writer got in first.
	overtaken int

	// Everything before markSequence is older than markFrame.
	markFrame    int
	markSequence uint64
}

func (r *Run) openWriter(ctx context.Context, e edge) (*writer, error) {
	s, err := r.openStream(ctx, e)
	if err != nil {
		return nil, err
	}
	w := &writer{conn: r.conn, stream: s, keep: r.header.keep(e)}
	if err := w.readTail(ctx); err != nil {
		return nil, err
	}
	if w.keep > 0 {
		w.markFrame = max(0, w.next()-w.keep)
		w.markSequence, err = s.seek(ctx, w.markFrame)
	}
	return w, err
}

func (w *writer) readTail(ctx context.Context) error {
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

// next returns the first frame that the edge lacks.
func (w *writer) next() int {
	if w.tail == (envelope{}) {
		return 0
	}
	return w.tail.framesDone()
}

func (w *writer) ended() bool { return w.tail.end }

// write stores m, unless the edge has its frame already. Only a lost connection
// interrupts it, so a stage that is told to stop finishes the frame in hand.
func (w *writer) write(m message) error {
	ctx := w.conn.currentLink()
	e := m.envelope()
	if e.parts > maxParts {
		return fatal{fmt.Errorf("frame %d for %s takes %d bytes, which is too many for the bus", m.frame, w.stream.subject, len(m.body))}
	}
	for !w.ended() && w.next() <= m.frame {
		if w.next() < m.frame {
			return fmt.Errorf("%s has lost its frames from %d on", w.stream.subject, w.next())
		}
		e.part = 1
		if e.sameMessage(w.tail) {
			e.part = w.tail.part + 1
		}
		if err := w.publish(ctx, e, m.part(e.part)); err != nil {
			return err
		}
	}
	return w.trim(ctx)
}

// publish appends one part. If another writer got in first, it only catches up.
func (w *writer) publish(ctx context.Context, e envelope, data []byte) error {
	_, err := w.conn.js.PublishMsg(ctx, &nats.Msg{Subject: w.stream.subject, Header: e.header(), Data: data},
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
		return fmt.Errorf("writing frame %d to %s: %w", e.frame, w.stream.subject, err)
	}

	w.overtaken++
	if e.parts > 1 && !w.tail.last() && !e.sameMessage(w.tail) {
		// Two writers disagree on this frame and keep cutting each other off.
		time.Sleep(rand.N(time.Duration(e.parts) * 10 * time.Millisecond))
	}
	if err := w.stream.refresh(ctx); err != nil {
		return err
	}
	return w.readTail(ctx)
}

// trim drops old frames in batches, so that an edge holds from keep to 2·keep.
func (w *writer) trim(ctx context.Context) error {
	if w.keep == 0 || !w.tail.last() || w.next()-w.markFrame < w.keep {
		return nil
	}
	if err := w.stream.js.Purge(ctx, jetstream.WithPurgeSequence(max(w.markSequence, 1))); err != nil {
		return err
	}
	w.markFrame, w.markSequence = w.next(), w.sequence+1
	return nil
}
