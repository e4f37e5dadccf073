// Package stage is the loop that runs a step function on the bus, and that of ingest, which reads a feed or a live
// sensor. Of the bus it imports only wire and stream.
package stage

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"faintrack/bus/internal/stream"
	"faintrack/bus/internal/wire"
	"faintrack/model"
)

// Stage is a step function in terms of messages. The body lasts until the next step.
type Stage struct {
	name   string
	inputs []stream.Input
	output wire.Edge
	step   func(in []wire.Message, enter entry) (body []byte, err error)
}

// entry is called with the description of a frame before its step, and returns the header that goes with it.
type entry func(model.FrameInfo) (wire.Header, error)

// errMending makes a stage start again from its output, where ingest has put a stand-in too.
var errMending = errors.New("ingest is mending the run")

func Predict(step func(model.Tracks, model.FrameInfo) model.Prior) Stage {
	var codec wire.BeliefCodec
	return Stage{"predict", []stream.Input{{Edge: wire.EdgeFrames}, {Edge: wire.EdgeTracks, Lag: 1}}, wire.EdgePrior, func(in []wire.Message, enter entry) ([]byte, error) {
		info, err := wire.Decoded(in[0], wire.DecodeInfo)
		var previous model.Belief
		if err == nil && info.Index > 0 {
			previous, err = wire.Decoded(in[1], codec.Decode)
		}
		if err == nil {
			_, err = enter(info)
		}
		if err != nil {
			return nil, err
		}
		return codec.Encode(model.Belief(step(model.Tracks(previous), info))), nil
	}}
}

func Update(step func(model.Prior, model.Pixels) model.Posterior) Stage {
	var codec wire.BeliefCodec
	var pixels model.Pixels
	return Stage{"em", []stream.Input{{Edge: wire.EdgePixels}, {Edge: wire.EdgePrior}}, wire.EdgePosterior, func(in []wire.Message, enter entry) ([]byte, error) {
		prior, err := wire.Decoded(in[1], codec.Decode)
		if err != nil {
			return nil, err
		}
		header, err := enter(prior.Frame)
		if err != nil {
			return nil, err
		}
		if header.Live && wire.IsStandIn(wire.EdgePixels, in[0]) {
			return nil, errMending
		}
		pixels, err = wire.Decoded(in[0], func(m wire.Message) (model.Pixels, error) { return wire.DecodePixels(m.Body, header.Cells(), pixels) })
		if err != nil {
			return nil, err
		}
		return codec.Encode(model.Belief(step(model.Prior(prior), pixels))), nil
	}}
}

func Manage(step func(model.Posterior) model.Tracks) Stage {
	var codec wire.BeliefCodec
	return Stage{"manage", []stream.Input{{Edge: wire.EdgePosterior}}, wire.EdgeTracks, func(in []wire.Message, enter entry) ([]byte, error) {
		posterior, err := wire.Decoded(in[0], codec.Decode)
		if err == nil {
			_, err = enter(posterior.Frame)
		}
		if err != nil {
			return nil, err
		}
		return codec.Encode(model.Belief(step(model.Posterior(posterior)))), nil
	}}
}

func Score(step func(model.Tracks, []model.Target) model.Score) Stage {
	var codec wire.BeliefCodec
	return Stage{"score", []stream.Input{{Edge: wire.EdgeTracks}, {Edge: wire.EdgeTruth}}, wire.EdgeScore, func(in []wire.Message, _ entry) ([]byte, error) {
		tracks, tracksErr := wire.Decoded(in[0], codec.Decode)
		truth, err := wire.Decoded(in[1], wire.DecodeTruth)
		if err := cmp.Or(tracksErr, err); err != nil {
			return nil, err
		}
		return wire.EncodeScore(step(model.Tracks(tracks), truth)), nil
	}}
}

// Serve is the loop that runs a stage.
func Serve(ctx context.Context, r *stream.Run, s Stage) error {
	lastStart, edition := -1, r.Edition()
	return r.Persist(ctx, s.name, func(ctx context.Context) error {
		out, err := r.OpenWriter(ctx, s.output)
		if err != nil || out.Ended() {
			return err
		}
		start := out.Next()
		err = pump(ctx, r, s, out, edition)
		// A standby may fall behind what the streams keep. Only a frame that the
		// output still lacks after a fresh start is lost.
		if _, trimmed := errors.AsType[stream.TrimmedError](err); trimmed && start == lastStart {
			return wire.MarkUnusable(err)
		}
		lastStart = start
		return err
	})
}

func pump(ctx context.Context, r *stream.Run, s Stage, out *stream.Writer, edition *stream.Edition) error {
	in, err := r.OpenInputs(ctx, s.inputs, out.Next())
	if err != nil {
		return err
	}
	defer in.Close()
	enter := func(f model.FrameInfo) (wire.Header, error) {
		if f.Live.Lost {
			return wire.Header{}, errMending
		}
		err := edition.Adopt(ctx, f.Live.Revision)
		return edition.Header, err
	}
	for !out.Ended() {
		frame := out.Next()
		messages, end, err := in.Read(ctx, frame)
		if err != nil {
			return err
		}
		if end != nil {
			if _, err := wire.Decoded(*end, wire.DecodeEnd); err != nil {
				return err
			}
			return out.Write(wire.Message{Frame: frame, End: true, Body: end.Body})
		}
		started := time.Now()
		body, err := s.guardedStep(messages, enter)
		if err != nil {
			return err
		}
		busy := time.Since(started)
		if err := out.Write(wire.Message{Frame: frame, Body: body}); err != nil {
			return err
		}
		stream.PostOf(ctx).Stepped(out.Next(), busy)
	}
	return nil
}

// guardedStep outlives a message that is well formed, but makes no sense to the step.
func (s Stage) guardedStep(in []wire.Message, enter entry) (body []byte, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			var names []string
			for _, m := range in {
				if m.Subject != "" {
					names = append(names, fmt.Sprintf("message %d on %s", m.Sequence, m.Subject))
				}
			}
			err = wire.MarkUnusable(fmt.Errorf("%s failed on %s: %v", s.name, strings.Join(names, " and "), cause))
		}
	}()
	return s.step(in, enter)
}

func AwaitEnd(ctx context.Context, r *stream.Run, e wire.Edge) error {
	return r.Persist(ctx, "the end", func(ctx context.Context) error {
		tail, err := r.OpenWriter(ctx, e)
		if err != nil {
			return err
		}
		rd, err := r.OpenReader(ctx, e, tail.Next(), stream.HeadersOnly)
		if err != nil {
			return err
		}
		defer rd.Close()
		return rd.Await(ctx, wire.MaxWhole)
	})
}
