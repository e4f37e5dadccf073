package status

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"faintrack/bus/internal/stream"
	"faintrack/bus/internal/wire"
	"faintrack/internal/runinfo"
)

// fromTracks describes a run of which only the tracks can be seen: at a hub, or by a user who may read no more.
func fromTracks(ctx context.Context, r *stream.Run, s *Status, reports []wire.Report) error {
	edge, err := r.Tracks(ctx, true)
	if err != nil {
		return err
	}
	p, err := r.Progress(ctx, edge)
	if err != nil {
		return err
	}
	s.Fault = stageFault(s.Stages)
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
		s.Fault = cmp.Or(linkFault(r, reports), s.Fault)
	}
	return nil
}

// stageFault returns the first that a stage reports. If that is ingest's, the stages that do not answer are the likely cause.
func stageFault(stages []StageStatus) (fault string) {
	for _, stage := range stages {
		if i := slices.IndexFunc(stage.Copies, func(r wire.Report) bool { return r.Fault != "" }); i >= 0 && fault == "" {
			fault = stage.Stage + ": " + stage.Copies[i].Fault
		} else if len(stage.Copies) == 0 && strings.HasPrefix(fault, "ingest") {
			fault += "; " + stage.Stage + " does not answer"
		}
	}
	return fault
}

// linkFault says why a hub's copy of a run does not keep up with its site, if it does not.
func linkFault(r *stream.Run, reports []wire.Report) string {
	keeper := slices.IndexFunc(reports, func(report wire.Report) bool { return report.Run == r.Name && report.Stage == wire.MirrorStage })
	switch {
	case r.Copy == nil || r.Copy.Domain == "":
		return ""
	case keeper >= 0:
		return reports[keeper].Fault
	case r.Copy.Mirror == nil:
		return "nothing keeps up the copy; start 'pipeline mirror --follow', or use 'pipeline broker' as the hub"
	case r.Copy.Mirror.Active < 0 || r.Copy.Mirror.Active > stream.StallAfter: // a site speaks every second, even with nothing new
		return wire.LinkDown
	}
	return ""
}
