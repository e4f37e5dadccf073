package bus

import (
	"context"
	"io"
	"time"

	"faintrack/bus/internal/follow"
	"faintrack/bus/internal/recording"
	"faintrack/bus/internal/stage"
	"faintrack/bus/internal/stream"
	"faintrack/bus/internal/wire"
	"faintrack/model"
)

// Run is one run's set of streams. The components and pixels that it hands to a
// step are reused once that step's result has been sent.
type Run struct{ run *stream.Run }

func newRun(r *stream.Run, err error) (*Run, error) {
	if err != nil {
		return nil, err
	}
	return &Run{r}, nil
}

// Started returns when the run began, by the broker's clock. It tells apart runs that have had one name.
func (r *Run) Started() time.Time { return r.run.Started }

// Header returns the description of the run.
func (r *Run) Header() Header { return Header(r.run.Header) }

// OnRevision returns the run for one stage. When that comes to a frame with other settings or another size than
// the Header's, it first calls apply with the frame's header. Only a live run has such frames.
func (r *Run) OnRevision(apply func(Header) error) *Run {
	run := *r.run
	run.OnRevision = func(h wire.Header) error { return apply(Header(h)) }
	return &Run{&run}
}

// AwaitReturn reports whether a live run goes on after its end, within a few seconds or, if it is patient, ever.
func (r *Run) AwaitReturn(ctx context.Context, patient bool) (bool, error) {
	if !r.run.Header.Live {
		return false, nil
	}
	return r.run.AwaitReturn(ctx, wire.EdgeTracks, wire.MaxWhole, patient)
}

// AwaitDeletion returns [ErrDeleted] once the run is gone, or the error of ctx.
func (r *Run) AwaitDeletion(ctx context.Context) error { return r.run.AwaitDeletion(ctx) }

// Dormant reports whether the run is a live one whose sensor has ended it, and stayed away.
func (r *Run) Dormant(ctx context.Context) bool {
	since, err := r.run.EndedFor(ctx, wire.EdgeTracks)
	return r.run.Header.Live && err == nil && since >= stream.Grace
}

// Sense publishes a frame of the run's size as its sensor.
func (r *Run) Sense(ctx context.Context, frame model.Frame) error {
	return r.Send(ctx, Sensed{Frame: frame, Rows: r.run.Header.Rows, Columns: r.run.Header.Columns})
}

// Send is Sense for a frame that states its size, and perhaps its period and its range.
func (r *Run) Send(ctx context.Context, frame Sensed) error { return r.run.Sense(ctx, frame) }

// EndSensing ends the run as its sensor, after so many frames.
func (r *Run) EndSensing(ctx context.Context, frames int) error { return r.run.EndSensing(ctx, frames) }

// Ingest serves the ingest stage. It stays only a few frames ahead of the tracks.
// If feed fails, the run ends there with an [InputError].
func (r *Run) Ingest(ctx context.Context, feed Feed, step IngestStep) error {
	return stage.Ingest(ctx, r.run, feed, step)
}

// Listen serves the ingest stage of a live run, until the sensor has ended it and stayed away for a few seconds.
// On a run that had ended before, it waits for the sensor to come back.
func (r *Run) Listen(ctx context.Context, step IngestStep) error {
	return r.ListenMasked(ctx, step, nil)
}

// ListenMasked is Listen, with the cells that a mask lists, counted row by row, made missing.
func (r *Run) ListenMasked(ctx context.Context, step IngestStep, mask []int32) error {
	return stage.Listen(ctx, r.run, step, mask)
}

// Predict serves the predict stage.
func (r *Run) Predict(ctx context.Context, step func(model.Tracks, model.FrameInfo) model.Prior) error {
	return stage.Serve(ctx, r.run, stage.Predict(step))
}

// Update serves the em stage.
func (r *Run) Update(ctx context.Context, step func(model.Prior, model.Pixels) model.Posterior) error {
	return stage.Serve(ctx, r.run, stage.Update(step))
}

// Manage serves the manage stage.
func (r *Run) Manage(ctx context.Context, step func(model.Posterior) model.Tracks) error {
	return stage.Serve(ctx, r.run, stage.Manage(step))
}

// Score serves the score stage. In a run with no truth it just waits for the end.
func (r *Run) Score(ctx context.Context, step func(model.Tracks, []model.Target) model.Score) error {
	if !r.run.Header.Scored {
		return stage.AwaitEnd(ctx, r.run, wire.EdgeTracks)
	}
	return stage.Serve(ctx, r.run, stage.Score(step))
}

// Follow calls handle once for each frame, in order, until the run ends. It starts at the oldest
// frame that the streams still hold. If the input ended early, the error is an [InputError].
func (r *Run) Follow(ctx context.Context, handle func(Result) error) error {
	return r.FollowWith(ctx, FollowOptions{}, func(m Moment) error { return handle(m.Result) })
}

// FollowFrames is Follow with each result's frame: Raw if the run keeps raw frames, and otherwise
// Pixels. Frames are left out if they have been trimmed, or if the results are in danger of that.
func (r *Run) FollowFrames(ctx context.Context, handle func(Moment) error) error {
	return r.Tail(ctx, 0, handle)
}

// Tail is FollowFrames for an onlooker. It passes over whatever is more than
// span frames behind the newest tracks, or has been trimmed.
func (r *Run) Tail(ctx context.Context, span int, handle func(Moment) error) error {
	return r.FollowWith(ctx, FollowOptions{Pictures: true, Span: span}, handle)
}

// FollowWith is the general form of Follow, FollowFrames and Tail.
func (r *Run) FollowWith(ctx context.Context, options FollowOptions, handle func(Moment) error) error {
	return follow.Follow(ctx, r.run, options, handle)
}

// Narrow returns the run as this user may follow it: not scored, if the score or the truth cannot be read.
func (r *Run) Narrow(ctx context.Context) (*Run, error) { return newRun(follow.Narrow(ctx, r.run)) }

// Record writes the run to out until it ends, and calls progress after each frame. If the
// input ended early, the recording is whole and the error is an [InputError].
func (r *Run) Record(ctx context.Context, out io.Writer, progress func()) error {
	return recording.Record(ctx, r.run, out, progress)
}
