package bus

import (
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
)

const (
	wireVersion = 1
	// partSize leaves room for headers under the default max_payload of 1 MiB.
	partSize = 512 << 10
	// maxParts is enough for the largest frame.
	maxParts = 4097

	headerVersion  = "Tbd-Version"
	headerFrame    = "Tbd-Frame"
	headerEnd      = "Tbd-End"
	headerPart     = "Tbd-Part"
	headerChecksum = "Tbd-Checksum"
)

// message is what one edge carries for one frame, or the end of the run.
type message struct {
	// frame is the index of the frame. At the end it is the number of frames.
	frame int
	end   bool
	body  []byte

	// Where and when a message that was read had been stored.
	subject  string
	sequence uint64
	stored   time.Time
}

// envelope holds the NATS headers of one part of a message.
type envelope struct {
	frame int
	end   bool
	// A body longer than partSize is cut into parts, numbered from 1. They carry
	// the CRC-32 of the whole, which tells two attempts at a frame apart.
	part, parts int
	checksum    uint32
}

// envelope returns the envelope of the first part.
func (m message) envelope() envelope {
	e := envelope{frame: m.frame, end: m.end, part: 1, parts: max(1, (len(m.body)+partSize-1)/partSize)}
	if e.parts > 1 {
		e.checksum = crc32.ChecksumIEEE(m.body)
	}
	return e
}

func (m message) part(number int) []byte {
	return m.body[(number-1)*partSize : min(len(m.body), number*partSize)]
}

func (e envelope) last() bool { return e.part == e.parts }

// sameMessage reports whether two parts belong together.
func (e envelope) sameMessage(other envelope) bool {
	e.part = other.part
	return e == other
}

// framesDone is the number of whole frames on an edge that ends with this part.
func (e envelope) framesDone() int {
	if e.last() && !e.end {
		return e.frame + 1
	}
	return e.frame
}

func (e envelope) header() nats.Header {
	h := nats.Header{headerVersion: {strconv.Itoa(wireVersion)}, headerFrame: {strconv.Itoa(e.frame)}}
	if e.end {
		h.Set(headerEnd, "true")
	}
	if e.parts > 1 {
		h.Set(headerPart, fmt.Sprintf("%d/%d", e.part, e.parts))
		h.Set(headerChecksum, strconv.FormatUint(uint64(e.checksum), 10))
	}
	return h
}

// parseEnvelope refuses a message of more than limit parts.
func parseEnvelope(h nats.Header, limit int) (envelope, error) {
	switch version := h.Get(headerVersion); version {
	case strconv.Itoa(wireVersion):
	case "":
		return envelope{}, errors.New("it has no " + headerVersion + " header")
	default:
		return envelope{}, fmt.Errorf("it is in version %.20q of the protocol, and this release speaks version %d", version, wireVersion)
	}

	e := envelope{end: h.Get(headerEnd) == "true", part: 1, parts: 1}
	var err error
	if e.frame, err = strconv.Atoi(h.Get(headerFrame)); err != nil || e.frame < 0 || e.frame > maxWhole {
		return envelope{}, fmt.Errorf("its %s header, %.20q, is not a frame number", headerFrame, h.Get(headerFrame))
	}
	if h.Get(headerPart) == "" {
		return e, nil
	}

	part, parts, _ := strings.Cut(h.Get(headerPart), "/")
	e.part, _ = strconv.Atoi(part) // whatever fails to parse is out of range too
	e.parts, _ = strconv.Atoi(parts)
	if e.part < 1 || e.part > e.parts || e.parts > limit {
		return envelope{}, fmt.Errorf("its %s header, %.20q, is not like 2/3 with at most %d parts", headerPart, h.Get(headerPart), limit)
	}
	checksum, err := strconv.ParseUint(h.Get(headerChecksum), 10, 32)
	if err != nil {
		return envelope{}, errors.New("it is in parts, but has no valid " + headerChecksum + " header")
	}
	e.checksum = uint32(checksum)
	return e, nil
}

// assembly joins parts into messages.
type assembly struct {
	previous envelope
	body     []byte
}

// orphan reports whether a part lacks the one before it.
func (a *assembly) orphan(e envelope) bool {
	return e.part > 1 && (!e.sameMessage(a.previous) || e.part != a.previous.part+1)
}

// add takes the next part. If that completes a message, m gets the whole body,
// which lasts until the next call. A first part abandons an unfinished message: its
// writer died, and another began again.
func (a *assembly) add(e envelope, m *message) (whole bool, err error) {
	switch {
	case e.parts == 1:
		a.previous = envelope{}
		return true, nil
	case e.part == 1:
		a.body = slices.Grow(a.body[:0], min(e.parts, 64)*partSize)
	case a.orphan(e):
		return false, malformed(m.subject, m.sequence, fmt.Errorf("it is part %d of frame %d, but does not follow the part before", e.part, e.frame))
	}
	a.previous, a.body = e, append(a.body, m.body...)
	if !e.last() {
		return false, nil
	}
	m.body, a.previous = a.body, envelope{}
	if crc32.ChecksumIEEE(m.body) != e.checksum {
		return false, malformed(m.subject, m.sequence, fmt.Errorf("the parts of frame %d do not match their checksum", e.frame))
	}
	return true, nil
}

// messageError names a stored message that cannot be used.
type messageError struct{ error }

func unusable(err error) bool {
	_, is := errors.AsType[messageError](err)
	return is
}

func malformed(subject string, sequence uint64, cause error) error {
	return fatal{messageError{fmt.Errorf("message %d on %s cannot be used: %w", sequence, subject, cause)}}
}
