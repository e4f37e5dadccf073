package bus

import (
	"context"
	"errors"
	"time"

	"faintrack/model"
)

// Result is the outcome of one frame.
type Result struct {
	Tracks model.Tracks
	// Score is zero in a run with no truth.
	Score model.Score
	// Elapsed runs from the start of the run to these tracks, by the broker's clock.
	Elapsed time.Duration
}

// InputError is the reason why a run's input ended early.
type InputError string

func (e InputError) Error() string { return string(e) }

// Follow calls handle once for each frame, in order, until the run ends. It
// starts at the oldest frame that the streams still hold. If the input ended
// early, the error is an [InputError].
func (r *Run) Follow(ctx context.Context, handle func(Result) error) error {
	specs := []input{{edgeTracks, 0}}
	if r.header.Scored {
		specs = append(specs, input{edgeScore, 0})
	}
	next, begun := 0, false
	return r.persist(ctx, "following the tracks", func(ctx context.Context) error {
		err := r.each(ctx, specs, next, func(messages []message) error {
			result, err := r.result(messages)
			if err == nil {
				err = handle(result)
			}
			if err != nil {
				return fatal{err}
			}
			next, begun = next+1, true
			return nil
		})
		if gap, trimmed := errors.AsType[trimmedError](err); trimmed {
			if begun || r.header.Keep == 0 {
				return fatal{err}
			}
			next = gap.next
		}
		return err
	})
}

// each visits the messages of every frame from the given one to the end.
func (r *Run) each(ctx context.Context, specs []input, frame int, visit func([]message) error) error {
	in, err := r.openInputs(ctx, specs, frame)
	if err != nil {
		return err
	}
	defer in.close()
	for ; ; frame++ {
		messages, end, err := in.read(ctx, frame)
		if err != nil {
			return err
		}
		if end != nil {
			return outcome(*end)
		}
		if err := visit(messages); err != nil {
			return err
		}
	}
}

func outcome(end message) error {
	w, err := decoded(end, decodeEnd)
	if err == nil && w.Failure != "" {
		return fatal{InputError(w.Failure)}
	}
	return err
}

func (r *Run) result(messages []message) (Result, error) {
	belief, err := decoded(messages[0], decodeBelief)
	result := Result{Tracks: model.Tracks(belief), Elapsed: messages[0].stored.Sub(r.started)}
	if err == nil && r.header.Scored {
		result.Score, err = decoded(messages[1], decodeScore)
	}
	return result, err
}
