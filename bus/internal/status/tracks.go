package status

import (
	"context"
	"slices"

	"faintrack/bus/internal/stream"
	"faintrack/bus/internal/wire"
	"faintrack/internal/runinfo"
)

// fromTracks describes a run of which only the tracks can be seen: at a hub, or by a user who may read no more.
func fromTracks(ctx context.Context, r *stream.Run, s *Status) error {
	edge, err := r.Tracks(ctx, true)
	if err != nil {
		return err
	}
	p, err := r.Progress(ctx, edge)
	if err != nil {
		return err
	}
	for _, stage := range s.Stages {
		if i := slices.IndexFunc(stage.Copies, func(r wire.Report) bool { return r.Fault != "" }); i >= 0 && s.Fault == "" {
			s.Fault = stage.Stage + ": " + stage.Copies[i].Fault
		}
	}
	s.Stages = slices.DeleteFunc(s.Stages, func(stage StageStatus) bool { return stage.Stage != "manage" })
	manage := &s.Stages[0]
	manage.Frames, manage.Rate, manage.Ended = p.Frames, p.Rate, p.Ended

	if r.Header.Live && p.Frames > 0 {
		var latest runinfo.Moment
		m, err := r.Find(ctx, edge, p.Frames-1)
		if err == nil {
			err = r.Header.DecodeInto(&latest, r.Started, edge, m)
		}
		if err != nil {
			return err
		}
		s.Skipped = max(s.Skipped, latest.Skipped)
	}
	if p.Ended {
		if s.State, s.WaitingFor = finished, ""; r.Header.Live {
			return nil
		}
		return s.noteFailure(ctx, r, edge, p.Frames)
	}
	if s.State, s.WaitingFor = running, "site"; p.Idle > stream.StallAfter {
		s.State = stalled
		// The site's broker speaks every second, even when it has nothing new.
		if link := r.Mirror; link != nil && (link.Active < 0 || link.Active > stream.StallAfter) {
			s.Fault = "the link to the site is down; the tracks will catch up when it is back"
		}
	}
	return nil
}
