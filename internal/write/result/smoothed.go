package result

import (
	"cmp"
	"context"

	"faintrack/internal/runinfo"
	"faintrack/internal/trackers"
	"faintrack/model"
	"faintrack/stages/link"
	"faintrack/stages/score"
)

// smoothed writes and scores the tracks as hindsight has them, which lag behind the run.
type smoothed struct {
	linker  *link.Linker
	sheet   *trackSheet
	scorer  *score.Scorer
	truth   [][]model.Target // of the frames that the linker holds
	average score.Average
	show    func(model.Tracks, model.Score)
	next    int
}

// add starts afresh where a live run has a gap, a new epoch or other settings. Without pixels hindsight is too quick to need stopping.
func (s *smoothed) add(header runinfo.Header, r runinfo.Result) (err error) {
	f := r.Tracks.Frame
	if s.linker == nil || f.Index != s.next || f.Live.Begins != "" || f.Live.Revised {
		err = s.drain()
		s.linker = link.New(link.Options{})
	}
	s.truth, s.next = append(s.truth, r.Truth), r.Tracks.Frame.Index+1
	s.linker.Add(r.Tracks, trackers.LinkSettings(header.Config, f.Learned, header.Rows, header.Columns))
	return cmp.Or(err, s.write(s.linker.Slide(context.Background())))
}

func (s *smoothed) drain() error {
	if s.linker == nil {
		return nil
	}
	return s.write(s.linker.Finish(context.Background()))
}

func (s *smoothed) finish(summary *Summary) error {
	err := s.drain()
	if summary.GOSPA != nil {
		summary.GOSPASmoothed = new(s.average.RMS())
	}
	return err
}

func (s *smoothed) write(frames []model.Tracks, err error) error {
	for _, tracks := range frames {
		err = cmp.Or(err, s.sheet.add(tracks.Frame, tracks.Components))
		score := s.scorer.Step(tracks, s.truth[0])
		s.show(tracks, score)
		s.average.Add(score)
		s.truth = s.truth[1:]
	}
	return err
}
