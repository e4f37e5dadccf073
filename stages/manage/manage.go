// Package manage decides which components are targets: it confirms them, gives them ids, and ends them. It imports
// only model and numeric.
package manage

import (
	"faintrack/internal/numeric/spare"
	"faintrack/model"
)

// Manager turns a fitted frame into tracks. It leaves its argument unchanged,
// and keeps what it must remember in the tracks.
type Manager interface {
	Step(posterior model.Posterior) model.Tracks
}

// review lets judge update each component and say whether it stays. Components
// that are confirmed for the first time get the next free ids, unless they are held.
func review(posterior model.Posterior, judge func(c *model.Bernoulli) (keep bool)) model.Tracks {
	tracks := model.Tracks(posterior)
	tracks.Components = spare.Components(len(posterior.Components))
	for i := range posterior.Components {
		kept := len(tracks.Components)
		tracks.Components = append(tracks.Components, posterior.Components[i])
		c := &tracks.Components[kept]
		if !judge(c) {
			tracks.Components = tracks.Components[:kept]
			continue
		}
		if c.Confirmed = c.Confirmed && !c.Held; c.Confirmed && c.ID == 0 {
			tracks.LastID++
			c.ID = tracks.LastID
		}
	}
	return tracks
}
