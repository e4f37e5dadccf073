// Package offline tracks a finished recording. It takes the frames through the stages, and hands their tracks to
// hindsight, which has what is left searched. It reads and writes only through what it is given.
package offline

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"

	"golang.org/x/sync/errgroup"

	"faintrack/configs"
	"faintrack/internal/infer/learn"
	"faintrack/internal/numeric/limits"
	"faintrack/internal/numeric/spare"
	"faintrack/internal/trackers"
	"faintrack/model"
	"faintrack/stages/link"
	"faintrack/stages/search"
)

// File is room on a disk.
type File interface {
	io.ReaderAt
	io.WriterAt
}

// Job is a recording to track.
type Job struct {
	Config    configs.Config
	Recording search.Recording
	search.Options
	// Still asks for what stands still too. Exhaustive asks for a search of every frame, whatever it may add.
	Still, Exhaustive bool
	// Raw and Prepared take the frames of a window, and Filtered those of its search for which memory has no room.
	Raw, Prepared, Filtered File
	Each                    Each
}

// Each takes the tracks of one frame after another, and can have that frame read: as it came, and as ingest left it.
type Each func(tracks model.Tracks, raw, prepared func() (model.Pixels, error)) error

// Result is what a job has found and learned.
type Result struct {
	Targets  []link.Target
	Learned  model.Learned
	Crowd    link.Crowd
	Searched Searched
	// Settings is the configuration with what was learned in place of what it left open.
	Settings   configs.Config
	Exhaustive bool
}

// Command names the one that gives such a result.
func (r *Result) Command() string {
	if r.Exhaustive {
		return "search"
	}
	return "track"
}

// run is a job under way.
type run struct {
	Job
	stages        trackers.Stages
	window        int
	raw, prepared *reel
	progress      *progress
	result        Result
	// reeled counts the frames that have been read, and linked those that hindsight has had.
	reeled, linked int
	// origin is the camera of frame 0.
	origin model.Camera
}

// Run does the job. If it fails, the result has the targets of the frames that were handed on.
func (j Job) Run(ctx context.Context) (Result, error) {
	r, err := j.begin()
	if err == nil {
		err = r.checkSearch()
	}
	if err != nil {
		return Result{}, err
	}
	options := link.Options{Window: r.window, Search: r.search, Still: j.Still, Progress: r.progress.linking}
	if trackers.HasAmplitudes(j.Config) && j.Config.Ingest.Proposals.Enabled {
		options.Pixels = r.prepared.read
	}
	linker := link.New(options)
	err = r.track(ctx, linker)
	r.result.Targets, r.result.Crowd, r.result.Exhaustive = linker.Targets(), linker.Crowd(), j.Exhaustive
	r.result.Settings = r.settings()
	return r.result, err
}

// track takes the frames through the stages and through hindsight, a window at a time.
func (r *run) track(ctx context.Context, linker *link.Linker) error {
	if err := r.prime(ctx); err != nil {
		return err
	}
	var tracks model.Tracks
	loop := func(info model.FrameInfo, pixels model.Pixels) {
		posterior := r.stages.Update.Step(r.stages.Predict.Step(tracks, info), pixels)
		spare.Return(tracks.Components)
		tracks = r.stages.Manage.Step(posterior)
		tracks.Frame.Spots = info.Spots // which em has no more use for, but hindsight has
		linker.Add(tracks, trackers.LinkSettings(r.Config, info.Learned, r.Recording.Rows, r.Recording.Columns))
		if !info.Signs.Blank {
			r.result.Learned = info.Learned
		}
		r.progress.tracked()
	}
	for from := 0; from < len(r.Recording.Times); {
		// Ingest runs ahead of the loop, but not into the next window, whose frames take the place of this one's.
		to := min(len(r.Recording.Times), from+r.window-min(from, link.Overlap(r.window)))
		if err := r.give(linker.Slide(ctx)); err != nil {
			return err
		}
		if err := r.ingest(ctx, from, to, loop); err != nil {
			return err
		}
		from = to
	}
	return r.give(linker.Finish(ctx))
}

