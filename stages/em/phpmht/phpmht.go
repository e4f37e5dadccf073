// Package phpmht is the update of the Poisson histogram probabilistic multi-hypothesis tracker: expectation
// maximisation over the states and Poisson rates of all components, and one clutter rate. It imports only model
// and numeric.
package phpmht

import (
	"errors"
	"image"
	"math"
	"slices"

	"faintrack/internal/numeric/cluster"
	"faintrack/internal/numeric/parallel"
	"faintrack/model"
)

const (
	// reachInSigmas is the half-width of a component's window.
	reachInSigmas = 4
	// minClutter keeps z/ν finite in a frame that the targets explain in full.
	minClutter = 1e-9
)

// Settings say when the iterations stop.
type Settings struct {
	Iterations int `yaml:"iterations" min:"1" max:"10000"`
	// Tolerance is the change below which a component has settled: in PSF
	// widths for its position, and relative for its rate.
	Tolerance float64 `yaml:"tolerance" min:"0" max:"1"`
}

// Update implements em.Update.
type Update struct {
	settings Settings
	sensor   model.Sensor
	reach    model.Pair // of a window, in cells
	clusters *cluster.Windows

	// Scratch space for the frame in hand.
	pixels    model.Pixels
	clutter   float64
	intensity []float64 // ν for each cell; valid inside the windows only
	fits      []fit
	windows   []image.Rectangle // one for each fit
	profiles  []float64         // backs the profiles of every fit
	active    [][]int           // the clusters that have not settled
}

// New returns the update for a sensor with a Gaussian PSF.
func New(settings Settings, sensor model.Sensor) (*Update, error) {
	if sensor.PSF.Shape != model.GaussianShape {
		return nil, errors.New("the H-PMHT update needs a Gaussian PSF; set psf.shape to gaussian, with the width that fits best")
	}
	return &Update{
		settings:  settings,
		sensor:    sensor,
		reach:     model.Pair{reachInSigmas * sensor.PSF.Width[0], reachInSigmas * sensor.PSF.Width[1]},
		clusters:  cluster.NewWindows(sensor.Grid),
		intensity: make([]float64, sensor.Grid.Cells()),
	}, nil
}

// Step fits the components of prior to the intensities of a frame. The result
// does not depend on the number of threads: no two clusters share a cell, and
// the one sum across clusters is taken in a fixed order.
func (u *Update) Step(prior model.Prior, pixels model.Pixels) model.Posterior {
	windowCells := u.start(prior, pixels)
	team := parallel.Start(parallel.Workers(len(u.fits)*windowCells), func(_, job int) {
		u.iterate(u.active[job])
	})
	defer team.Stop()

	u.fitClutter(prior.Frame)
	for range u.settings.Iterations {
		if u.findActive(); len(u.active) == 0 {
			break
		}
		team.Run(len(u.active))
		u.fitClutter(prior.Frame)
	}

	posterior := model.Posterior(prior)
	posterior.Clutter = u.clutter
	posterior.Components = make([]model.Bernoulli, len(u.fits))
	for i := range u.fits {
		posterior.Components[i] = u.fits[i].result(u.sensor.Spread())
	}
	return posterior
}

// start puts each component at its predicted position and the mean of its rate
// prior. It returns the most cells that a window can have.
func (u *Update) start(prior model.Prior, pixels model.Pixels) int {
	n := len(prior.Components)
	width, height := int(2*u.reach[0])+3, int(2*u.reach[1])+3
	each := 2 * (width + height)

	u.pixels = pixels
	u.windows = slices.Grow(u.windows[:0], n)[:n]
	u.profiles = slices.Grow(u.profiles[:0], n*each)[:n*each]
	u.active = slices.Grow(u.active[:0], n)
	u.fits = u.fits[:0]
	for i := range prior.Components {
		c, space := &prior.Components[i], u.profiles[i*each:(i+1)*each]
		u.fits = append(u.fits, fit{
			prior:    c,
			position: c.State.Position(),
			rate:     c.RateBelief.Mean(),
			x:        newProfile(space[:2*width]),
			y:        newProfile(space[2*width:]),
		})
	}
	return width * height
}

// findActive centres each window on its component, and lists the clusters in
// which something is still moving.
func (u *Update) findActive() {
	for i := range u.fits {
		column, row := u.sensor.Grid.Locate(u.fits[i].position)
		u.windows[i] = cluster.Window(u.sensor.Grid, column, row, u.reach)
	}
	u.active = u.active[:0]
	for _, members := range u.clusters.Group(u.windows) {
		if slices.ContainsFunc(members, func(i int) bool { return !u.fits[i].settled }) {
			u.active = append(u.active, members)
		}
	}
}

// iterate takes one cluster through an expectation and a maximisation step.
func (u *Update) iterate(members []int) {
	for _, i := range members {
		u.place(&u.fits[i], u.windows[i])
	}
	for _, i := range members {
		u.addIntensity(&u.fits[i], u.windows[i])
	}
	for _, i := range members {
		f := &u.fits[i]
		u.expect(f, u.windows[i])
		f.maximise(u.sensor.Spread(), u.settings.Tolerance)
	}
}

// fitClutter spreads what the targets leave evenly over the observed cells.
func (u *Update) fitClutter(frame model.FrameInfo) {
	left := frame.Total
	for i := range u.fits {
		left -= u.fits[i].observedCount
	}
	u.clutter = math.Max(left/float64(max(frame.Observed, 1)), minClutter)
}
