// Package link is hindsight: it makes whole tracks of what a tracker has seen frame by frame. It imports only model,
// numeric, infer and its own parts.
//
// It works on one window of frames at a time, and each window overlaps the one before. In a window it takes the tracker's
// components back to their measurements. If it has the pixels, it measures all the points anew, with their neighbours,
// and links them by a motion that it learns. It then closes gaps, weighs the explanations of each whole track, has what
// is left searched, and smooths. Inside the package positions are in cells on the ground, and times in periods.
package link

import (
	"context"
	"slices"

	"faintrack/model"
)

// Settings are those with which a frame was tracked.
type Settings struct {
	Sensor model.Sensor
	Motion model.Motion
	// ManoeuvreGain multiplies the noise of the motion during a manoeuvre.
	ManoeuvreGain float64
	// Survival is the probability that a target lives from one frame to the next, and Birth that a birth is a target.
	Survival, Birth float64
	// KnownPSF says that the user has given the PSF. Fastest is a speed that the user has given, in cells a period, or 0.
	KnownPSF bool
	Fastest  float64
}

// Options say what a Linker has to work with. The zero value links tracks as they come, with little delay, and keeps their ids.
type Options struct {
	// Window is the number of frames that are linked at once.
	Window int
	// Pixels returns a frame of the window as ingest prepared it, in signed amplitudes, for the caller to keep.
	Pixels func(frame int) (model.Pixels, error)
	// Search returns the targets that a window holds besides some known ones.
	Search func(ctx context.Context, frames []model.FrameInfo, known []Track, crowd Crowd) ([]Track, error)
	// Still asks for what stands still too.
	Still bool
	// Progress is told the share of each window's own work that has been done.
	Progress func(done float64)
}

// Track is a target in each frame from the first on.
type Track struct {
	First  int
	Points []model.Bernoulli
	Merit
}

// Merit is how clear a target is.
type Merit struct {
	// SNR is that of the sum along its path.
	SNR float64
	// ExpectedFalse is how many tracks that are as strong the recording's noise and clutter would give.
	ExpectedFalse float64
	// Stacks are square pictures of the frames, averaged along its path: over its whole life, and over each half of that.
	// They are in deviations of their own noise. Only the strongest targets have them.
	Stacks [3][]float32
}

// Linker takes the tracks of one frame after another.
type Linker struct {
	options  Options
	settings Settings
	// frames are those of the window so far. The first given have been given out already.
	frames []model.FrameInfo
	given  int
	lives  lives
	ledger ledger
	crowd  Crowd
}

// New returns a Linker.
func New(options Options) *Linker {
	const shortWindow = 160
	l := &Linker{options: options, lives: lives{}}
	l.ledger.keepsIDs = options.Window == 0
	if l.ledger.keepsIDs {
		l.options.Window = shortWindow
	}
	if options.Progress == nil {
		l.options.Progress = func(float64) {}
	}
	return l
}

// Overlap returns the number of frames that two windows of a length share. Each gives out its own half of them.
func Overlap(window int) int { return min(64, window/2) }

// Add takes the next frame. Slide must come between a full window and the frame after it.
func (l *Linker) Add(tracks model.Tracks, settings Settings) {
	frame, before := tracks.Frame, tracks.Frame
	if len(l.frames) > 0 {
		before = l.frames[len(l.frames)-1]
	}
	frame.Proposals, frame.Spots = nil, nil
	l.frames, l.settings = append(l.frames, frame), settings
	l.lives.add(tracks, l.frames[0].Index, frame.Time-before.Time, settings)
}

// Slide links the window if it is full, and returns the frames that are then final.
func (l *Linker) Slide(ctx context.Context) ([]model.Tracks, error) {
	if len(l.frames) < l.options.Window {
		return nil, nil
	}
	overlap := Overlap(len(l.frames))
	final, err := l.release(ctx, len(l.frames)-overlap/2)
	l.frames, l.given = slices.Delete(l.frames, 0, len(l.frames)-overlap), overlap-overlap/2
	l.lives.forget(l.frames[0].Index)
	return final, err
}

// Finish returns the frames that are left.
func (l *Linker) Finish(ctx context.Context) ([]model.Tracks, error) {
	if len(l.frames) == 0 {
		return nil, nil
	}
	return l.release(ctx, len(l.frames))
}

// release links the window, and gives out its frames up to one.
func (l *Linker) release(ctx context.Context, end int) ([]model.Tracks, error) {
	w := newWindow(l.frames, l.settings, l.options)
	tracks, err := w.link(ctx, l.lives)
	if err != nil {
		return nil, err
	}
	if w.crowd.Count >= l.crowd.Count {
		l.crowd = w.crowd
	}
	return l.ledger.enter(w, tracks, l.given, end), nil
}

// Targets returns a summary of each track that has been given out, in the order of their ids. There are none if the ids are kept.
func (l *Linker) Targets() []Target { return l.ledger.summaries() }

// Crowd returns what was learned of the points, in the window that had the most.
func (l *Linker) Crowd() Crowd { return l.crowd }
