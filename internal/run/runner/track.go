package runner

import (
	"context"
	"slices"
	"time"

	"faintrack"
	"faintrack/bus"
	"faintrack/internal/read/input"
	"faintrack/internal/read/spool"
	"faintrack/internal/trackers"
	"faintrack/internal/trackers/offline"
	"faintrack/internal/write/result"
	"faintrack/model"
	"faintrack/stages/link"
	"faintrack/stages/score"
	"faintrack/stages/search"
)

// Track tracks all of an input with hindsight. It writes what a run writes, and the targets and the settings.
func Track(ctx context.Context, in *input.Input, options faintrack.Options, out Output) (result.Summary, error) {
	return saveWhole(ctx, in, out, func(recording search.Recording, each offline.Each) (offline.Result, error) {
		var raw, prepared, filtered spool.File
		defer func() { raw.Close(); prepared.Close(); filtered.Close() }()
		job := offline.Job{Config: in.Header().Config, Recording: recording, Options: options.Options, Still: options.Still, Raw: &raw, Prepared: &prepared, Filtered: &filtered, Each: each}
		return job.Run(ctx)
	})
}

// Search is Track with every frame searched, and the strongest target first. It writes no settings.
func Search(ctx context.Context, in *input.Input, options search.Options, out Output) (result.Summary, error) {
	return saveWhole(ctx, in, out, func(recording search.Recording, each offline.Each) (offline.Result, error) {
		config := in.Header().Config
		stages, err := trackers.Build(config, recording.Rows, recording.Columns)
		if err != nil {
			return offline.Result{}, err
		}
		found, err := faintrack.Search(ctx, config, recording, options)
		r := offline.Result{Exhaustive: true, Searched: offline.Searched{Frames: len(found.Frames), Depth: found.Depth}}
		for _, t := range found.Targets {
			r.Targets = append(r.Targets, link.Target{
				ID: t.ID, First: t.First, Last: t.First + len(t.Points) - 1, Middle: t.Points[(len(t.Points)-1)/2].State.Mean,
				Merit: link.Merit{SNR: t.SNR, ExpectedFalse: t.ExpectedFalse, Stacks: t.Stacks},
			})
		}
		for index := 0; index < len(found.Frames) && err == nil; index++ {
			info := found.Frames[index]
			area := config.With(info.Learned).Sensor(1, 1).PSF.Area()
			var frame model.Pixels
			raw := func() (_ model.Pixels, err error) {
				frame, err = recording.Read(index)
				return frame, err
			}
			// The search has let go of its frames, so they are prepared again.
			prepared := func() (model.Pixels, error) {
				_, pixels := stages.Ingest.Step(model.Frame{Index: index, Time: info.Time, Pixels: slices.Clone(frame), Pointing: recording.Pointings[index], Platform: info.Platform})
				return pixels, nil
			}
			err = each(tracksIn(info, found.Targets, area), raw, prepared)
		}
		return r, err
	})
}

// SourceOf returns what is needed to measure the tracks of an input.
func SourceOf(in *input.Input) *result.Source {
	return &result.Source{Observation: in.Observation(), Second: in.Second()}
}

// saveWhole writes the files of some work on a whole recording.
func saveWhole(ctx context.Context, in *input.Input, out Output, work func(search.Recording, offline.Each) (offline.Result, error)) (result.Summary, error) {
	started := time.Now()
	recording, err := in.Whole(ctx)
	if err != nil {
		return result.Summary{}, err
	}
	header, scorer := in.Header(), score.New(in.Header().Config.Score)
	out.Found, out.Source = new(offline.Result), SourceOf(in)
	// The files are begun first, so that a folder that cannot be written does not cost the work.
	return Save(ctx, header, out, func(add func(bus.Moment) error) (err error) {
		*out.Found, err = work(recording, func(tracks model.Tracks, raw, prepared func() (model.Pixels, error)) (err error) {
			m := bus.Moment{Result: bus.Result{Tracks: tracks, Truth: in.Truth(tracks.Frame.Index), Elapsed: time.Since(started)}}
			if header.Scored {
				m.Score = scorer.Step(m.Tracks, m.Truth)
			}
			m.Raw.Pixels, err = raw()
			if err == nil && out.Report && header.Config.MayRemoveScene() {
				m.Pixels, err = prepared()
			}
			if err != nil {
				return err
			}
			return add(m)
		})
		return err
	})
}

// tracksIn returns the targets that are in a frame, as a tracker would give them.
func tracksIn(frame model.FrameInfo, targets []search.Target, psfArea float64) model.Tracks {
	tracks := model.Tracks{Frame: frame, LastID: len(targets)}
	for _, t := range targets {
		if age := frame.Index - t.First; age >= 0 && age < len(t.Points) {
			p := &t.Points[age]
			tracks.Components = append(tracks.Components, model.Bernoulli{
				ID: t.ID, Age: age, Confirmed: true, Existence: p.Existence, State: p.State, Rate: max(0, p.Peak) * psfArea, Shape: p.Shape,
			})
		}
	}
	return tracks
}
