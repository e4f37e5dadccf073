package result

import (
	"cmp"
	"errors"

	"faintrack/internal/read/table"
	"faintrack/model"
	"faintrack/stages/score"
)

// ScoreFiles returns the RMS GOSPA of a track file over a number of frames or,
// for 0, up to the last frame in either file.
func ScoreFiles(truthPath, tracksPath string, settings score.Settings, frames int) (model.Score, error) {
	truth, truthErr := table.ReadPositions(truthPath)
	tracks, err := table.ReadPositions(tracksPath)
	if err := cmp.Or(truthErr, err); err != nil {
		return model.Score{}, err
	}
	if frames = cmp.Or(frames, max(truth.Frames(), tracks.Frames())); frames == 0 {
		return model.Score{}, errors.New("neither file has a row, so there is nothing to score")
	}

	scorer := score.New(settings)
	var average score.Average
	for frame := range frames {
		var reported model.Tracks
		for _, t := range tracks[frame] {
			c := model.Bernoulli{ID: t.ID, Confirmed: true}
			c.State.Mean[model.X], c.State.Mean[model.Y] = t.Position[0], t.Position[1]
			reported.Components = append(reported.Components, c)
		}
		if len(reported.Components)+len(truth[frame]) == 0 {
			average.Add(model.Score{})
			continue
		}
		average.Add(scorer.Step(reported, truth[frame]))
	}
	return average.RMS(), nil
}
