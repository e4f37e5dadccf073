package bus

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// prefetch is in parts. Streams cap a part at 1 MiB, so it bounds the bytes too.
const prefetch = 16

// trimmedError means that a frame was dropped from its stream before it was read.
type trimmedError struct {
	subject      string
	sequence     uint64 // of the next
	wanted, next int
}

func (e trimmedError) Error() string {
	return fmt.Sprintf("%s has no frame %d; message %d there is of frame %d", e.subject, e.wanted, e.sequence, e.next)
}

// reader takes the messages of one edge in order.
type reader struct {
	run      *Run
	stream   *stream
	parts    jetstream.MessagesContext
	sequence uint64 // of the last part taken
	assembly assembly
	// done is the number of frames known to be on the edge.
	done  int
	ended bool
}

// openReader starts at a frame. A reader of headers only can await, but not read.
func (r *Run) openReader(ctx context.Context, e edge, frame int, config jetstream.OrderedConsumerConfig) (*reader, error) {
	s, err := r.openStream(ctx, e)
	if err != nil {
		return nil, err
	}
	sequence, err := s.seek(ctx, frame)
	if err != nil {
		return nil, err
	}
	return r.consume(ctx, s, sequence, config)
}

func (r *Run) consume(ctx context.Context, s *stream, sequence uint64, config jetstream.OrderedConsumerConfig) (*reader, error) {
	config.DeliverPolicy, config.OptStartSeq = jetstream.DeliverByStartSequencePolicy, sequence
	config.InactiveThreshold = 30 * time.Second
	config.MaxResetAttempts = 1 // then the caller starts again from its output
	consumer, err := s.js.OrderedConsumer(ctx, config)
	if err != nil {
		return nil, err
	}
	parts, err := consumer.Messages(jetstream.PullMaxMessages(prefetch))
	if err != nil {
		return nil, err
	}
	return &reader{run: r, stream: s, parts: parts, sequence: sequence - 1}, nil
}

var (
	withBodies  = jetstream.OrderedConsumerConfig{}
	headersOnly = jetstream.OrderedConsumerConfig{HeadersOnly: true}
)

func (rd *reader) close() { rd.parts.Stop() }

// read returns the message of a frame, or the end if the run has no such frame. Its
// body lasts until the next call.
func (rd *reader) read(ctx context.Context, frame int) (message, error) {
	for {
		m, e, err := rd.nextPart(ctx, frame)
		switch {
		case err != nil:
			return message{}, err
		case e.frame > frame:
			return message{}, trimmedError{m.subject, m.sequence, frame, e.frame}
		case e.frame < frame && !e.end:
			continue
		}
		if whole, err := rd.assembly.add(e, &m); whole || err != nil {
			return m, err
		}
	}
}

// await returns when the edge has had a number of frames, or has ended.
func (rd *reader) await(ctx context.Context, frames int) error {
	for rd.done < frames && !rd.ended {
		if _, _, err := rd.nextPart(ctx, rd.done); err != nil {
			return err
		}
	}
	return nil
}

// nextPart waits for one part. While none comes it makes sure that there is
// really nothing to read, and says what it is waiting for.
func (rd *reader) nextPart(ctx context.Context, frame int) (message, envelope, error) {
	if err := ctx.Err(); err != nil { // Next might go on with what it has prefetched
		return message{}, envelope{}, err
	}
	overdue := false
	for waits := 0; ; waits++ {
		wait, cancel := context.WithTimeout(ctx, patience)
		part, err := rd.parts.Next(jetstream.NextContext(wait))
		cancel()
		switch {
		case err == nil:
			return rd.open(part)
		case !errors.Is(err, context.DeadlineExceeded) || ctx.Err() != nil:
			return message{}, envelope{}, err
		case overdue:
			return message{}, envelope{}, fmt.Errorf("the broker stopped delivering %s", rd.stream.subject)
		case waits%30 == 4:
			slog.Info("waiting", "subject", rd.stream.subject, "frame", frame)
		}
		if err := errors.Join(rd.run.verify(ctx), rd.stream.refresh(ctx)); err != nil {
			return message{}, envelope{}, err
		}
		if overdue = rd.stream.last() > rd.sequence; !overdue {
			postOf(ctx).well()
		}
	}
}

func (rd *reader) open(part jetstream.Msg) (message, envelope, error) {
	meta, err := part.Metadata()
	if err != nil {
		return message{}, envelope{}, err
	}
	rd.sequence = meta.Sequence.Stream
	e, err := parseEnvelope(part.Headers(), rd.stream.parts)
	if err != nil {
		return message{}, envelope{}, malformed(rd.stream.subject, rd.sequence, err)
	}
	rd.done, rd.ended = e.framesDone(), e.end
	return message{e.frame, e.end, part.Data(), rd.stream.subject, rd.sequence, meta.Timestamp}, e, nil
}

// input is an edge that is read lag frames behind the frame in hand.
type input struct {
	edge edge
	lag  int
}

// inputs reads several edges in step.
type inputs struct {
	specs   []input
	readers []*reader
}

func (r *Run) openInputs(ctx context.Context, specs []input, frame int) (*inputs, error) {
	in := &inputs{specs: specs}
	for _, spec := range specs {
		rd, err := r.openReader(ctx, spec.edge, max(0, frame-spec.lag), withBodies)
		if err != nil {
			in.close()
			return nil, err
		}
		in.readers = append(in.readers, rd)
	}
	return in, nil
}

func (in *inputs) close() {
	for _, rd := range in.readers {
		rd.close()
	}
}

// read returns one message for each input, or the end of the run. An input that
// lags behind frame 0 gives a message with no body.
func (in *inputs) read(ctx context.Context, frame int) (messages []message, end *message, err error) {
	messages = make([]message, len(in.specs))
	for i, spec := range in.specs {
		if frame < spec.lag {
			continue
		}
		if messages[i], err = in.readers[i].read(ctx, frame-spec.lag); err != nil {
			return nil, nil, err
		}
		if messages[i].end {
			return nil, &messages[i], nil
		}
	}
	return messages, nil, nil
}
