package stream

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"faintrack/bus/internal/wire"
)

// Edge gives random access to the stored parts of one edge.
type Edge struct {
	JS      jetstream.Stream
	subject string
	// inlet is the subject to publish to. It differs in a hub's copy, which must not take the site's messages.
	inlet   string
	parts   int // the most in one message
	parcels *parcels
	State   jetstream.StreamState // as of opening, or the last refresh
}

func (r *Run) OpenStream(ctx context.Context, e wire.Edge) (*Edge, error) {
	js, err := r.Conn.JS.Stream(ctx, e.Stream(r.Name))
	if err != nil {
		return nil, err
	}
	subject, info := e.Subject(r.Name), js.CachedInfo()
	s := &Edge{JS: js, subject: subject, inlet: subject, parts: r.Header.Parts(e), parcels: r.parcelsOf(subject), State: info.State}
	if transform := info.Config.SubjectTransform; transform != nil {
		s.inlet = transform.Source
	}
	return s, nil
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

// Span returns the oldest frame that the edge holds and the first that it lacks, and whether it has ended.
func (s *Edge) Span(ctx context.Context) (oldest, next int, ended bool, err error) {
	last, tail, err := s.tail(ctx)
	if last == nil {
		return 0, 0, false, err
	}
	_, head, err := s.Get(ctx, max(1, s.State.FirstSeq))
	return head.Frame + min(1, head.Part-1), tail.FramesDone(), tail.End, err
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

// StoredBy returns the sequence of the last part that was stored no later than a time.
func (s *Edge) StoredBy(ctx context.Context, moment time.Time) (uint64, error) {
	sequence := s.last()
	for ; sequence >= max(1, s.State.FirstSeq); sequence-- {
		stored, err := s.JS.GetMsg(ctx, sequence)
		if errors.Is(err, jetstream.ErrMsgNotFound) {
			continue
		}
		if err != nil || !stored.Time.After(moment) {
			return sequence, err
		}
	}
	return sequence, nil
}

// Rewound reports whether the stream has lost a part that was stored at some time, and may use its sequence again.
func (s *Edge) Rewound(ctx context.Context, sequence uint64, stored time.Time) (bool, error) {
	if sequence > s.last() || sequence == 0 {
		return sequence > 0, nil
	}
	there, err := s.JS.GetMsg(ctx, sequence)
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return false, nil
	}
	return err == nil && there.Time.After(stored), err
}

// ErrNotYet means that an edge does not have a frame yet.
var ErrNotYet = errors.New("it has not been written yet")

// Find returns the message of one frame, without waiting for it.
func (r *Run) Find(ctx context.Context, e wire.Edge, frame int) (wire.Message, error) {
	s, err := r.OpenStream(ctx, e)
	if err != nil {
		return wire.Message{}, err
	}
	return s.Find(ctx, frame)
}

func (s *Edge) Find(ctx context.Context, frame int) (wire.Message, error) {
	sequence, err := s.seek(ctx, frame)
	if err != nil {
		return wire.Message{}, err
	}
	var parts wire.Assembly
	for ; sequence <= s.last(); sequence++ {
		stored, part, err := s.Get(ctx, sequence)
		if errors.Is(err, jetstream.ErrMsgNotFound) {
			break
		}
		if err != nil {
			return wire.Message{}, err
		}
		if sequence = stored.Sequence; part.End && sequence < s.last() {
			continue
		}
		if part.Frame != frame && !part.End {
			return wire.Message{}, TrimmedError{s.subject, sequence, frame, part.Frame}
		}
		m := wire.Message{Frame: frame, End: part.End, Body: stored.Data, Subject: s.subject, Sequence: sequence, Stored: stored.Time}
		if s.isParcel(stored.Header) {
			if _, err := s.unwrap(&m, nil); err != nil { // it is never given back, so it is not used again
				return wire.Message{}, err
			}
		}
		if whole, err := parts.Add(part, &m); whole || err != nil {
			return m, err
		}
	}
	return wire.Message{}, fmt.Errorf("frame %d of %s: %w", frame, s.subject, ErrNotYet)
}

// seek returns the sequence from which no part belongs to an earlier frame. That
// is frame+1 while every message has one part; in general it takes a search.
func (s *Edge) seek(ctx context.Context, frame int) (uint64, error) {
	high := s.last() + 1
	low := min(max(s.State.FirstSeq, uint64(frame)+1), high)
	for probe := low; low < high && frame > 0; probe = low + (high-low)/2 {
		stored, e, err := s.Get(ctx, probe)
		switch {
		case errors.Is(err, jetstream.ErrMsgNotFound):
			high = probe
		case err != nil:
			return 0, err
		case e.Frame >= frame || e.End && stored.Sequence >= s.last():
			high = probe
		default:
			low = probe + 1
		}
	}
	return low, nil
}
