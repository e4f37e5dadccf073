// Package evidence holds the updates of ie-phpmht-plus and joint. It imports only model and numeric.
//
// Both ask of each component how much likelier the frame is with it than
// without it, the other targets being subtracted. That ratio is summed over the
// places that the prediction allows and integrated over the amplitude. The same
// sum gives the state, its covariance, and what is learned of the amplitude.
//
// Inside the package positions are in cells, and amplitudes in units of the noise.
package evidence

import (
	"cmp"
	"image"
	"math"
	"slices"

	"faintrack/internal/numeric/cluster"
	"faintrack/internal/numeric/parallel"
	"faintrack/internal/numeric/spare"
	"faintrack/model"
)

// Settings describe the targets, and what could be taken for one.
type Settings struct {
	// Faintest is the matched-filter SNR of the weakest target looked for.
	Faintest float64 `yaml:"faintest" min:"0.5" max:"1000"`
	// Mismatch is the share of a target's picture that the PSF may fail to explain.
	Mismatch float64 `yaml:"mismatch" min:"0" max:"1"`
	// Transients is the least number of spots, per cell and frame, that look like a
	// target but last one frame. Ingest may count more.
	Transients float64 `yaml:"transients" min:"0" max:"1"`
}

// JointSettings are what joint adds.
type JointSettings struct {
	Noise string `yaml:"noise" oneof:"gaussian rayleigh rician"`
	// Hypotheses is the most that a component keeps for each regime of its motion.
	Hypotheses int `yaml:"hypotheses" min:"1" max:"32"`
}

const (
	// established is the predicted existence from which a component has first
	// claim on the frame.
	established = 0.5
	// subtracted is the updated existence from which any other component is taken
	// out of the frame for those that come after it.
	subtracted = 0.02
)

// Update implements em.Update.
type Update struct {
	settings  Settings
	amplitude *float64 // of every target; nil learns each one's
	sensor    model.Sensor
	// energy is the sum of the squares of the PSF, and reach the half-width in
	// which nearly all of that lies.
	energy float64
	reach  model.Pair
	// gateReach is the shorter reach of the coarse gate, or zero if there are none.
	gateReach model.Pair

	hypotheses int
	noise      noiseModel // nil for Gaussian noise
	// settle fits a cluster of established components.
	settle func(w *worker, cluster []int)

	// Scratch space for the frame in hand.
	frame    model.FrameInfo
	pixels   model.Pixels
	members  []member
	clusters *cluster.Windows
	drawn    *cluster.Tiles // the members whose spots are subtracted
	workers  []*worker

	sightings []sighting
	claims    []claim
	covering  *cluster.Tiles // the sightings that explain the pixels under them
}

// member is one component during the update.
type member struct {
	prior, posterior *model.Bernoulli
	// cluster is shared by established members that are fitted together, and 0 for the rest.
	cluster int
	// Other clusters see the predicted spot until all have been fitted, so that
	// no result depends on which thread was first.
	shown, fitted spot
	// claim is nil unless it has one of the frame's spots.
	claim *claim
}

// New returns the update of ie-phpmht-plus. Amplitude is nil if it is not known.
func New(settings Settings, amplitude *float64, sensor model.Sensor) *Update {
	u := &Update{
		settings:   settings,
		amplitude:  amplitude,
		sensor:     sensor,
		energy:     sensor.Energy(),
		reach:      sensor.PSF.Reach(0.01),
		hypotheses: 1,
		settle:     (*worker).fitInTurn,
		clusters:   cluster.NewWindows(sensor.Grid),
		covering:   cluster.NewTiles(sensor.Grid),
		drawn:      cluster.NewTiles(sensor.Grid),
	}
	if sensor.PSF.Shape == model.GaussianShape {
		u.gateReach = sensor.PSF.Reach(0.06)
	}
	return u
}

// NewJoint returns the update of joint. It adds a mixture for each state, the
// exact noise model, and a joint fit of the targets that overlap.
func NewJoint(settings Settings, joint JointSettings, amplitude *float64, sensor model.Sensor) *Update {
	u := New(settings, amplitude, sensor)
	u.hypotheses, u.noise, u.settle = joint.Hypotheses, noiseModels[joint.Noise], (*worker).fitTogether
	u.gateReach = model.Pair{}
	return u
}

