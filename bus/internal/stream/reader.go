package stream

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"faintrack/bus/internal/wire"
)

// Prefetch is in parts. Streams cap a part at 1 MiB, so it bounds the bytes too.
const Prefetch = 16

// TrimmedError means that a frame was dropped from its stream before it was read.
type TrimmedError struct {
	subject      string
	sequence     uint64 // of the next
	wanted, Next int
}

func (e TrimmedError) Error() string {
	return fmt.Sprintf("%s has no frame %d; message %d there is of frame %d", e.subject, e.wanted, e.sequence, e.Next)
}

// Reader takes the messages of one edge in order.
type Reader struct {
	run      *Run
	stream   *Edge
	consumer jetstream.Consumer
	parts    jetstream.MessagesContext
	Sequence uint64    // of the last part taken
	Stored   time.Time // likewise
	Assembly wire.Assembly
	// inParcel says that the last part's body is in one, and parcel is the last that was read.
	inParcel bool
	parcel   *parcel
	// done is the number of frames known to be on the edge.
	done  int
	ended bool
}

// OpenReader starts at a frame. A reader of headers only can await, but not read.
func (r *Run) OpenReader(ctx context.Context, e wire.Edge, frame int, config jetstream.OrderedConsumerConfig) (*Reader, error) {
	s, err := r.OpenStream(ctx, e)
	if err != nil {
		return nil, err
	}
	sequence, err := s.seek(ctx, frame)
	if err != nil {
		return nil, err
	}
	return r.Consume(ctx, s, sequence, config)
}

func (r *Run) Consume(ctx context.Context, s *Edge, sequence uint64, config jetstream.OrderedConsumerConfig) (*Reader, error) {
	config.DeliverPolicy, config.OptStartSeq = jetstream.DeliverByStartSequencePolicy, sequence
	config.InactiveThreshold = 30 * time.Second
	config.MaxResetAttempts = 1 // then the caller starts again from its output
	consumer, err := s.JS.OrderedConsumer(ctx, config)
	if err != nil {
		return nil, err
	}
	parts, err := consumer.Messages(jetstream.PullMaxMessages(Prefetch))
	if err != nil {
		return nil, err
	}
	return &Reader{run: r, stream: s, consumer: consumer, parts: parts, Sequence: sequence - 1}, nil
}

var (
	WithBodies  = jetstream.OrderedConsumerConfig{}
	HeadersOnly = jetstream.OrderedConsumerConfig{HeadersOnly: true}
)

func (rd *Reader) Close() {
	rd.parts.Stop() // any parcel is left to the garbage collector, as its body may still be in use
	rd.run.Conn.dismiss(rd.consumer.CachedInfo())
}

// Read returns the message of a frame, or the end if the run has no such frame. Its
// body lasts until the next call.
func (rd *Reader) Read(ctx context.Context, frame int) (wire.Message, error) {
	for {
		had := rd.done
		m, e, err := rd.NextPart(ctx, frame)
		if err == nil && e.Frame < had && rd.stream.inlet != rd.stream.subject {
			return wire.Message{}, fmt.Errorf("the site has set %s back to frame %d", m.Subject, e.Frame)
		}
		goesOn := false
		if err == nil && e.End && rd.run.Header.Live {
			goesOn, err = rd.Outdated(ctx, m)
		}
		switch {
		case err != nil:
			return wire.Message{}, err
		case goesOn:
			continue
		case e.Frame > frame:
			return wire.Message{}, TrimmedError{m.Subject, m.Sequence, frame, e.Frame}
		case e.Frame < frame && !e.End:
			continue
		case rd.inParcel:
			if rd.parcel, err = rd.stream.unwrap(&m, rd.parcel); err != nil {
				return wire.Message{}, err
			}
		}
		if whole, err := rd.Assembly.Add(e, &m); whole || err != nil {
			return m, err
		}
	}
}

// Await returns when the edge has had a number of frames, or has ended.
func (rd *Reader) Await(ctx context.Context, frames int) error {
	for rd.done < frames && !rd.ended {
		if _, _, err := rd.NextPart(ctx, rd.done); err != nil {
			return err
		}
	}
	return nil
}

