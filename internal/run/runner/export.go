package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"path/filepath"
	"time"

	"faintrack/bus"
	"faintrack/internal/numeric/spare"
	"faintrack/internal/runinfo"
	"faintrack/internal/write/history"
	"faintrack/internal/write/result"
	"faintrack/model"
)

// rescueFolder takes the finished frames of a run that failed.
const rescueFolder = "partial"

// ErrInterrupted means that the user stopped the work.
var ErrInterrupted = errors.New("interrupted")

// Output says where a run's results go.
type Output struct {
	Dir string
	result.Options
	// Recording is the path of a recording to make as well, or empty.
	Recording string
	// Progress is called after each frame.
	Progress func()
	// Listeners are told each frame's tracks.
	Listeners []Listener
	// Rotate, if it is above 0, is how often the files of a live run are begun anew.
	Rotate time.Duration
	// Final says that the sensor of a live run will not come back after its end.
	Final bool
}

// Listener takes the tracks of a frame, with the header that goes with it.
type Listener func(bus.Header, model.Tracks) error

// Export follows a run to its end. It writes its files, as Save does, unless there is no folder. Those of a live
// run grow as it goes on.
func Export(ctx context.Context, run *bus.Run, out Output) (result.Summary, error) {
	out.Listeners = []Listener{onlyNew(out.Listeners)}
	for {
		summary, err := exportOnce(ctx, run, out)
		if !errors.Is(err, history.ErrGone) {
			return summary, err
		}
		slog.Warn("the files have been removed, moved or cut short, so all that the broker still has is written again", "folder", out.Dir)
	}
}

// ExportEach is Export for a run of some name and, if that is a live one, for each that takes its place.
func ExportEach(ctx context.Context, conn *bus.Conn, name string, begin func(*bus.Run) Output) (result.Summary, error) {
	run, err := conn.Join(ctx, name)
	for err == nil {
		summary, err := Export(ctx, run, begin(run))
		if !errors.Is(err, bus.ErrDeleted) || !run.Header().Live {
			return summary, err
		}
		soon, cancel := context.WithTimeout(ctx, 5*time.Second)
		run, _ = conn.Join(soon, name) // then the deletion is the error
		if cancel(); run == nil {
			return summary, err
		}
	}
	return result.Summary{}, err
}

// onlyNew tells some listeners of each frame once, though its files are written again.
func onlyNew(listeners []Listener) Listener {
	var last *runinfo.Mark
	return func(h bus.Header, tracks model.Tracks) (err error) {
		if mark := runinfo.MarkOf(tracks.Frame); last == nil || last.Before(mark) {
			last = &mark
			for _, tell := range listeners {
				err = cmp.Or(err, tell(h, tracks))
			}
		}
		return err
	}
}

func exportOnce(ctx context.Context, run *bus.Run, out Output) (_ result.Summary, err error) {
	if run, err = run.Narrow(ctx); err != nil {
		return result.Summary{}, err
	}
	header := run.Header()
	options := bus.FollowOptions{Pictures: out.Report && out.Dir != "", Brief: !out.Smooth, Linger: !out.Final}
	follow := func(ctx context.Context, add func(bus.Moment) error) error {
		return run.FollowWith(ctx, options, func(m bus.Moment) error {
			if m.Header != nil {
				header = *m.Header
			}
			for _, tell := range out.Listeners {
				if err := tell(header, m.Tracks); err != nil {
					return err
				}
			}
			return add(m)
		})
	}
	if out.Dir == "" {
		return result.Summary{}, follow(ctx, func(bus.Moment) error { return nil })
	}
	if header.Live {
		if out.Log, err = history.Open(out.Dir, history.Run{Name: out.Title, Started: run.Started()}, out.Rotate); err != nil {
			return result.Summary{}, err
		}
		defer func() { err = errors.Join(err, out.Log.Close()) }()
		options.After = out.Log.After()
		var stop context.CancelCauseFunc
		ctx, stop = context.WithCancelCause(ctx)
		defer stop(nil)
		go func(done <-chan struct{}) {
			select {
			case <-out.Log.Gone():
				stop(history.ErrGone)
			case <-done:
			}
		}(ctx.Done())
	}
	return export(ctx, run, follow, out, func() {})
}

// follower hands each frame of a run to add, until the run ends.
type follower func(ctx context.Context, add func(bus.Moment) error) error

// resultsOf follows a run without its pixels. A frame's components last until the next.
func resultsOf(run *bus.Run) follower {
	return func(ctx context.Context, add func(bus.Moment) error) error {
		return run.Follow(ctx, func(r bus.Result) error {
			defer spare.Return(r.Tracks.Components)
			return add(bus.Moment{Result: r})
		})
	}
}

func export(ctx context.Context, run *bus.Run, follow follower, out Output, recorded func()) (result.Summary, error) {
	return Save(ctx, run.Header(), out, func(add func(bus.Moment) error) error {
		if out.Recording == "" {
			return follow(ctx, add)
		}
		both, stop := context.WithCancelCause(ctx)
		defer stop(nil)
		recording := make(chan error, 1)
		go func() { recording <- abortOn(Record(both, run, out.Recording, recorded), stop) }()
		err := abortOn(follow(both, add), stop)
		recordErr := <-recording
		if err == nil || errors.Is(err, context.Canceled) && recordErr != nil {
			return recordErr
		}
		return err
	})
}

// abortOn stops the rest of the work if a part has failed. Bad input is no such
// failure: it reaches every part in the run's last message, after the frames before it.
func abortOn(err error, stop context.CancelCauseFunc) error {
	if _, badInput := errors.AsType[bus.InputError](err); err != nil && !badInput {
		stop(err)
	}
	return err
}

// Save writes the files of the frames that produce adds. If the user interrupts
// a run, or a recording stops short, the frames so far are the result, and come with
// that error. After any other, an earlier result stays, and they go beside it.
func Save(ctx context.Context, header bus.Header, out Output, produce func(add func(bus.Moment) error) error) (result.Summary, error) {
	files, err := result.Create(out.Dir, header, out.Options)
	if err != nil {
		return result.Summary{}, err
	}
	defer files.Discard()

	err = produce(func(m bus.Moment) error {
		defer out.Progress()
		return files.Add(m)
	})
	if errors.Is(err, context.Canceled) && ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	switch {
	case err == nil:
		return files.Commit()
	case files.Frames() == 0, errors.Is(err, history.ErrGone):
		return result.Summary{}, err
	case errors.Is(err, ErrInterrupted) && out.Found == nil, errors.Is(err, bus.ErrTruncated), out.Log != nil:
		summary, commitErr := files.CommitPartial(".")
		if commitErr != nil {
			return result.Summary{}, commitErr
		}
		return summary, err
	}
	if _, commitErr := files.CommitPartial(rescueFolder); commitErr != nil {
		return result.Summary{}, err
	}
	return result.Summary{}, fmt.Errorf("%w; the %d frames before that are in %s", err, files.Frames(), filepath.Join(out.Dir, rescueFolder))
}
