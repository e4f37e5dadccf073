// Package iemb is the information exchange multi-Bernoulli update of Davies and García-Fernández, IEEE
// Transactions on Signal Processing 72 (2024), 607-621. It imports only model and numeric.
//
// A frame is the sum of the targets' pictures h(x) and unit Gaussian noise. Each
// component is updated as if what the others add to the frame were Gaussian too.
// Every covariance is the identity plus a few columns for each component, so no
// matrix of cells × cells is ever formed.
package iemb

import (
	"errors"
	"fmt"
	"image"
	"math"

	"faintrack/internal/numeric/cluster"
	"faintrack/internal/numeric/parallel"
	"faintrack/model"
)

// Filter is one member of the family.
type Filter struct {
	linearise func(p *patch, about *model.Gaussian) linear
	// passes is the most linearisations, each about the latest posterior.
	passes int
	// The other components count not at all, by their means, or by their spreads too.
	exchange, exchangeSpread bool
}

// UKF linearises by the unscented transform.
func UKF() Filter { return Filter{unscented, 1, true, true} }

// IPLF repeats the unscented transform about the posterior.
func IPLF() Filter { return Filter{unscented, 5, true, true} }

// EKF linearises by the Jacobian.
func EKF() Filter { return Filter{jacobian, 1, true, false} }

// IndependentUKF updates each component as if it were alone.
func IndependentUKF() Filter { return Filter{unscented, 1, false, false} }

const (
	// faintest is the height, in units of the noise, below which a picture is cut off.
	faintest = 1e-3
	// converged is the divergence between two posteriors that ends the passes.
	converged = 0.1
	// maxNumbers bounds the matrices of a cluster.
	maxNumbers = 1 << 27
)

// Update implements em.Update.
type Update struct {
	filter    Filter
	sensor    model.Sensor
	amplitude float64
	reach     model.Pair // of a picture, in cells
	clusters  *cluster.Windows
}

// New returns an update for up to maxComponents targets of one amplitude: their
// peak, in units of the noise.
func New(filter Filter, amplitude *float64, sensor model.Sensor, maxComponents int) (*Update, error) {
	if amplitude == nil {
		return nil, errors.New("this filter must be told how bright targets are; set amplitude to their peak in units of the noise")
	}
	u := &Update{filter, sensor, *amplitude, sensor.PSF.Reach(faintest / *amplitude), cluster.NewWindows(sensor.Grid)}

	members := 1.0
	if filter.exchange {
		members = float64(maxComponents)
	}
	columns := members * columnsEach
	cells := min(float64(sensor.Grid.Cells()), members*(2*u.reach[0]+1)*(2*u.reach[1]+1))
	if columns*(columns+cells) > maxNumbers {
		return nil, fmt.Errorf("%.0f components that overlap on %.0f cells could need more than %d MiB; lower predict.max_components, or use a narrower PSF",
			members, cells, maxNumbers*8>>20)
	}
	return u, nil
}

// Step updates the state of each component, and weighs the evidence that it exists.
func (u *Update) Step(prior model.Prior, pixels model.Pixels) model.Posterior {
	windows := make([]image.Rectangle, len(prior.Components))
	var groups [][]int
	work := 0
	for i := range windows {
		windows[i] = u.window(&prior.Components[i].State)
		groups = append(groups, []int{i})
		work += columnsEach * windows[i].Dx() * windows[i].Dy()
	}
	if u.filter.exchange {
		groups = u.clusters.Group(windows)
	}

	posterior := model.Posterior(prior)
	posterior.Components = append([]model.Bernoulli(nil), prior.Components...)
	parallel.Each(parallel.Workers(work), len(groups), func(_, job int) {
		var members []*model.Bernoulli
		var covered []image.Rectangle
		for _, i := range groups[job] {
			members, covered = append(members, &posterior.Components[i]), append(covered, windows[i])
		}
		u.updateCluster(members, u.newPatch(covered, pixels))
	})
	return posterior
}

// window covers the picture of a target anywhere that a state allows.
func (u *Update) window(state *model.Gaussian) image.Rectangle {
	const sigmas = 4
	grid := u.sensor.Grid
	column, row := grid.Locate(state.Position())
	return cluster.Window(grid, column, row, model.Pair{
		u.reach[0] + sigmas*math.Sqrt(state.Covariance[model.X][model.X])/grid.Cell[0],
		u.reach[1] + sigmas*math.Sqrt(state.Covariance[model.Y][model.Y])/grid.Cell[1],
	})
}

func (u *Update) updateCluster(members []*model.Bernoulli, p *patch) {
	if len(p.values) == 0 {
		for _, c := range members {
			c.Evidence = 0
		}
		return
	}
	predicted := make([]linear, len(members))
	for i, c := range members {
		predicted[i] = u.filter.linearise(p, &c.State)
	}
	all := newExchange(u.filter, members, predicted, p.values)

	for i, c := range members {
		others, h, latest := all.without(i), predicted[i], c.State
		for pass := 1; ; pass++ {
			previous := latest
			latest, c.Evidence = others.update(&c.State, h)
			if pass == u.filter.passes || divergence(&previous, &latest) < converged {
				break
			}
			h = u.filter.linearise(p, &latest)
		}
		c.State, c.Hypotheses, c.Rate = latest, nil, u.amplitude*u.sensor.PSF.Area()
	}
}
