package bus

import (
	"context"
	"slices"
	"time"
)

// batch is all that ingest writes for one frame, or for the end.
type batch struct {
	frame  int
	end    *wireEnd
	bodies map[edge][]byte
	busy   time.Duration // that it took to work out
}

// ingestOutputs are the edges that ingest writes. The frames edge comes last, so
// whoever has read a frame there will find it on the others.
type ingestOutputs struct {
	memory  *writer // nil in a process that cannot outlive its broker
	edges   []edge
	writers []*writer
}

func (r *Run) openIngestOutputs(ctx context.Context) (out ingestOutputs, err error) {
	for _, e := range []edge{edgeRaw, edgePixels, edgeTruth, edgeFrames} {
		if !r.header.has(e) || e == edgeRaw && r.header.Live {
			continue
		}
		w, err := r.openWriter(ctx, e)
		if err != nil {
			return out, err
		}
		out.edges, out.writers = append(out.edges, e), append(out.writers, w)
	}
	if !r.conn.inProcess {
		out.memory, err = r.openWriter(ctx, edgeMemory)
	}
	return out, err
}

func (out ingestOutputs) has(e edge) bool { return slices.Contains(out.edges, e) }

// next returns the first frame that any of the edges lacks.
func (out ingestOutputs) next() int {
	next := maxWhole
	if out.memory != nil {
		next = (out.memory.next()+1)*checkpointEvery - 1
	}
	for _, w := range out.writers {
		next = min(next, w.next())
	}
	return next
}

func (out ingestOutputs) ended() bool {
	return !slices.ContainsFunc(out.writers, func(w *writer) bool { return !w.ended() })
}

func (out ingestOutputs) write(b *batch) error {
	if memory, due := b.bodies[edgeMemory]; due {
		if err := out.memory.write(message{frame: b.frame / checkpointEvery, body: memory}); err != nil {
			return err
		}
	}
	for i, w := range out.writers {
		m := message{frame: b.frame, body: b.bodies[out.edges[i]]}
		if b.end != nil {
			m.end, m.body = true, marshal(b.end)
		}
		if err := w.write(m); err != nil {
			return err
		}
	}
	return nil
}
