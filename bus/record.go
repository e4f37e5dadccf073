package bus

import (
	"context"
	"errors"
	"fmt"
	"io"

	"faintrack/internal/tape"
)

// Record writes the run to out, frame by frame, until it ends, and calls
// progress after each frame. If the streams no longer hold the start of the run,
// it begins at a checkpoint, and first writes what the tracker knew by then. If
// the input ended early, the recording is whole and the error is an [InputError].
func (r *Run) Record(ctx context.Context, out io.Writer, progress func()) error {
	if !r.header.has(edgeRaw) {
		return fmt.Errorf("run %q cannot be recorded: it keeps only its latest frames, and no raw ones", r.name)
	}
	rec := &recorder{run: r, out: tape.NewWriter(out), edges: r.header.edges(dataEdges)}
	return r.persist(ctx, "the recording", func(ctx context.Context) error {
		if !rec.begun {
			if err := rec.chooseStart(ctx); err != nil {
				return err
			}
		}
		end, err := r.each(ctx, rec.edges, rec.next, func(messages []message) error {
			defer progress()
			return rec.write(rec.edges, messages)
		})
		if _, trimmed := errors.AsType[trimmedError](err); trimmed && (rec.begun || r.header.Keep == 0) {
			return fatal{fmt.Errorf("the recording has fallen behind the run: %w", err)}
		}
		if err != nil {
			return err
		}
		if err := rec.write([]edge{edgeTracks}, []message{end}); err != nil {
			return fatal{err}
		}
		return outcome(end)
	})
}

type recorder struct {
	run   *Run
	out   *tape.Writer
	edges []edge
	next  int
	// The opening waits for the first frame: until then the start may move.
	opening []tape.Entry
	begun   bool
}

func entry(e edge, m message) tape.Entry {
	return tape.Entry{Edge: string(e), Frame: m.frame, End: m.end, Time: m.stored, Body: m.body}
}

func (rec *recorder) write(edges []edge, messages []message) error {
	entries := rec.opening
	for i, e := range edges {
		entries = append(entries, entry(e, messages[i]))
	}
	rec.opening, rec.begun = nil, true
	rec.next++
	return rec.out.Write(entries...)
}

func (rec *recorder) chooseStart(ctx context.Context) (err error) {
	if rec.next, err = rec.run.oldestCheckpoint(ctx, rec.edges); err != nil {
		return err
	}
	rec.opening = nil
	add := func(e edge, frame int) error {
		m, err := rec.run.find(ctx, e, frame)
		if m.end {
			return fatal{fmt.Errorf("run %q no longer holds enough frames to be recorded", rec.run.name)}
		}
		rec.opening = append(rec.opening, entry(e, m))
		return err
	}
	if err := add(edgeConfig, 0); err != nil || rec.next == 0 {
		return err
	}
	if err := add(edgeTracks, rec.next-1); err != nil {
		return err
	}
	return add(edgeMemory, rec.next/checkpointEvery-1)
}

// oldestCheckpoint returns 0 if the edges are whole, and otherwise the first frame
// from which the run can be taken up before it is trimmed again.
func (r *Run) oldestCheckpoint(ctx context.Context, edges []edge) (int, error) {
	oldest := 0
	for _, e := range append([]edge{edgeMemory}, edges...) {
		s, err := r.openStream(ctx, e)
		if err != nil {
			return 0, err
		}
		if s.state.FirstSeq <= 1 || r.header.Keep == 0 {
			continue
		}
		_, head, err := s.get(ctx, s.state.FirstSeq)
		if err != nil {
			return 0, err
		}
		if e == edgeMemory {
			head.frame *= checkpointEvery
		}
		oldest = max(oldest, head.frame+1)
	}
	if oldest == 0 {
		return 0, nil
	}
	raw, err := r.openWriter(ctx, edgeRaw)
	if err != nil {
		return 0, err
	}
	if !raw.ended() {
		oldest = max(oldest, raw.next()-raw.keep/2)
	}
	return (oldest + checkpointEvery - 1) / checkpointEvery * checkpointEvery, nil
}
