package result

import (
	"cmp"

	"faintrack/internal/runinfo"
	"faintrack/internal/trackers/smooth"
	"faintrack/internal/write/atomicfile"
	"faintrack/model"
	"faintrack/stages/score"
)

// smoothed writes and scores the smoothed tracks, which lag behind the run.
type smoothed struct {
	smoother *smooth.Smoother
	sheet    *Sheet
	scorer   *score.Scorer
	truth    [][]model.Target // of the frames that the smoother holds
	average  score.Average
}

func newSmoothed(batch *atomicfile.Batch, header runinfo.Header) (*smoothed, error) {
	config := header.Config
	sheet, err := NewSheet(batch, smoothedFile, tracksHeader)
	return &smoothed{smoother: smooth.New(config.Predict, config.Sensor(header.Rows, header.Columns)), sheet: sheet, scorer: score.New(config.Score)}, err
}

func (s *smoothed) add(r runinfo.Result) error {
	s.truth = append(s.truth, r.Truth)
	return s.write(s.smoother.Add(r.Tracks))
}

func (s *smoothed) finish(summary *Summary) error {
	err := s.write(s.smoother.Finish())
	if summary.GOSPA != nil {
		summary.GOSPASmoothed = new(s.average.RMS())
	}
	return err
}

func (s *smoothed) write(frames []model.Tracks) (err error) {
	for _, tracks := range frames {
		err = cmp.Or(err, s.sheet.addTracks(tracks.Frame, tracks.Components))
		s.average.Add(s.scorer.Step(tracks, s.truth[0]))
		s.truth = s.truth[1:]
	}
	return err
}