func (j Job) begin() (*run, error) {
	// A window is as long as so much room on the disk allows, within limits.
	const room, shortest, longest = 1 << 30, 128, 512
	recording := j.Recording
	if err := cmp.Or(limits.CheckSize("the recording", recording.Rows, recording.Columns), j.Check()); err != nil {
		return nil, err
	}
	for k, t := range recording.Times {
		if math.IsNaN(t) || math.Abs(t) > model.MaxTime {
			return nil, fmt.Errorf("frame %d has the time %g, which is not within ±%g", k, t, model.MaxTime)
		}
		if k > 0 && t <= recording.Times[k-1] {
			return nil, fmt.Errorf("frame %d has the time %g, which is not after %g", k, t, recording.Times[k-1])
		}
	}
	stages, err := trackers.Build(j.Config, recording.Rows, recording.Columns)
	if err != nil {
		return nil, err
	}
	cells, drawn := recording.Rows*recording.Columns, j.Config.Sensor(recording.Rows, recording.Columns).Grid.Cells()
	r := &run{Job: j, stages: stages, window: max(shortest, min(room/(4*max(cells, drawn)), longest))}
	r.raw, r.prepared = &reel{j.Raw, cells, r.window}, &reel{j.Prepared, drawn, r.window}
	r.progress = newProgress(j.Progress, len(recording.Times), r.window)
	return r, nil
}

// frame reads one, for the caller to keep. Each is asked of the recording once, in order, since a video is slow to go back in.
func (r *run) frame(index int) (model.Frame, error) {
	frame := model.Frame{Index: index, Time: r.Recording.Times[index]}
	if index < len(r.Recording.Pointings) {
		frame.Pointing = r.Recording.Pointings[index]
	}
	if index < len(r.Recording.Platforms) {
		frame.Platform = r.Recording.Platforms[index]
	}
	for ; r.reeled <= index; r.reeled++ {
		pixels, err := r.Recording.Read(r.reeled)
		if err == nil && len(pixels) != r.raw.cells {
			err = fmt.Errorf("frame %d has %d pixels, but the recording has frames of %d", r.reeled, len(pixels), r.raw.cells)
		}
		if err == nil {
			err = r.raw.write(r.reeled, pixels)
		}
		if err != nil {
			return frame, err
		}
	}
	var err error
	frame.Pixels, err = r.raw.read(index)
	return frame, err
}

// prime shows ingest the first frames backwards, so that it comes to frame 0 with its settings and its scene learned.
func (r *run) prime(ctx context.Context) error {
	if !r.Config.Learns() && !r.Config.MayRemoveScene() {
		return nil
	}
	// What comes after a long pause may show another scene.
	times, first := r.Recording.Times, 0
	for first < min(learn.Settling, len(times)-1) && times[first+1]-times[first] <= link.LongPause*r.Config.Period {
		first++
	}
	for index := first; index > 0 && ctx.Err() == nil; index-- {
		frame, err := r.frame(index)
		if err != nil {
			return err
		}
		frame.Index, frame.Time = first-index, 2*r.Recording.Times[0]-frame.Time
		r.stages.Ingest.Step(frame)
	}
	return ctx.Err()
}

// ingest prepares some frames on a goroutine of its own, and hands each to the loop.
func (r *run) ingest(ctx context.Context, from, to int, loop func(model.FrameInfo, model.Pixels)) error {
	const ahead = 2
	infos := make(chan model.FrameInfo, ahead)
	group, working := errgroup.WithContext(ctx)
	group.Go(func() error {
		defer close(infos)
		for index := from; index < to && working.Err() == nil; index++ {
			frame, err := r.frame(index)
			if err != nil {
				return err
			}
			info, pixels := r.stages.Ingest.Step(frame)
			if err := r.prepared.write(index, pixels); err != nil {
				return err
			}
			r.rebase(&info)
			select {
			case infos <- info:
			case <-working.Done():
			}
		}
		return working.Err()
	})
	group.Go(func() error {
		for info := range infos {
			pixels, err := r.prepared.read(info.Index)
			if err != nil {
				return err
			}
			loop(info, pixels)
		}
		return nil
	})
	return group.Wait()
}

// rebase measures the camera from frame 0, and not from the frame that ingest saw first.
func (r *run) rebase(info *model.FrameInfo) {
	camera := &info.Camera
	if info.Index == 0 {
		r.origin, camera.Step = *camera, model.Similarity{}
	}
	if camera.SceneRemoved {
		camera.Pose = camera.Pose.Then(r.origin.Pose.Inverse())
	}
	if camera.Field == r.origin.Field && r.origin.Gain > 0 {
		camera.Gain /= r.origin.Gain
	}
	// The field of frame 0 changes numbers with the first that was seen.
	switch camera.Field {
	case r.origin.Field:
		camera.Field = 0
	case 0:
		camera.Field = r.origin.Field
	}
}

// give hands on the frames that hindsight has finished.
func (r *run) give(frames []model.Tracks, err error) error {
	for i := 0; i < len(frames) && err == nil; i++ {
		from := func(reel *reel) func() (model.Pixels, error) {
			return func() (model.Pixels, error) { return reel.read(frames[i].Frame.Index) }
		}
		err = r.Each(frames[i], from(r.raw), from(r.prepared))
	}
	return err
}
