package bus

import (
	"context"
	"errors"
	"fmt"

	"github.com/nats-io/nats.go/jetstream"
)

// stream gives random access to the stored parts of one edge.
type stream struct {
	js      jetstream.Stream
	subject string
	parts   int                   // the most in one message
	state   jetstream.StreamState // as of opening, or the last refresh
}

func (r *Run) openStream(ctx context.Context, e edge) (*stream, error) {
	js, err := r.conn.js.Stream(ctx, e.stream(r.name))
	if err != nil {
		return nil, err
	}
	return &stream{js: js, subject: e.subject(r.name), parts: r.header.parts(e), state: js.CachedInfo().State}, nil
}

func (s *stream) refresh(ctx context.Context) error {
	info, err := s.js.Info(ctx)
	if err == nil {
		s.state = info.State
	}
	return err
}

// last returns the highest sequence so far, even if that message has been removed.
func (s *stream) last() uint64 { return s.state.LastSeq }

// get returns the first stored part at or after a sequence.
func (s *stream) get(ctx context.Context, sequence uint64) (*jetstream.RawStreamMsg, envelope, error) {
	return s.parse(s.js.GetMsg(ctx, sequence, jetstream.WithGetMsgSubject(s.subject)))
}

// tail returns the last stored part, which is nil in an empty stream.
func (s *stream) tail(ctx context.Context) (*jetstream.RawStreamMsg, envelope, error) {
	stored, e, err := s.parse(s.js.GetLastMsgForSubject(ctx, s.subject))
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return nil, envelope{}, nil
	}
	return stored, e, err
}

func (s *stream) parse(stored *jetstream.RawStreamMsg, err error) (*jetstream.RawStreamMsg, envelope, error) {
	if err != nil {
		return nil, envelope{}, err
	}
	e, err := parseEnvelope(stored.Header, s.parts)
	if err != nil {
		return nil, envelope{}, malformed(s.subject, stored.Sequence, err)
	}
	return stored, e, nil
}

// errNotYet means that an edge does not have a frame yet.
var errNotYet = errors.New("it has not been written yet")

// find returns the message of one frame, without waiting for it.
func (r *Run) find(ctx context.Context, e edge, frame int) (message, error) {
	s, err := r.openStream(ctx, e)
	if err != nil {
		return message{}, err
	}
	sequence, err := s.seek(ctx, frame)
	if err != nil {
		return message{}, err
	}
	var parts assembly
	for ; sequence <= s.last(); sequence++ {
		stored, part, err := s.get(ctx, sequence)
		if err != nil {
			return message{}, err
		}
		if sequence = stored.Sequence; part.frame != frame && !part.end {
			return message{}, trimmedError{s.subject, sequence, frame, part.frame}
		}
		m := message{frame, part.end, stored.Data, s.subject, sequence, stored.Time}
		if whole, err := parts.add(part, &m); whole || err != nil {
			return m, err
		}
	}
	return message{}, fmt.Errorf("frame %d of %s: %w", frame, s.subject, errNotYet)
}

// seek returns the sequence from which no part belongs to an earlier frame. That
// is frame+1 while every message has one part; in general it takes a search.
func (s *stream) seek(ctx context.Context, frame int) (uint64, error) {
	high := s.last() + 1
	low := min(max(s.state.FirstSeq, uint64(frame)+1), high)
	for probe := low; low < high && frame > 0; probe = low + (high-low)/2 {
		_, e, err := s.get(ctx, probe)
		switch {
		case errors.Is(err, jetstream.ErrMsgNotFound):
			high = probe
		case err != nil:
			return 0, err
		case e.frame >= frame || e.end:
			high = probe
		default:
			low = probe + 1
		}
	}
	return low, nil
}
