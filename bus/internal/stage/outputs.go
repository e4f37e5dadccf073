package stage

import (
	"context"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"faintrack/bus/internal/stream"
	"faintrack/bus/internal/wire"
)

// batch is all that ingest writes for one frame, or for the end.
type batch struct {
	frame  int
	end    *wire.End
	bodies map[wire.Edge][]byte
	busy   time.Duration // that it took to work out
}

// ingestOutputs are the edges that ingest writes. The frames edge comes last, so
// whoever has read a frame there will find it on the others.
type ingestOutputs struct {
	memory  *stream.Writer // nil in a process that cannot outlive its broker
	edges   []wire.Edge
	writers []*stream.Writer
}

func openIngestOutputs(ctx context.Context, r *stream.Run) (out ingestOutputs, err error) {
	for _, e := range []wire.Edge{wire.EdgeRaw, wire.EdgePixels, wire.EdgeTruth, wire.EdgeFrames} {
		if !r.Header.Has(e) || e == wire.EdgeRaw && r.Header.Live {
			continue
		}
		w, err := r.OpenWriter(ctx, e)
		if err != nil {
			return out, err
		}
		out.edges, out.writers = append(out.edges, e), append(out.writers, w)
	}
	if !r.Conn.InProcess {
		out.memory, err = r.OpenWriter(ctx, wire.EdgeMemory)
	}
	return out, err
}

func (out ingestOutputs) has(e wire.Edge) bool { return slices.Contains(out.edges, e) }

// sparePixels returns memory for the next body on the pixels edge.
func (out ingestOutputs) sparePixels(last []byte) []byte {
	return out.writers[slices.Index(out.edges, wire.EdgePixels)].Spare(last)
}

// next returns the first frame that any of the edges lacks.
func (out ingestOutputs) next() int {
	next := wire.MaxWhole
	if out.memory != nil {
		next = (out.memory.Next()+1)*wire.CheckpointEvery - 1
	}
	for _, w := range out.writers {
		next = min(next, w.Next())
	}
	return next
}

func (out ingestOutputs) ended() bool {
	return !slices.ContainsFunc(out.writers, func(w *stream.Writer) bool { return !w.Ended() })
}

// write takes two round trips: one for the frames edge, and one for all the others.
func (out ingestOutputs) write(b *batch) error {
	one := func(i int) error {
		m := wire.Message{Frame: b.frame, Body: b.bodies[out.edges[i]]}
		if b.end != nil {
			m.End, m.Body = true, wire.Marshal(b.end)
		}
		return out.writers[i].Give(m)
	}
	var others errgroup.Group
	if memory, due := b.bodies[wire.EdgeMemory]; due {
		others.Go(func() error {
			return out.memory.Write(wire.Message{Frame: b.frame / wire.CheckpointEvery, Body: memory})
		})
	}
	last := len(out.writers) - 1
	for i := range last {
		others.Go(func() error { return one(i) })
	}
	if err := others.Wait(); err != nil {
		return err
	}
	return one(last)
}
