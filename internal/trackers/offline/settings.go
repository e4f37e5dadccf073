package offline

import (
	"math"

	"faintrack/configs"
	"faintrack/model"
)

// settings returns the configuration with all that has been learned in place of what it left open.
func (r *run) settings() configs.Config {
	const many = 3 // targets in a frame, from which hindsight knows better than ingest
	learned, crowd, open := r.result.Learned, r.result.Crowd, r.Config.Auto
	rounded := func(v float64) float64 { return math.Round(100*v) / 100 }
	if crowd.Count >= many {
		learned.PSF, learned.Motion, learned.Speed = rounded(math.Sqrt(crowd.Width*crowd.Length)), model.ConstantVelocity, rounded(2*crowd.Speed)
		switch { // the speed is two deviations of a random walk's step
		case crowd.Diffusive > 0.85:
			learned.Motion, learned.Speed = model.RandomWalk, rounded(2*crowd.Step)
		case crowd.Diffusive > 0.15:
			learned.Motion, learned.Speed = model.Manoeuvring, rounded(2*max(crowd.Step, crowd.Speed))
		}
		r.result.Learned = learned
	}
	config := r.Config.With(learned)
	// The sign stays open, since that is what has targets of both signs tracked.
	config.Auto.Scene, config.Auto.Motion, config.Auto.Speed = false, open.Motion && learned.Motion == "", open.Speed && learned.Speed == 0
	return config
}
