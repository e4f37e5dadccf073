package stream

import (
	"cmp"
	"sync"

	"github.com/nats-io/nats.go"

	"faintrack/bus/internal/wire"
)

// A broker copies a message four times on its way, which for whole frames takes a third of a run. So where the
// broker is inside the process, a long body waits here, and its message goes without it.

const (
	parcelHeader = "Tbd-Parcel"
	// parcelFrom is the length from which that pays.
	parcelFrom = 8 << 10
)

// parcels holds the bodies of one edge, by frame.
type parcels struct {
	mutex sync.Mutex
	held  map[int]*parcel
	// oldest is the first frame that has not been let go.
	oldest int
	spare  [][]byte
}

type parcel struct {
	body []byte
	// users counts the edge itself, and each reader whose latest message this is.
	users int
}

// parcelsOf returns nil unless the broker is in this process.
func (r *Run) parcelsOf(subject string) *parcels {
	if !r.Conn.InProcess {
		return nil
	}
	r.Conn.mutex.Lock()
	defer r.Conn.mutex.Unlock()
	if r.Conn.parcels[subject] == nil {
		r.Conn.parcels[subject] = &parcels{held: map[int]*parcel{}}
	}
	return r.Conn.parcels[subject]
}

func (c *Conn) forgetParcels(subject string) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	delete(c.parcels, subject)
}

// Spare returns memory for the body of the next Give. Last is that of the one before, if any.
func (w *Writer) Spare(last []byte) []byte {
	if !w.inParcel(last) {
		return last
	}
	return w.stream.parcels.buffer()
}

// Give is Write, but may keep the body, which saves a copy of it.
func (w *Writer) Give(m wire.Message) error {
	if !w.inParcel(m.Body) || m.End {
		return w.write(m, false)
	}
	w.stream.parcels.put(m.Frame, m.Body, cmp.Or(w.held, w.Keep))
	m.Body = nil
	return w.write(m, true)
}

func (w *Writer) inParcel(body []byte) bool {
	return w.stream.parcels != nil && len(body) >= parcelFrom
}

// buffer returns the memory of a body that nobody has any more, or nil.
func (p *parcels) buffer() (buffer []byte) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if n := len(p.spare); n > 0 {
		buffer, p.spare = p.spare[n-1], p.spare[:n-1]
	}
	return buffer[:0]
}

// put keeps a body, unless a standby has been first, and lets go of all but so many frames before it. Zero keeps them all.
func (p *parcels) put(frame int, body []byte, keep int) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	for ; keep > 0 && p.oldest <= frame-keep; p.oldest++ {
		p.drop(p.held[p.oldest])
		delete(p.held, p.oldest)
	}
	if p.held[frame] == nil && frame >= p.oldest {
		p.held[frame] = &parcel{body, 1}
	}
}

func (p *parcels) drop(one *parcel) {
	if one == nil {
		return
	}
	if one.users--; one.users == 0 {
		p.spare = append(p.spare, one.body)
	}
}

// exchange gives back a parcel, which may be nil, and takes that of a frame, which is nil if it has been let go.
func (p *parcels) exchange(done *parcel, frame int) *parcel {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.drop(done)
	one := p.held[frame]
	if one != nil {
		one.users++
	}
	return one
}

func (s *Edge) isParcel(header nats.Header) bool {
	return s.parcels != nil && header.Get(parcelHeader) != ""
}

// unwrap gives a message the body that waits in its parcel. It gives back another parcel, which may be nil.
func (s *Edge) unwrap(m *wire.Message, done *parcel) (*parcel, error) {
	one := s.parcels.exchange(done, m.Frame)
	if one == nil {
		return nil, TrimmedError{m.Subject, m.Sequence + 1, m.Frame, m.Frame + 1}
	}
	m.Body = one.body
	return one, nil
}
