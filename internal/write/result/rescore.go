package result

import (
	"cmp"
	"fmt"
	"log/slog"
	"maps"
	"math"
	"slices"

	"faintrack/internal/read/table"
	"faintrack/model"
	"faintrack/stages/score"
)

// ScoreFiles returns the RMS GOSPA of a track file over a number of frames or, for 0, up to the last frame in
// either file. The truth's first frame has some number, unless that is negative.
func ScoreFiles(truthPath, tracksPath string, settings score.Settings, frames, truthFrom int) (model.Score, error) {
	truth, truthErr := table.ReadTruth(truthPath)
	tracks, err := table.ReadTracks(tracksPath)
	if err := cmp.Or(truthErr, err); err != nil {
		return model.Score{}, err
	}
	first, last := truth.Span()
	if _, tracked := tracks.Span(); truthFrom < 0 && !truth.Counted && first == 1 && last == tracked+1 {
		slog.Warn("the truth starts at frame 1 and ends a frame after the tracks; if it counts from 1, give --truth-from 1")
	}
	if truthFrom > 0 && !truth.Counted {
		if err := truth.CountFrom(truthFrom); err != nil {
			return model.Score{}, fmt.Errorf("%s: %w", truthPath, err)
		}
	}
	if unit := cmp.Or(truth.Unit, tracks.Unit); unit != "" && (!tracks.InUnit(unit) || !truth.InUnit(unit)) {
		if truth.Unit != "" && tracks.Unit != "" {
			return model.Score{}, fmt.Errorf("the truth is in the unit %s, and the tracks in %s", truth.Unit, tracks.Unit)
		}
		slog.Warn("only one of the files states a unit, and the other is taken to be in it too", "unit", unit)
	}
	return scorePositions(truth.Positions(), tracks.Positions(), settings, frames), nil
}

// scorePositions takes time by the rows: a frame that has none scores 0.
func scorePositions(truth, tracks table.Positions, settings score.Settings, frames int) model.Score {
	frames = cmp.Or(frames, max(truth.Frames(), tracks.Frames(), 1))
	busy := slices.AppendSeq(slices.Collect(maps.Keys(truth)), maps.Keys(tracks))
	slices.Sort(busy)
	busy = slices.DeleteFunc(slices.Compact(busy), func(frame int) bool { return frame >= frames })

	scorer := score.New(settings)
	var average score.Average
	for _, frame := range busy {
		var reported model.Tracks
		for _, t := range tracks[frame] {
			c := model.Bernoulli{ID: t.ID, Confirmed: true}
			c.State.Mean[model.X], c.State.Mean[model.Y] = t.Position[0], t.Position[1]
			reported.Components = append(reported.Components, c)
		}
		average.Add(scorer.Step(reported, truth[frame]))
	}
	rms, share := average.RMS(), math.Sqrt(float64(len(busy))/float64(frames))
	return model.Score{Total: rms.Total * share, Localisation: rms.Localisation * share, False: rms.False * share, Missed: rms.Missed * share}
}
