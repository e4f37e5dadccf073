package bus

import (
	"errors"
	"fmt"
	"io"
	"time"

	"faintrack/internal/tape"
	"faintrack/model"
)

// ErrTruncated means that a recording stops before the end of its run.
var ErrTruncated = errors.New("the recording stops before the end of its run")

// Recording reads what [Run.Record] wrote.
type Recording struct {
	Header Header
	// Memory and Previous are what the tracker knew before the first recorded
	// frame. They are empty if that is frame 0.
	Memory   model.Memory
	Previous model.Tracks

	in      *tape.Reader
	edges   []edge
	started time.Time
	next    int
}

// ReadRecording reads the opening of a recording.
func ReadRecording(in io.Reader) (*Recording, error) {
	entries, err := tape.NewReader(in)
	if err != nil {
		return nil, err
	}
	rec := &Recording{in: entries}
	m, err := rec.read(edgeConfig, 0)
	if err != nil {
		return nil, err
	}
	if rec.Header, err = decoded(m, decodeHeader); err != nil {
		return nil, err
	}
	if !rec.Header.has(edgeRaw) {
		return nil, errors.New("its run kept no raw frames")
	}
	rec.edges, rec.started = rec.Header.edges(dataEdges), m.stored

	// Next will meet any error in peeking again.
	if first, err := entries.Peek(); err == nil && first.Edge == string(edgeTracks) && !first.End {
		return rec, rec.readCheckpoint(first.Frame + 1)
	}
	return rec, nil
}

func (rec *Recording) readCheckpoint(frames int) error {
	m, err := rec.read(edgeTracks, frames-1)
	if err != nil {
		return err
	}
	previous, err := decoded(m, decodeBelief)
	if err != nil {
		return err
	}
	if m, err = rec.read(edgeMemory, frames/checkpointEvery-1); err != nil {
		return err
	}
	rec.Previous, rec.next = model.Tracks(previous), frames
	rec.Memory, err = decoded(m, decodeMemory)
	return err
}

// Next returns the next whole frame. After the last it returns io.EOF, or
// [ErrTruncated], or the [InputError] with which the run ended.
func (rec *Recording) Next() (Moment, error) {
	var moment Moment
	if e, err := rec.in.Peek(); err == nil && e.End {
		end, err := rec.read(edgeTracks, rec.next)
		if err == nil {
			err = outcome(end)
		}
		if err == nil {
			err = io.EOF
		}
		return moment, err
	}
	for _, e := range rec.edges {
		m, err := rec.read(e, rec.next)
		if err == nil {
			err = moment.add(rec.Header, rec.started, e, m)
		}
		if err != nil {
			return Moment{}, err
		}
	}
	rec.next++
	return moment, nil
}

// read takes the next entry, which must be the given message.
func (rec *Recording) read(e edge, frame int) (message, error) {
	got, err := rec.in.Next()
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return message{}, ErrTruncated
	case err != nil:
		return message{}, err
	case got.Edge != string(e) || got.Frame != frame:
		return message{}, fmt.Errorf("entry %d is frame %d of %q, where frame %d of %q is due", got.Number, got.Frame, got.Edge, frame, e)
	}
	return message{frame, got.End, got.Body, "the recorded " + string(e), got.Number, got.Time}, nil
}
