// Package recording writes a run to one file, and reads it back. Of the bus it imports only wire and stream.
package recording

import (
	"errors"
	"fmt"
	"io"
	"time"

	"faintrack/bus/internal/wire"
	"faintrack/internal/runinfo"
	"faintrack/model"
)

// ErrTruncated means that a recording stops before the end of its run.
var ErrTruncated = errors.New("the recording stops before the end of its run")

// Recording reads what [Record] wrote.
type Recording struct {
	Header runinfo.Header
	// Memory and Previous are what the tracker knew before the first recorded
	// frame. They are empty if that is frame 0.
	Memory   model.Memory
	Previous model.Tracks

	in      *tapeReader
	latest  wire.Header
	edges   []wire.Edge
	started time.Time
	next    int
}

// Read reads the opening of a recording.
func Read(in io.Reader) (*Recording, error) {
	entries, err := newTapeReader(in)
	if err != nil {
		return nil, err
	}
	rec := &Recording{in: entries}
	m, err := rec.read(wire.EdgeConfig, 0)
	if err != nil {
		return nil, err
	}
	header, err := wire.Decoded(m, wire.DecodeHeader)
	if err != nil {
		return nil, err
	}
	if !header.Has(wire.EdgeRaw) {
		return nil, errors.New("its run kept no raw frames")
	}
	rec.Header, rec.latest, rec.edges, rec.started = runinfo.Header(header), header, header.Edges(wire.DataEdges), m.Stored

	// Next will meet any error in peeking again.
	if first, err := entries.Peek(); err == nil && first.Edge == string(wire.EdgeTracks) && !first.End {
		return rec, rec.readCheckpoint(first.Frame + 1)
	}
	return rec, nil
}

func (rec *Recording) readCheckpoint(frames int) error {
	m, err := rec.read(wire.EdgeTracks, frames-1)
	if err != nil {
		return err
	}
	previous, err := wire.Decoded(m, wire.DecodeBelief)
	if err != nil {
		return err
	}
	if m, err = rec.read(wire.EdgeMemory, frames/wire.CheckpointEvery-1); err != nil {
		return err
	}
	rec.Previous, rec.next = model.Tracks(previous), frames
	rec.Memory, err = wire.Decoded(m, wire.DecodeMemory)
	return err
}

// Next returns the next whole frame. After the last it returns io.EOF, or
// [ErrTruncated], or the [wire.InputError] with which the run ended. If the broker
// had lost any of a frame, its Raw is marked as lost.
func (rec *Recording) Next() (runinfo.Moment, error) {
	var moment runinfo.Moment
	if e, err := rec.in.Peek(); err == nil && e.End {
		end, err := rec.read(wire.EdgeTracks, rec.next)
		if err == nil {
			err = wire.Outcome(end)
		}
		if err == nil {
			err = io.EOF
		}
		return moment, err
	}
	if e, err := rec.in.Peek(); err == nil && e.Edge == string(wire.EdgeConfig) && rec.latest.Live {
		m, err := rec.read(wire.EdgeConfig, e.Frame)
		if err == nil {
			rec.latest, err = wire.Decoded(m, wire.DecodeHeader)
		}
		if err != nil {
			return moment, err
		}
		moment.Header = new(runinfo.Header(rec.latest))
	}
	lost := false
	for _, e := range rec.edges {
		m, err := rec.read(e, rec.next)
		if err == nil && rec.latest.Live && wire.IsStandIn(e, m) {
			lost = true
		}
		if err == nil && (!lost || e != wire.EdgePixels) {
			err = rec.latest.DecodeInto(&moment, rec.started, e, m)
		}
		if err != nil {
			return runinfo.Moment{}, err
		}
	}
	moment.Raw.Live.Lost = lost
	rec.next++
	return moment, nil
}

// read takes the next entry, which must be the given message.
func (rec *Recording) read(e wire.Edge, frame int) (wire.Message, error) {
	got, err := rec.in.Next()
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return wire.Message{}, ErrTruncated
	case err != nil:
		return wire.Message{}, err
	case got.Edge != string(e) || got.Frame != frame:
		return wire.Message{}, fmt.Errorf("entry %d is frame %d of %q, where frame %d of %q is due", got.Number, got.Frame, got.Edge, frame, e)
	}
	return wire.Message{Frame: frame, End: got.End, Body: got.Body, Subject: "the recorded " + string(e), Sequence: got.Number, Stored: got.Time}, nil
}
