package bus

import (
	"cmp"
	"context"
	"errors"

	"faintrack/model"
)

// stage is a step function in terms of messages.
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
	return stage{"predict", []input{{edgeFrames, 0}, {edgeTracks, 1}}, edgePrior, func(in []message) ([]byte, error) {
		info, err := decoded(in[0], decodeInfo)
		var previous model.Belief
		if err == nil && info.Index > 0 {
			previous, err = decoded(in[1], decodeBelief)
		}
		if err != nil {
			return nil, err
		}
		return encodeBelief(model.Belief(step(model.Tracks(previous), info))), nil
	}}
}

func updateStage(header Header, step func(model.Prior, model.Pixels) model.Posterior) stage {
	pixels := make(model.Pixels, header.Rows*header.Columns)
	return stage{"em", []input{{edgePixels, 0}, {edgePrior, 0}}, edgePosterior, func(in []message) ([]byte, error) {
		_, pixelsErr := decoded(in[0], func(m message) (model.Pixels, error) { return pixels, decodePixels(m.body, pixels) })
		prior, err := decoded(in[1], decodeBelief)
		if err := cmp.Or(pixelsErr, err); err != nil {
			return nil, err
		}
		return encodeBelief(model.Belief(step(model.Prior(prior), pixels))), nil
	}}
}

func manageStage(step func(model.Posterior) model.Tracks) stage {
	return stage{"manage", []input{{edgePosterior, 0}}, edgeTracks, func(in []message) ([]byte, error) {
		posterior, err := decoded(in[0], decodeBelief)
		if err != nil {
			return nil, err
		}
		return encodeBelief(model.Belief(step(model.Posterior(posterior)))), nil
	}}
}

func scoreStage(step func(model.Tracks, []model.Target) model.Score) stage {
	return stage{"score", []input{{edgeTracks, 0}, {edgeTruth, 0}}, edgeScore, func(in []message) ([]byte, error) {
		tracks, tracksErr := decoded(in[0], decodeBelief)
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
			return fatal{err}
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
		result := message{frame: frame}
		if end != nil {
			result.end, result.body = true, end.body
		} else if result.body, err = s.step(messages); err != nil {
			return err
		}
		if err := out.write(result); err != nil {
			return err
		}
	}
	return nil
}

func (r *Run) awaitEnd(ctx context.Context, e edge) error {
	return r.persist(ctx, "the end", func(ctx context.Context) error {
		rd, err := r.openReader(ctx, e, maxWhole, headersOnly)
		if err != nil {
			return err
		}
		defer rd.close()
		return rd.await(ctx, maxWhole)
	})
}
