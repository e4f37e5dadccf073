package stream

import (
	"context"
	"errors"
	"fmt"

	"github.com/nats-io/nats.go/jetstream"

	"faintrack/bus/internal/wire"
)

// Edge gives random access to the stored parts of one edge.
type Edge struct {
	JS      jetstream.Stream
	subject string
	parts   int                   // the most in one message
	State   jetstream.StreamState // as of opening, or the last refresh
}

func (r *Run) OpenStream(ctx context.Context, e wire.Edge) (*Edge, error) {
	js, err := r.Conn.JS.Stream(ctx, e.Stream(r.Name))
	if err != nil {
		return nil, err
	}
	return &Edge{JS: js, subject: e.Subject(r.Name), parts: r.Header.Parts(e), State: js.CachedInfo().State}, nil
}

func (s *Edge) refresh(ctx context.Context) error {
	info, err := s.JS.Info(ctx)
	if err == nil {
		s.State = info.State
	}
	return err
}

// last returns the highest sequence so far, even if that message has been removed.
func (s *Edge) last() uint64 { return s.State.LastSeq }

// Get returns the first stored part at or after a sequence.
func (s *Edge) Get(ctx context.Context, sequence uint64) (*jetstream.RawStreamMsg, wire.Envelope, error) {
	return s.parse(s.JS.GetMsg(ctx, sequence, jetstream.WithGetMsgSubject(s.subject)))
}

// tail returns the last stored part, which is nil in an empty stream.
func (s *Edge) tail(ctx context.Context) (*jetstream.RawStreamMsg, wire.Envelope, error) {
	stored, e, err := s.parse(s.JS.GetLastMsgForSubject(ctx, s.subject))
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return nil, wire.Envelope{}, nil
	}
	return stored, e, err
}

func (s *Edge) parse(stored *jetstream.RawStreamMsg, err error) (*jetstream.RawStreamMsg, wire.Envelope, error) {
	if err != nil {
		return nil, wire.Envelope{}, err
	}
	e, err := wire.ParseEnvelope(stored.Header, s.parts)
	if err != nil {
		return nil, wire.Envelope{}, wire.Malformed(s.subject, stored.Sequence, err)
	}
	return stored, e, nil
}

// errNotYet means that an edge does not have a frame yet.
var errNotYet = errors.New("it has not been written yet")

// Find returns the message of one frame, without waiting for it.
func (r *Run) Find(ctx context.Context, e wire.Edge, frame int) (wire.Message, error) {
	s, err := r.OpenStream(ctx, e)
	if err != nil {
		return wire.Message{}, err
	}
	sequence, err := s.seek(ctx, frame)
	if err != nil {
		return wire.Message{}, err
	}
	var parts wire.Assembly
	for ; sequence <= s.last(); sequence++ {
		stored, part, err := s.Get(ctx, sequence)
		if err != nil {
			return wire.Message{}, err
		}
		if sequence = stored.Sequence; part.Frame != frame && !part.End {
			return wire.Message{}, TrimmedError{s.subject, sequence, frame, part.Frame}
		}
		m := wire.Message{Frame: frame, End: part.End, Body: stored.Data, Subject: s.subject, Sequence: sequence, Stored: stored.Time}
		if whole, err := parts.Add(part, &m); whole || err != nil {
			return m, err
		}
	}
	return wire.Message{}, fmt.Errorf("frame %d of %s: %w", frame, s.subject, errNotYet)
}

// seek returns the sequence from which no part belongs to an earlier frame. That
// is frame+1 while every message has one part; in general it takes a search.
func (s *Edge) seek(ctx context.Context, frame int) (uint64, error) {
	high := s.last() + 1
	low := min(max(s.State.FirstSeq, uint64(frame)+1), high)
	for probe := low; low < high && frame > 0; probe = low + (high-low)/2 {
		_, e, err := s.Get(ctx, probe)
		switch {
		case errors.Is(err, jetstream.ErrMsgNotFound):
			high = probe
		case err != nil:
			return 0, err
		case e.Frame >= frame || e.End:
			high = probe
		default:
			low = probe + 1
		}
	}
	return low, nil
}
