package runner

import (
	"cmp"
	"context"
	"time"

	"faintrack"
	"faintrack/bus"
	"faintrack/internal/read/input"
	"faintrack/internal/write/result"
	"faintrack/model"
	"faintrack/stages/score"
	"faintrack/stages/search"
)

// Search searches all of an input, and writes what a run writes, and the targets.
func Search(ctx context.Context, in *input.Input, options search.Options, out Output) (result.Summary, error) {
	started := time.Now()
	recording, err := in.Whole(ctx)
	if err != nil {
		return result.Summary{}, err
	}
	header := in.Header()
	out.Found = new(search.Result)
	// The files are begun first, so that a folder that cannot be written does not cost the search.
	return Save(ctx, header, out, func(add func(bus.Moment) error) (err error) {
		if *out.Found, err = faintrack.Search(ctx, header.Config, recording, options); err != nil {
			return err
		}
		scorer, area := score.New(header.Config.Score), header.Config.Sensor(header.Rows, header.Columns).PSF.Area()
		for index, info := range out.Found.Frames {
			m := bus.Moment{Result: bus.Result{Tracks: tracksIn(info, out.Found.Targets, area), Truth: in.Truth(index), Elapsed: time.Since(started)}}
			if header.Scored {
				m.Score = scorer.Step(m.Tracks, m.Truth)
			}
			if out.Report && ctx.Err() == nil { // once interrupted, the tracks are still saved whole
				m.Raw.Pixels, err = recording.Read(index)
			}
			if err = cmp.Or(err, add(m)); err != nil {
				return err
			}
		}
		return nil
	})
}

// tracksIn returns the targets that are in a frame, as a tracker would give them.
func tracksIn(frame model.FrameInfo, targets []search.Target, psfArea float64) model.Tracks {
	tracks := model.Tracks{Frame: frame, LastID: len(targets)}
	for _, t := range targets {
		if age := frame.Index - t.First; age >= 0 && age < len(t.Points) {
			p := &t.Points[age]
			tracks.Components = append(tracks.Components, model.Bernoulli{
				ID: t.ID, Age: age, Confirmed: true, Existence: p.Existence, State: p.State, Rate: max(0, p.Peak) * psfArea,
			})
		}
	}
	return tracks
}
