package bus

import (
	"context"
	"errors"
	"io"

	"faintrack/model"
)

// Feed returns a frame of the input with its truth, or io.EOF past the last.
// After a restart it is asked again for frames that it has already given.
type Feed func(ctx context.Context, frame int) (model.Frame, []model.Target, error)

// IngestStep is the step function of the ingest stage.
type IngestStep func(model.Frame) (model.FrameInfo, model.Pixels)

// Ingest serves the ingest stage. It stays only a few frames ahead of the tracks.
// If feed fails, the run ends there with an [InputError].
func (r *Run) Ingest(ctx context.Context, feed Feed, step IngestStep) error {
	return r.persist(ctx, "ingest", func(ctx context.Context) error {
		out, err := r.openIngestOutputs(ctx)
		if err != nil {
			return err
		}
		// With trimmed streams the score must keep up too, or it would lose its truth.
		brakeEdge := edgeTracks
		if r.header.Scored && r.header.Keep > 0 {
			brakeEdge = edgeScore
		}
		lead := r.header.lead()
		brake, err := r.openReader(ctx, brakeEdge, max(0, out.next()-lead), headersOnly)
		if err != nil {
			return err
		}
		defer brake.close()

		for !out.ended() {
			if err := brake.await(ctx, out.next()-lead+1); err != nil {
				return err
			}
			if err := out.advance(ctx, feed, step); err != nil {
				return err
			}
		}
		return nil
	})
}

// ingestOutputs are written in the order pixels, truth, frames. The frames edge
// is thus never ahead of the others, and is the one that marks progress.
type ingestOutputs struct {
	pixels, truth *writer // truth is nil in a run without one
	*writer
}

func (r *Run) openIngestOutputs(ctx context.Context) (out ingestOutputs, err error) {
	if out.writer, err = r.openWriter(ctx, edgeFrames); err != nil {
		return out, err
	}
	if out.pixels, err = r.openWriter(ctx, edgePixels); err != nil || !r.header.Scored {
		return out, err
	}
	out.truth, err = r.openWriter(ctx, edgeTruth)
	return out, err
}

// advance writes the next frame, or the end.
func (out ingestOutputs) advance(ctx context.Context, feed Feed, step IngestStep) error {
	index := out.next()
	frame, truth, feedErr := feed(ctx, index)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if feedErr == nil {
		info, pixels := step(frame)
		return out.writeAll(message{frame: index}, encodePixels(pixels), encodeTruth(truth), encodeInfo(info))
	}

	var end wireEnd
	if !errors.Is(feedErr, io.EOF) {
		end.Failure = feedErr.Error()
	}
	body := marshal(end)
	if err := out.writeAll(message{frame: index, end: true}, body, body, body); err != nil || end.Failure == "" {
		return err
	}
	return fatal{InputError(end.Failure)}
}

func (out ingestOutputs) writeAll(m message, bodies ...[]byte) error {
	for i, w := range []*writer{out.pixels, out.truth, out.writer} {
		if m.body = bodies[i]; w != nil {
			if err := w.write(m); err != nil {
				return err
			}
		}
	}
	return nil
}
