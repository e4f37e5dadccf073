package recording

import (
	"context"
	"errors"
	"fmt"
	"io"

	"faintrack/bus/internal/stream"
	"faintrack/bus/internal/wire"
)

// Record writes the run to out, frame by frame, until it ends, and calls
// progress after each frame. If the streams no longer hold the start of the run,
// it begins at a checkpoint, and first writes what the tracker knew by then. If
// the input ended early, the recording is whole and the error is an [wire.InputError].
func Record(ctx context.Context, r *stream.Run, out io.Writer, progress func()) error {
	if !r.Header.Has(wire.EdgeRaw) {
		return fmt.Errorf("run %q cannot be recorded: it keeps only its latest frames, and no raw ones", r.Name)
	}
	rec := &recorder{run: r, out: newTapeWriter(out), edges: r.Header.Edges(wire.DataEdges)}
	return r.Persist(ctx, "the recording", func(ctx context.Context) error {
		if !rec.begun {
			if err := rec.chooseStart(ctx); err != nil {
				return err
			}
		}
		end, err := r.Each(ctx, rec.edges, rec.next, func(messages []wire.Message) error {
			defer progress()
			if err := rec.revise(ctx, messages[0]); err != nil {
				return err
			}
			return rec.write(rec.edges, messages)
		})
		if _, trimmed := errors.AsType[stream.TrimmedError](err); trimmed && (rec.begun || r.Header.Keep == 0) {
			return wire.Fatal(fmt.Errorf("the recording has fallen behind the run: %w", err))
		}
		if err != nil {
			return err
		}
		if err := rec.write([]wire.Edge{wire.EdgeTracks}, []wire.Message{end}); err != nil {
			return wire.Fatal(err)
		}
		return wire.Outcome(end)
	})
}

type recorder struct {
	run   *stream.Run
	out   *tapeWriter
	edges []wire.Edge
	next  int
	// The opening waits for the first frame: until then the start may move.
	opening []entry
	begun   bool
	// revision is that of the last header on the tape.
	revision int
}

// revise adds the header of a live run's raw frame, if it has another.
func (rec *recorder) revise(ctx context.Context, m wire.Message) error {
	if !rec.run.Header.Live {
		return nil
	}
	raw, err := wire.Decoded(m, wire.DecodeRaw)
	if err != nil || raw.Revision == rec.revision {
		return err
	}
	header, err := rec.run.Find(ctx, wire.EdgeConfig, raw.Revision)
	if err == nil {
		rec.opening, rec.revision = append(rec.opening, entryOf(wire.EdgeConfig, header)), raw.Revision
	}
	return err
}

func entryOf(e wire.Edge, m wire.Message) entry {
	return entry{Edge: string(e), Frame: m.Frame, End: m.End, Time: m.Stored, Body: m.Body}
}

func (rec *recorder) write(edges []wire.Edge, messages []wire.Message) error {
	entries := rec.opening
	for i, e := range edges {
		entries = append(entries, entryOf(e, messages[i]))
	}
	rec.opening, rec.begun = nil, true
	rec.next++
	return rec.out.Write(entries...)
}

func (rec *recorder) chooseStart(ctx context.Context) (err error) {
	if rec.next, err = oldestCheckpoint(ctx, rec.run, rec.edges); err != nil {
		return err
	}
	rec.opening, rec.revision = nil, 0
	add := func(e wire.Edge, frame int) error {
		m, err := rec.run.Find(ctx, e, frame)
		if m.End {
			return wire.Fatal(fmt.Errorf("run %q no longer holds enough frames to be recorded", rec.run.Name))
		}
		rec.opening = append(rec.opening, entryOf(e, m))
		return err
	}
	if err := add(wire.EdgeConfig, 0); err != nil || rec.next == 0 {
		return err
	}
	if err := add(wire.EdgeTracks, rec.next-1); err != nil {
		return err
	}
	return add(wire.EdgeMemory, rec.next/wire.CheckpointEvery-1)
}

// oldestCheckpoint returns 0 if the edges are whole, and otherwise the first frame
// from which the run can be taken up before it is trimmed again.
func oldestCheckpoint(ctx context.Context, r *stream.Run, edges []wire.Edge) (int, error) {
	oldest := 0
	for _, e := range append([]wire.Edge{wire.EdgeMemory}, edges...) {
		s, err := r.OpenStream(ctx, e)
		if err != nil {
			return 0, err
		}
		if s.State.FirstSeq <= 1 || r.Header.Keep == 0 {
			continue
		}
		_, head, err := s.Get(ctx, s.State.FirstSeq)
		if err != nil {
			return 0, err
		}
		if e == wire.EdgeMemory {
			head.Frame *= wire.CheckpointEvery
		}
		oldest = max(oldest, head.Frame+1)
	}
	if oldest == 0 {
		return 0, nil
	}
	raw, err := r.OpenWriter(ctx, wire.EdgeRaw)
	if err != nil {
		return 0, err
	}
	if !raw.Ended() {
		oldest = max(oldest, raw.Next()-raw.Keep/2)
	}
	return (oldest + wire.CheckpointEvery - 1) / wire.CheckpointEvery * wire.CheckpointEvery, nil
}
