package result

import (
	"cmp"

	"faintrack/internal/runinfo"
	"faintrack/internal/trackers/smooth"
	"faintrack/model"
	"faintrack/stages/score"
)

// smoothed writes and scores the smoothed tracks, which lag behind the run.
type smoothed struct {
	smoother *smooth.Smoother
	sheet    *trackSheet
	scorer   *score.Scorer
	truth    [][]model.Target // of the frames that the smoother holds
	average  score.Average
	show     func(model.Tracks)
	next     int
}

// add starts afresh where a live run has a gap, a new epoch or other settings.
func (s *smoothed) add(header runinfo.Header, r runinfo.Result) (err error) {
	f := r.Tracks.Frame
	config := header.Config.With(f.Learned)
	sensor := config.Sensor(header.Rows, header.Columns)
	if s.smoother == nil || f.Index != s.next || f.Live.Begins != "" || f.Live.Revised {
		err = s.drain()
		s.smoother = smooth.New(config.Predict, sensor)
	}
	s.smoother.Motion = config.Predict.MotionOn(sensor)
	s.truth, s.next = append(s.truth, r.Truth), r.Tracks.Frame.Index+1
	return cmp.Or(err, s.write(s.smoother.Add(r.Tracks)))
}

func (s *smoothed) drain() error {
	if s.smoother == nil {
		return nil
	}
	return s.write(s.smoother.Finish())
}

func (s *smoothed) finish(summary *Summary) error {
	err := s.drain()
	if summary.GOSPA != nil {
		summary.GOSPASmoothed = new(s.average.RMS())
	}
	return err
}

func (s *smoothed) write(frames []model.Tracks) (err error) {
	for _, tracks := range frames {
		err = cmp.Or(err, s.sheet.add(tracks.Frame, tracks.Components))
		s.show(tracks)
		s.average.Add(s.scorer.Step(tracks, s.truth[0]))
		s.truth = s.truth[1:]
	}
	return err
}
