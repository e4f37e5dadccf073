package bus

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"faintrack/model"
)

// stage is a step function in terms of messages. The body lasts until the next step.
type stage struct {
	name   string
	inputs []input
	output edge
	step   func(in []message) (body []byte, err error)
}

// Predict serves the predict stage.
func (r *Run) Predict(ctx context.Context, step func(model.Tracks, model.FrameInfo) model.Prior) error {
	return r.serve(ctx, predictStage(step))
}

// Update serves the em stage.
func (r *Run) Update(ctx context.Context, step func(model.Prior, model.Pixels) model.Posterior) error {
	return r.serve(ctx, updateStage(r.header, step))
}

// Manage serves the manage stage.
func (r *Run) Manage(ctx context.Context, step func(model.Posterior) model.Tracks) error {
	return r.serve(ctx, manageStage(step))
}

// Score serves the score stage. In a run with no truth it just waits for the end.
func (r *Run) Score(ctx context.Context, step func(model.Tracks, []model.Target) model.Score) error {
	if !r.header.Scored {
		return r.awaitEnd(ctx, edgeTracks)
	}
	return r.serve(ctx, scoreStage(step))
}

func predictStage(step func(model.Tracks, model.FrameInfo) model.Prior) stage {
	var codec beliefCodec
	return stage{"predict", []input{{edgeFrames, 0}, {edgeTracks, 1}}, edgePrior, func(in []message) ([]byte, error) {
		info, err := decoded(in[0], decodeInfo)
		var previous model.Belief
		if err == nil && info.Index > 0 {
			previous, err = decoded(in[1], codec.decode)
		}
		if err != nil {
			return nil, err
		}
		return codec.encode(model.Belief(step(model.Tracks(previous), info))), nil
	}}
}

func updateStage(header Header, step func(model.Prior, model.Pixels) model.Posterior) stage {
	var codec beliefCodec
	var pixels model.Pixels
	cells := header.cells()
	return stage{"em", []input{{edgePixels, 0}, {edgePrior, 0}}, edgePosterior, func(in []message) ([]byte, error) {
		var pixelsErr error
		pixels, pixelsErr = decoded(in[0], func(m message) (model.Pixels, error) { return decodePixels(m.body, cells, pixels) })
		prior, err := decoded(in[1], codec.decode)
		if err := cmp.Or(pixelsErr, err); err != nil {
			return nil, err
		}
		return codec.encode(model.Belief(step(model.Prior(prior), pixels))), nil
	}}
}

func manageStage(step func(model.Posterior) model.Tracks) stage {
	var codec beliefCodec
	return stage{"manage", []input{{edgePosterior, 0}}, edgeTracks, func(in []message) ([]byte, error) {
		posterior, err := decoded(in[0], codec.decode)
		if err != nil {
			return nil, err
		}
		return codec.encode(model.Belief(step(model.Posterior(posterior)))), nil
	}}
}

func scoreStage(step func(model.Tracks, []model.Target) model.Score) stage {
	var codec beliefCodec
	return stage{"score", []input{{edgeTracks, 0}, {edgeTruth, 0}}, edgeScore, func(in []message) ([]byte, error) {
		tracks, tracksErr := decoded(in[0], codec.decode)
		truth, err := decoded(in[1], decodeTruth)
		if err := cmp.Or(tracksErr, err); err != nil {
			return nil, err
		}
		return encodeScore(step(model.Tracks(tracks), truth)), nil
	}}
}

// serve is the loop that runs a stage.
func (r *Run) serve(ctx context.Context, s stage) error {
	lastStart := -1
	return r.persist(ctx, s.name, func(ctx context.Context) error {
		out, err := r.openWriter(ctx, s.output)
		if err != nil || out.ended() {
			return err
		}
		start := out.next()
		err = r.pump(ctx, s, out)
		// A standby may fall behind what the streams keep. Only a frame that the
		// output still lacks after a fresh start is lost.
		if _, trimmed := errors.AsType[trimmedError](err); trimmed && start == lastStart {
			return fatal{messageError{err}}
		}
		lastStart = start
		return err
	})
}

func (r *Run) pump(ctx context.Context, s stage, out *writer) error {
	in, err := r.openInputs(ctx, s.inputs, out.next())
	if err != nil {
		return err
	}
	defer in.close()
	for !out.ended() {
		frame := out.next()
		messages, end, err := in.read(ctx, frame)
		if err != nil {
			return err
		}
		if end != nil {
			if _, err := decoded(*end, decodeEnd); err != nil {
				return err
			}
			return out.write(message{frame: frame, end: true, body: end.body})
		}
		started := time.Now()
		body, err := s.guardedStep(messages)
		if err != nil {
			return err
		}
		busy := time.Since(started)
		if err := out.write(message{frame: frame, body: body}); err != nil {
			return err
		}
		postOf(ctx).stepped(out.next(), busy)
	}
	return nil
}

// guardedStep outlives a message that is well formed, but makes no sense to the step.
func (s stage) guardedStep(in []message) (body []byte, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			var names []string
			for _, m := range in {
				if m.subject != "" {
					names = append(names, fmt.Sprintf("message %d on %s", m.sequence, m.subject))
				}
			}
			err = fatal{messageError{fmt.Errorf("%s failed on %s: %v", s.name, strings.Join(names, " and "), cause)}}
		}
	}()
	return s.step(in)
}

func (r *Run) awaitEnd(ctx context.Context, e edge) error {
	return r.persist(ctx, "the end", func(ctx context.Context) error {
		tail, err := r.openWriter(ctx, e)
		if err != nil {
			return err
		}
		rd, err := r.openReader(ctx, e, tail.next(), headersOnly)
		if err != nil {
			return err
		}
		defer rd.close()
		return rd.await(ctx, maxWhole)
	})
}