// NextPart waits for one part. While none comes it makes sure that there is
// really nothing to read, and says what it is waiting for.
func (rd *Reader) NextPart(ctx context.Context, frame int) (wire.Message, wire.Envelope, error) {
	if err := ctx.Err(); err != nil { // Next might go on with what it has prefetched
		return wire.Message{}, wire.Envelope{}, err
	}
	overdue := false
	for waits := 0; ; waits++ {
		wait, cancel := context.WithTimeout(ctx, Patience)
		part, err := rd.parts.Next(jetstream.NextContext(wait))
		cancel()
		switch {
		case err == nil:
			return rd.open(part)
		case !errors.Is(err, context.DeadlineExceeded) || ctx.Err() != nil:
			return wire.Message{}, wire.Envelope{}, err
		case overdue:
			return wire.Message{}, wire.Envelope{}, fmt.Errorf("the broker stopped delivering %s", rd.stream.subject)
		case waits%30 == 4:
			slog.Info("waiting", "subject", rd.stream.subject, "frame", frame)
		}
		if err := errors.Join(rd.run.verify(ctx), rd.stream.refresh(ctx)); err != nil {
			return wire.Message{}, wire.Envelope{}, err
		}
		if rd.stream.last() < rd.Sequence {
			return wire.Message{}, wire.Envelope{}, fmt.Errorf("%s has lost its latest messages", rd.stream.subject)
		}
		if overdue = rd.unread(ctx); !overdue {
			PostOf(ctx).well()
		}
	}
}

// unread reports whether the stream has a part that has not been taken. Its last sequence may be of one that is gone.
func (rd *Reader) unread(ctx context.Context) bool {
	if rd.stream.last() <= rd.Sequence {
		return false
	}
	_, _, err := rd.stream.Get(ctx, rd.Sequence+1)
	return !errors.Is(err, jetstream.ErrMsgNotFound)
}

// Outdated reports whether anything has been stored since a message.
func (rd *Reader) Outdated(ctx context.Context, m wire.Message) (bool, error) {
	err := rd.stream.refresh(ctx)
	return m.Sequence < rd.stream.last(), err
}

func (rd *Reader) open(part jetstream.Msg) (wire.Message, wire.Envelope, error) {
	meta, err := part.Metadata()
	if err != nil {
		return wire.Message{}, wire.Envelope{}, err
	}
	rd.Sequence, rd.Stored = meta.Sequence.Stream, meta.Timestamp
	e, err := wire.ParseEnvelope(part.Headers(), rd.stream.parts)
	if err != nil {
		return wire.Message{}, wire.Envelope{}, wire.Malformed(rd.stream.subject, rd.Sequence, err)
	}
	rd.done, rd.ended, rd.inParcel = e.FramesDone(), e.End, rd.stream.isParcel(part.Headers())
	return wire.Message{Frame: e.Frame, End: e.End, Body: part.Data(), Subject: rd.stream.subject, Sequence: rd.Sequence, Stored: meta.Timestamp}, e, nil
}

// Input is an edge that is read lag frames behind the frame in hand.
type Input struct {
	Edge wire.Edge
	Lag  int
}

// inputs reads several edges in step.
type inputs struct {
	specs   []Input
	readers []*Reader
}

func (r *Run) OpenInputs(ctx context.Context, specs []Input, frame int) (*inputs, error) {
	in := &inputs{specs: specs}
	for _, spec := range specs {
		rd, err := r.OpenReader(ctx, spec.Edge, max(0, frame-spec.Lag), WithBodies)
		if err != nil {
			in.Close()
			return nil, err
		}
		in.readers = append(in.readers, rd)
	}
	return in, nil
}

func (in *inputs) Close() {
	for _, rd := range in.readers {
		rd.Close()
	}
}

// Read returns one message for each input, or the end of the run. An input that
// lags behind frame 0 gives a message with no body.
func (in *inputs) Read(ctx context.Context, frame int) (messages []wire.Message, end *wire.Message, err error) {
	messages = make([]wire.Message, len(in.specs))
	for i, spec := range in.specs {
		if frame < spec.Lag {
			continue
		}
		if messages[i], err = in.readers[i].Read(ctx, frame-spec.Lag); err != nil {
			return nil, nil, err
		}
		if messages[i].End {
			return nil, &messages[i], nil
		}
	}
	return messages, nil, nil
}

// Each visits the messages of every frame from the given one on, and returns
// the end. An error from visit is fatal.
func (r *Run) Each(ctx context.Context, edges []wire.Edge, frame int, visit func([]wire.Message) error) (wire.Message, error) {
	specs := make([]Input, len(edges))
	for i, e := range edges {
		specs[i].Edge = e
	}
	in, err := r.OpenInputs(ctx, specs, frame)
	if err != nil {
		return wire.Message{}, err
	}
	defer in.Close()
	for ; ; frame++ {
		messages, end, err := in.Read(ctx, frame)
		if err != nil {
			return wire.Message{}, err
		}
		if end != nil {
			return *end, nil
		}
		if err := visit(messages); err != nil {
			return wire.Message{}, wire.Fatal(err)
		}
	}
}
