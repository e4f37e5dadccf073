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
	// Truth and Score are zero in a run with no truth.
	Truth []model.Target
	Score model.Score
	// Skipped counts the frames of a live sensor that were not tracked, so far.
	Skipped int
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
	// The end is taken from the first edge, so that is the last one to get it.
	edges := r.header.edges([]edge{edgeScore, edgeTracks, edgeTruth})
	if r.header.Live {
		edges = append(edges, edgeFrames)
	}
	next, begun := 0, false
	return r.persist(ctx, "following the tracks", func(ctx context.Context) error {
		end, err := r.each(ctx, edges, next, func(messages []message) error {
			var moment Moment
			for i, e := range edges {
				if err := moment.add(r.header, r.started, e, messages[i]); err != nil {
					return err
				}
			}
			next, begun = next+1, true
			return handle(moment.Result)
		})
		if gap, trimmed := errors.AsType[trimmedError](err); trimmed {
			if begun || r.header.Keep == 0 {
				return fatal{err}
			}
			next = gap.next
		}
		if err != nil {
			return err
		}
		return outcome(end)
	})
}

// each visits the messages of every frame from the given one on, and returns
// the end. An error from visit is fatal.
func (r *Run) each(ctx context.Context, edges []edge, frame int, visit func([]message) error) (message, error) {
	specs := make([]input, len(edges))
	for i, e := range edges {
		specs[i].edge = e
	}
	in, err := r.openInputs(ctx, specs, frame)
	if err != nil {
		return message{}, err
	}
	defer in.close()
	for ; ; frame++ {
		messages, end, err := in.read(ctx, frame)
		if err != nil {
			return message{}, err
		}
		if end != nil {
			return *end, nil
		}
		if err := visit(messages); err != nil {
			return message{}, fatal{err}
		}
	}
}

func outcome(end message) error {
	w, err := decoded(end, decodeEnd)
	if err != nil {
		return err
	}
	return w.outcome()
}