// Step updates the state of each component, and weighs the evidence that it
// exists. The result does not depend on the number of threads.
func (u *Update) Step(prior model.Prior, pixels model.Pixels) model.Posterior {
	posterior := model.Posterior(prior)
	posterior.Frame.Spots = nil
	posterior.Components = spare.Components(len(prior.Components))[:len(prior.Components)]
	u.frame, u.pixels, u.members = prior.Frame, pixels, u.members[:0]
	for i := range prior.Components {
		u.members = append(u.members, member{prior: &prior.Components[i], posterior: &posterior.Components[i]})
	}
	const cellVisitsEach = 2000
	workers := parallel.Workers(cellVisitsEach * len(u.members))
	for len(u.workers) < workers {
		u.workers = append(u.workers, &worker{Update: u, correlator: correlator{psf: u.sensor.PSF, reach: u.reach}})
	}

	u.assignSpots()
	u.listCovers()
	var followed, targets, candidates []int
	for i := range u.members {
		switch m := &u.members[i]; {
		case u.workers[0].settleBySpots(m):
			if m.fitted.peak > 0 {
				followed = append(followed, i)
			}
		case m.prior.Existence > established:
			targets = append(targets, i)
		default:
			candidates = append(candidates, i)
		}
	}

	u.inRowOrder(workers, u.clusterTargets(targets, followed), u.settle)
	u.drawn.Clear()
	for _, i := range slices.Concat(followed, targets) {
		u.show(i, u.members[i].fitted, model.Pair{})
	}

	alone := slices.AppendSeq(make([][]int, 0, len(candidates)), slices.Chunk(candidates, 1))
	u.inRowOrder(workers, alone, func(w *worker, one []int) { w.fit(one[0]) })
	u.admit(candidates)
	return posterior
}

// clusterTargets shows each target where it is predicted, and groups those that
// could be taken for one another.
func (u *Update) clusterTargets(targets, followed []int) [][]int {
	u.drawn.Clear()
	for _, i := range followed {
		u.show(i, u.members[i].fitted, model.Pair{})
	}
	windows := make([]image.Rectangle, len(targets))
	core := u.sensor.PSF.Reach(0.2)
	for k, i := range targets {
		m := &u.members[i]
		p := u.place(&m.prior.State)
		m.fitted = spot{p.centre, m.prior.Amplitude.Mean * (1 - m.prior.Amplitude.Absent)}
		u.show(i, m.fitted, p.extent(searchSigmas))
		windows[k] = u.around(p.centre, core, p.extent(2))
	}
	groups := u.clusters.Group(windows)
	for number, group := range groups {
		for j, k := range group {
			group[j] = targets[k]
			u.members[targets[k]].cluster = number + 1
		}
	}
	return groups
}

// show has a member's spot subtracted for the others. It may yet move by slack.
func (u *Update) show(i int, s spot, slack model.Pair) {
	u.members[i].shown = s
	u.drawn.Add(i, u.around(s.at, u.footprint(s), slack))
}

// admit lets the candidates that look like targets claim their spots, best
// first, so that one spot never makes two tracks.
func (u *Update) admit(candidates []int) {
	existence := func(i int) float64 { return u.members[i].existence() }
	logOdds := func(i int) float64 { return math.Log(u.members[i].prior.Existence) + u.members[i].posterior.Evidence }
	var likely, rest []int
	for _, i := range candidates {
		if existence(i) >= subtracted {
			likely = append(likely, i)
		} else if u.members[i].posterior.Evidence > 0 {
			rest = append(rest, i)
		}
	}
	if len(likely) == 0 {
		return
	}
	slices.SortStableFunc(likely, func(a, b int) int { return cmp.Compare(logOdds(b), logOdds(a)) })

	w := u.workers[0]
	admitted := func(i int) bool { return u.members[i].cluster == 0 }
	refit := func(i int) {
		w.near = u.drawn.Overlapping(w.near[:0], u.around(u.members[i].fitted.at, u.reach, model.Pair{}))
		if slices.ContainsFunc(w.near, admitted) {
			// One whose spot has been claimed must not take a neighbour's, which has its own candidate.
			before := u.members[i].fitted
			if w.fit(i); u.members[i].fitted.peak*math.Sqrt(u.energy) > clearSNR && u.apart(before.at, u.members[i].fitted.at) {
				u.members[i].posterior.Evidence = min(u.members[i].posterior.Evidence, duplicate)
			}
		}
	}
	for _, i := range likely {
		if refit(i); existence(i) >= subtracted {
			u.show(i, u.members[i].fitted, model.Pair{})
		}
	}
	for _, i := range rest {
		refit(i)
	}
}

// existence is the probability that the manager will give the member.
func (m *member) existence() float64 { return m.prior.ExistenceGiven(m.posterior.Evidence) }

// apart reports whether two places are too far from each other to be on one spot.
func (u *Update) apart(a, b model.Pair) bool {
	const widths = 3
	return math.Hypot((a[0]-b[0])/u.sensor.PSF.Width[0], (a[1]-b[1])/u.sensor.PSF.Width[1]) > widths
}

// around returns the cells within reach and slack of a position.
func (u *Update) around(at, reach, slack model.Pair) image.Rectangle {
	return cluster.Window(u.sensor.Grid, at[0], at[1], model.Pair{reach[0] + slack[0], reach[1] + slack[1]})
}
