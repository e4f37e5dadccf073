package wire

import (
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	wireVersion = 1
	// PartSize leaves room for headers under the default max_payload of 1 MiB.
	PartSize = 512 << 10
	// MaxParts is enough for the largest frame.
	MaxParts = 4097

	headerVersion  = "Tbd-Version"
	headerFrame    = "Tbd-Frame"
	headerEnd      = "Tbd-End"
	headerPart     = "Tbd-Part"
	headerChecksum = "Tbd-Checksum"
)

// Message is what one edge carries for one frame, or the end of the run.
type Message struct {
	// Frame is the index of the frame. At the end it is the number of frames.
	Frame int
	End   bool
	Body  []byte

	// Where and when a message that was read had been stored.
	Subject  string
	Sequence uint64
	Stored   time.Time
}

// Envelope holds the NATS headers of one part of a message.
type Envelope struct {
	Frame int
	End   bool
	// A body longer than partSize is cut into parts, numbered from 1. They carry
	// the CRC-32 of the whole, which tells two attempts at a frame apart.
	Part, Parts int
	checksum    uint32
}

// Envelope returns the envelope of the first part.
func (m Message) Envelope() Envelope {
	e := Envelope{Frame: m.Frame, End: m.End, Part: 1, Parts: max(1, (len(m.Body)+PartSize-1)/PartSize)}
	if e.Parts > 1 {
		e.checksum = crc32.ChecksumIEEE(m.Body)
	}
	return e
}

func (m Message) Part(number int) []byte {
	return m.Body[(number-1)*PartSize : min(len(m.Body), number*PartSize)]
}

func (e Envelope) Last() bool { return e.Part == e.Parts }

// SameMessage reports whether two parts belong together.
func (e Envelope) SameMessage(other Envelope) bool {
	e.Part = other.Part
	return e == other
}

// FramesDone is the number of whole frames on an edge that ends with this part.
func (e Envelope) FramesDone() int {
	if e.Last() && !e.End {
		return e.Frame + 1
	}
	return e.Frame
}

// Header returns the NATS headers of the part.
func (e Envelope) Header() map[string][]string {
	h := map[string][]string{headerVersion: {strconv.Itoa(wireVersion)}, headerFrame: {strconv.Itoa(e.Frame)}}
	if e.End {
		h[headerEnd] = []string{"true"}
	}
	if e.Parts > 1 {
		h[headerPart] = []string{fmt.Sprintf("%d/%d", e.Part, e.Parts)}
		h[headerChecksum] = []string{strconv.FormatUint(uint64(e.checksum), 10)}
	}
	return h
}

// ParseEnvelope refuses a message of more than limit parts.
func ParseEnvelope(h interface{ Get(string) string }, limit int) (Envelope, error) {
	switch version := h.Get(headerVersion); version {
	case strconv.Itoa(wireVersion):
	case "":
		return Envelope{}, errors.New("it has no " + headerVersion + " header")
	default:
		return Envelope{}, fmt.Errorf("it is in version %.20q of the protocol, and this release speaks version %d", version, wireVersion)
	}

	e := Envelope{End: h.Get(headerEnd) == "true", Part: 1, Parts: 1}
	var err error
	if e.Frame, err = strconv.Atoi(h.Get(headerFrame)); err != nil || e.Frame < 0 || e.Frame > MaxWhole {
		return Envelope{}, fmt.Errorf("its %s header, %.20q, is not a frame number", headerFrame, h.Get(headerFrame))
	}
	if h.Get(headerPart) == "" {
		return e, nil
	}

	part, parts, _ := strings.Cut(h.Get(headerPart), "/")
	e.Part, _ = strconv.Atoi(part) // whatever fails to parse is out of range too
	e.Parts, _ = strconv.Atoi(parts)
	if e.Part < 1 || e.Part > e.Parts || e.Parts > limit {
		return Envelope{}, fmt.Errorf("its %s header, %.20q, is not like 2/3 with at most %d parts", headerPart, h.Get(headerPart), limit)
	}
	checksum, err := strconv.ParseUint(h.Get(headerChecksum), 10, 32)
	if err != nil {
		return Envelope{}, errors.New("it is in parts, but has no valid " + headerChecksum + " header")
	}
	e.checksum = uint32(checksum)
	return e, nil
}

// Assembly joins parts into messages.
type Assembly struct {
	previous Envelope
	body     []byte
}

// Orphan reports whether a part lacks the one before it.
func (a *Assembly) Orphan(e Envelope) bool {
	return e.Part > 1 && (!e.SameMessage(a.previous) || e.Part != a.previous.Part+1)
}

// Add takes the next part. If that completes a message, m gets the whole body,
// which lasts until the next call. A first part abandons an unfinished message: its
// writer died, and another began again.
func (a *Assembly) Add(e Envelope, m *Message) (whole bool, err error) {
	switch {
	case e.Parts == 1:
		a.previous = Envelope{}
		return true, nil
	case e.Part == 1:
		a.body = slices.Grow(a.body[:0], min(e.Parts, 64)*PartSize)
	case a.Orphan(e):
		return false, Malformed(m.Subject, m.Sequence, fmt.Errorf("it is part %d of frame %d, but does not follow the part before", e.Part, e.Frame))
	}
	a.previous, a.body = e, append(a.body, m.Body...)
	if !e.Last() {
		return false, nil
	}
	m.Body, a.previous = a.body, Envelope{}
	if crc32.ChecksumIEEE(m.Body) != e.checksum {
		return false, Malformed(m.Subject, m.Sequence, fmt.Errorf("the parts of frame %d do not match their checksum", e.Frame))
	}
	return true, nil
}
