// Package em is the measurement update, the only stage that reads pixels. Each family of updates is a subpackage.
// It imports only model and numeric.
package em

import "faintrack/model"

// Update fits a prior to one frame. It leaves its arguments unchanged and keeps
// nothing between frames but scratch space, so one value serves one goroutine.
type Update interface {
	Step(prior model.Prior, pixels model.Pixels) model.Posterior
}
