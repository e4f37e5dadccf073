package stage

import (
	"cmp"
	"context"
	"fmt"
	"sync"
	"time"

	"faintrack/bus/internal/stream"
	"faintrack/bus/internal/wire"
	"faintrack/internal/numeric/parallel"
)

// blindAfter is the number of refusals in a row that make a run unhealthy.
const blindAfter = 3

// tally is what the parts of a live ingest tell each other, and the world, of the sensor's frames.
type tally struct {
	post  *stream.Post
	moved chan struct{} // the relay has got on

	mutex sync.Mutex
	// The raw edge has so many frames, the sensor's stream is dealt with up to a sequence, and so many frames have track reports.
	taken, trackReports int
	sequence            uint64
	skipped             int
	// streak counts the refusals since the last frame that was let in.
	streak int
	// These say why frames are not tracked.
	refusal, holdUp string
}

func newTally(post *stream.Post) *tally { return &tally{post: post, moved: make(chan struct{}, 1)} }

func (t *tally) change(do func()) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	do()
	t.post.Blind(cmp.Or(t.refusal, t.holdUp))
}

func (t *tally) count(skipped int) {
	t.post.Update(func(r *wire.Report) { r.Skipped = max(r.Skipped, skipped) })
}

func (t *tally) took(frames int, sequence uint64, skipped int) {
	t.change(func() { t.taken, t.sequence, t.skipped = frames, sequence, skipped })
	t.count(skipped)
}

func (t *tally) accepted() { t.change(func() { t.streak, t.refusal = 0, "" }) }

func (t *tally) refused(cause error) {
	t.post.Update(func(r *wire.Report) { r.Notice = cause.Error() })
	t.change(func() {
		if t.streak++; t.streak >= blindAfter {
			t.refusal = fmt.Sprintf("the sensor's last %d messages were refused: %v", t.streak, cause)
		}
	})
}

func (t *tally) relayed(frames int) {
	t.change(func() {
		if frames > t.trackReports {
			t.holdUp = ""
		}
		t.trackReports = frames
	})
	select {
	case t.moved <- struct{}{}:
	default:
	}
}

// settle is for a run that has ended, and so misses nothing.
func (t *tally) settle() { t.change(func() { t.streak, t.refusal, t.holdUp = 0, "", "" }) }

// awaitRelay returns when so many frames have their track reports.
func (t *tally) awaitRelay(ctx context.Context, frames int) error {
	for {
		t.mutex.Lock()
		there := t.trackReports >= frames
		t.mutex.Unlock()
		if there {
			return nil
		}
		select {
		case <-t.moved:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// watch tells the health of a run whose frames arrive but are not tracked, until ctx ends. It fails with errAgain
// if the run has a new header, or needs mending.
func watch(ctx context.Context, r *stream.Run, t *tally) error {
	w := watcher{run: r, tally: t, since: time.Now()}
	for parallel.Sleep(ctx, stream.Patience/2) == nil {
		if err := w.look(ctx); err != nil && ctx.Err() == nil && !wire.Unusable(err) {
			return err
		}
	}
	return nil
}

type watcher struct {
	run   *stream.Run
	tally *tally
	// The run had so many track reports at the last look, and has had work to do but not got on since some time.
	trackReports int
	since        time.Time
}

func (w *watcher) look(ctx context.Context) error {
	r, t := w.run, w.tally
	if now, err := r.Latest(ctx); err != nil || now.Header.Revision != r.Header.Revision {
		return cmp.Or(err, errAgain)
	}
	t.mutex.Lock()
	taken, trackReports, sequence, skipped := t.taken, t.trackReports, t.sequence, t.skipped
	t.mutex.Unlock()

	moved, waiting := trackReports != w.trackReports, taken > trackReports
	if w.trackReports = trackReports; moved || !waiting {
		w.since = time.Now()
	}
	holdUp := ""
	if !moved {
		holdUp = r.Full(ctx)
	}
	if stuck := time.Since(w.since); holdUp == "" && stuck > stream.StallAfter {
		holdUp = fmt.Sprintf("frames have arrived, but none has been tracked for %.0f s", stuck.Seconds())
	}
	t.change(func() { t.holdUp = holdUp })
	if moved || !waiting {
		return nil
	}

	// A backlog that nobody takes from drops its oldest frames, but for those that have been fetched.
	sensor, err := r.OpenStream(ctx, wire.EdgeSensor)
	if err != nil {
		return err
	}
	t.count(skipped + (int(sensor.State.FirstSeq-sequence)-1-stream.Prefetch)/r.Header.SensorParts())
	s, err := surveyOf(ctx, r)
	if err == nil && (s.damage() != "" || s.strayEnd()) {
		err = errAgain
	}
	return err
}
