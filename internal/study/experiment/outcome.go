package experiment

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"faintrack/model"
	"faintrack/stages/score"
)

// partNames go with the results of parts.
var partNames = [4]string{"total", "localisation", "false", "missed"}

func parts(s model.Score) [4]float64 { return [4]float64{s.Total, s.Localisation, s.False, s.Missed} }

// Outcome is how one tracker did in one case.
type Outcome struct {
	Tracker, Value string
	Runs           int
	// RMS is over all runs and frames. Errors are the standard errors of its
	// parts, which are 0 for a single run.
	RMS    model.Score
	Errors [4]float64
	// ByFrame is the RMS over the runs.
	ByFrame []model.Score
	// Identity is the sum over the runs.
	Identity        score.Identity
	SecondsPerFrame float64
}

// identityNames go with the results of Outcome.identity.
var identityNames = [3]string{"switches", "fragments", "frames_to_confirm"}

// identity gives the counts as means for one run.
func (o Outcome) identity() []float64 {
	runs := float64(o.Runs)
	return []float64{float64(o.Identity.Switches) / runs, float64(o.Identity.Fragments) / runs, o.Identity.FramesToConfirm}
}

func summarise(tracker, value string, trials []trial) Outcome {
	o := Outcome{Tracker: tracker, Value: value, Runs: len(trials)}
	var all score.Average
	var squares [4][]float64 // the mean square of each part in each run
	byFrame := make([]score.Average, len(trials[0].scores))
	for _, t := range trials {
		var run score.Average
		for frame, s := range t.scores {
			all.Add(s)
			run.Add(s)
			byFrame[frame].Add(s)
		}
		for i, rms := range parts(run.RMS()) {
			squares[i] = append(squares[i], rms*rms)
		}
		o.Identity = o.Identity.Plus(t.identity)
		o.SecondsPerFrame += t.spent.Seconds() / float64(len(trials)*len(byFrame))
	}

	o.RMS = all.RMS()
	for i, rms := range parts(o.RMS) {
		if rms > 0 && len(trials) > 1 {
			// The error of a mean square, carried through the square root.
			o.Errors[i] = stat.StdDev(squares[i], nil) / math.Sqrt(float64(len(trials))) / (2 * rms)
		}
	}
	for i := range byFrame {
		o.ByFrame = append(o.ByFrame, byFrame[i].RMS())
	}
	return o
}
